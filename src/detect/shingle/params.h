/*
 * params.h
 *	  The parameters that all steps of recursive shingling share.
 */
#ifndef DC_SHINGLE_PARAMS_H
#define DC_SHINGLE_PARAMS_H

#include "detect/shingle/minhash.h"

#define DC_MAX_SHINGLE_LEVELS 8

typedef struct DcShingleParams
{
	int level_count;
	DcMinHash levels[DC_MAX_SHINGLE_LEVELS];
	uint32 min_fans;
	double min_density;
	bool refine;
	int64 seed; /* that the levels were made with */
} DcShingleParams;

#endif
