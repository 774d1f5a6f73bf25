/*
 * compat.h
 *	  The differences between the PostgreSQL versions that densecomm builds on.
 */
#ifndef DC_COMPAT_H
#define DC_COMPAT_H

#define dc_returns_nonnull __attribute__((returns_nonnull))
#define dc_noreturn __attribute__((noreturn))
#define dc_prefetch(address) __builtin_prefetch(address)

#if PG_VERSION_NUM < 150000
#error "densecomm needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#endif
