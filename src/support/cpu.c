/*
 * cpu.c
 *	  Whether vector instructions may be used.
 */
#include "postgres.h"

#include "support/cpu.h"

bool dc_enable_simd = true;
