/*
 * attempt.h
 *	  Trying the fast way first, when a slower one needs fewer resources.
 */
#ifndef DC_ATTEMPT_H
#define DC_ATTEMPT_H

/*
 * Runs work(argument), and returns false if it ran out of memory, shared memory or the
 * budget.  All that it allocated is then gone.  Other errors pass through.  The work must
 * not free or resize blocks that existed before it began.
 */
extern bool dc_attempt(void (*work)(void *), void *argument);

/* The same for other errors.  Returns the one that it caught, or NULL. */
extern ErrorData *dc_attempt_expecting(void (*work)(void *), void *argument,
									   bool (*is_expected)(int code));

#endif
