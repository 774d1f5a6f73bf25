/*
 * end_kinds.h
 *	  Tells from their names whether two columns hold different kinds of thing.
 */
#ifndef DC_END_KINDS_H
#define DC_END_KINDS_H

/* True for user_id and film_id, and false for user_id and friend_id. */
extern bool dc_name_two_kinds(const char *source, const char *target);

#endif
