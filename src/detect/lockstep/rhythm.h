/*
 * rhythm.h
 *	  When links are made in the ordinary course of things.
 */
#ifndef DC_RHYTHM_H
#define DC_RHYTHM_H

#include "detect/lockstep/ring.h"
#include "model/surprise.h"

typedef struct DcTimeList
{
	int64 *values;
	uint32 count;
	Size capacity;
} DcTimeList;

/* Both lists are sorted. */
typedef struct DcTimeSample
{
	DcTimeList times;
	DcTimeList ages; /* since the first event of the same center, which is left out */
} DcTimeSample;

typedef struct DcRhythm
{
	const DcEvents *events;
	uint32 step; /* the sample has the events whose numbers are multiples of this */
	DcTimeSample sample;
	double peak_share; /* of a usual center's events, those in its fullest window */
} DcRhythm;

extern DcRhythm dc_rhythm(const DcEvents *events);
extern void dc_rhythm_free(DcRhythm *rhythm);

/*
 * For each of a ring's windows, the probability that an ordinary event of its center
 * falls in it.  "timeless" rates the ring's links without their times.
 */
extern double *dc_chances_of_windows(const DcRhythm *rhythm, const DcRing *ring,
									 const DcRating *timeless);

#endif
