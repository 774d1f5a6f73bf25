/*
 * reasons.h
 *	  Says in a few sentences what gives a finding its priority.
 */
#ifndef DC_REASONS_H
#define DC_REASONS_H

#include "nodes/pg_list.h"

#include "triage/priority.h"
#include "triage/traits.h"

#define DC_MAX_REASONS 3

/* Returns at least one string.  "trait" is a result of dc_trait_sentence, or NULL. */
extern List *dc_reasons(const DcModel *model, const DcSigns *signs, const char *trait);

/* A value, or a range as "3 to 5". */
extern char *dc_trait_value(const DcAttribute *attribute, const DcTrait *trait);
extern char *dc_trait_sentence(const DcAttribute *attribute, const DcTrait *trait);

#endif
