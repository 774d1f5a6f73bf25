/*
 * attempt.h
 *	  Trying the fast way first, when a slower one needs fewer resources.
 */
#ifndef DC_ATTEMPT_H
#define DC_ATTEMPT_H

/*
 * Runs work(argument) in a subtransaction, and in the caller's memory context.  An error
 * rolls the subtransaction back, and passes through.
 */
extern void dc_in_subtransaction(void (*work)(void *), void *argument);

/*
 * Runs work(argument), and returns false if it ran out of memory, shared memory or the
 * memory budget.  Everything that it allocated has then been freed.  Other errors pass
 * through, and in parallel mode all errors do.  The work must not free or resize blocks
 * that existed before it began, since that could not be undone.
 */
extern bool dc_attempt(void (*work)(void *), void *argument);

/*
 * The same, but "is_expected" decides by the SQLSTATE which errors to catch.  Returns the
 * error that was caught, or NULL if the work succeeded.
 */
extern ErrorData *dc_attempt_expecting(void (*work)(void *), void *argument,
									   bool (*is_expected)(int code));

#endif
