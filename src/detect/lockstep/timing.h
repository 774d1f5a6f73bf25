/*
 * timing.h
 *	  Tells a ring from a group whose timing has an everyday cause.
 */
#ifndef DC_TIMING_H
#define DC_TIMING_H

#include "detect/lockstep/rhythm.h"
#include "detect/lockstep/stars.h"
#include "model/rating.h"

typedef struct DcTimingJudge
{
	const DcEvents *events;
	DcGroupRater rater; /* for the links without their times */
	DcRhythm rhythm;
} DcTimingJudge;

extern DcTimingJudge dc_timing_judge(const DcEvents *events, DcGraph *graph);
extern void dc_timing_judge_free(DcTimingJudge *judge);

/* In nats: how surprising the times of a scored ring's links are, given the links. */
extern double dc_timing_surprise(DcTimingJudge *judge, const DcRing *ring,
								 DcSpan centers);
extern double dc_star_timing_surprise(DcTimingJudge *judge, const DcStar *star);

#endif
