/*
 * compat.h
 *	  The differences between the PostgreSQL versions that densecomm builds on.
 */
#ifndef DC_COMPAT_H
#define DC_COMPAT_H

#include "utils/guc.h"

#define dc_returns_nonnull __attribute__((returns_nonnull))
#define dc_noreturn __attribute__((noreturn))

/*
 * GCC takes a function that does nothing but prefetch for one without effect, and drops
 * the calls to it.  The empty statement counts as an effect.
 */
#define dc_prefetch(address)                                                             \
	do                                                                                   \
	{                                                                                    \
		__builtin_prefetch(address);                                                     \
		__asm__ volatile("");                                                            \
	} while (0)

#if PG_VERSION_NUM < 150000
#error "densecomm needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

/*
 * A setting's flag.  Without it, a value that was given before the library is loaded is
 * lost if that happens inside a parallel plan.  Early minor releases lack it.
 */
#ifdef GUC_ALLOW_IN_PARALLEL
#define DC_SET_WHILE_LOADING GUC_ALLOW_IN_PARALLEL
#else
#define DC_SET_WHILE_LOADING 0
#endif

/*
 * While locked, RESET transaction_read_only cannot make a transaction writable.  From
 * PostgreSQL 16 on, it never can.  Returns the previous state.
 */
extern bool dc_lock_read_only(bool locked);

#endif
