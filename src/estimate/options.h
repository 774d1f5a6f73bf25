/*
 * options.h
 *	  Reads the JSON object that stands for a function's arguments in a call of estimate.
 */
#ifndef DC_OPTIONS_H
#define DC_OPTIONS_H

#include "call/call.h"

typedef struct DcOptions DcOptions;

/* Reads the call's argument "options".  Each key must be an argument of that function. */
extern const DcOptions *dc_options_for(const DcCall *call, const char *function);
extern Oid dc_options_function(const DcOptions *options);

/* JSON's null counts as not given.  A value of the wrong type is an error. */
extern bool dc_option_given(const DcOptions *options, const char *name);
extern bool dc_option_flag(const DcOptions *options, const char *name, bool fallback);
extern double dc_option_count(const DcOptions *options, const char *name, int64 fallback);

/* Does the function have this argument, with no value given for it? */
extern bool dc_option_is_left_open(const DcOptions *options, const char *name);

#endif
