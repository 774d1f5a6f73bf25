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

/* EXPLAIN's functions for the output of properties got a header of their own. */
#if PG_VERSION_NUM >= 180000
#define DC_EXPLAIN_HEADER "commands/explain_format.h"
#else
#define DC_EXPLAIN_HEADER "commands/explain.h"
#endif

/* A path for an unordered scan of a foreign table, whose first row costs nothing more. */
#if PG_VERSION_NUM >= 180000
#define dc_foreign_scan_path(root, rel, rows, cost, outer)                               \
	create_foreignscan_path(root, rel, NULL, rows, 0, 0, cost, NIL, outer, NULL, NIL, NIL)
#elif PG_VERSION_NUM >= 170000
#define dc_foreign_scan_path(root, rel, rows, cost, outer)                               \
	create_foreignscan_path(root, rel, NULL, rows, 0, cost, NIL, outer, NULL, NIL, NIL)
#else
#define dc_foreign_scan_path(root, rel, rows, cost, outer)                               \
	create_foreignscan_path(root, rel, NULL, rows, 0, cost, NIL, outer, NULL, NIL)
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

/* Frees a string that ParseLongOption returned. */
#if PG_VERSION_NUM >= 160000
#define dc_free_option(string) ((string) != NULL ? pfree(string) : (void) 0)
#else
#define dc_free_option(string) free(string)
#endif

/* Returns the record of a setting or a placeholder, or NULL. */
extern struct config_generic *dc_find_setting(const char *name);

/*
 * While locked, RESET transaction_read_only cannot make a transaction writable.  From
 * PostgreSQL 16 on, it never can.  Returns the previous state.
 */
extern bool dc_lock_read_only(bool locked);

#endif
