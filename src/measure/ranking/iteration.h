/*
 * iteration.h
 *	  When an iteration stops, and how far it got.
 */
#ifndef DC_ITERATION_H
#define DC_ITERATION_H

typedef struct DcIteration
{
	double tolerance;
	uint32 max_count;
	uint32 count;
	double residual; /* the error that the last step measured */
} DcIteration;

/* The first step is always taken, because there is no residual before it. */
static inline bool
dc_iteration_goes_on(const DcIteration *iteration)
{
	return iteration->count == 0 || (iteration->residual > iteration->tolerance &&
									 iteration->count < iteration->max_count);
}

#endif
