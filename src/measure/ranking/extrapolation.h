/*
 * extrapolation.h
 *	  Guesses the limit of a slow linear iteration from its last steps.
 */
#ifndef DC_EXTRAPOLATION_H
#define DC_EXTRAPOLATION_H

#include "measure/ranking/sweep.h"

/*
 * Each step takes four bytes per node.  On eight real graphs, six steps left a tenth more
 * iterations than eight do, and four steps left a third more.
 */
#define DC_KEPT_STEPS 8

typedef struct DcExtrapolation
{
	const DcSweep *sweep;
	int count; /* of the steps that have been kept */

	/* How far each of this member's nodes moved in each step. */
	float *steps[DC_KEPT_STEPS];

	/* Set by dc_extrapolation_fit.  They add up to 1. */
	double weights[DC_KEPT_STEPS];
} DcExtrapolation;

extern DcExtrapolation dc_extrapolation(const DcSweep *sweep);
extern void dc_extrapolation_free(DcExtrapolation *extrapolation);

/*
 * All members call this once all steps are kept, and get the same weights.  Returns false
 * if there are no usable ones.
 */
extern bool dc_extrapolation_fit(DcExtrapolation *extrapolation);

/*
 * Writes how far each node of a block lies from the guess.  Returns the block's part of a
 * bound: the step from the guess will be no longer than one that follows a step of this
 * length, in the L1 norm.
 */
extern double dc_extrapolate(const DcExtrapolation *extrapolation, DcNode first,
							 DcNode end, double *excesses);

#endif
