/*
 * rhythm.h
 *	  When links are made in the ordinary course of things.
 */
#ifndef DC_RHYTHM_H
#define DC_RHYTHM_H

#include "detect/lockstep/events.h"

/* Sorted values, of events taken at even steps. */
typedef struct DcTimeSample
{
	int64 *values;
	uint32 count;
} DcTimeSample;

typedef struct DcRhythm
{
	const DcEvents *events;
	DcTimeSample times;
	DcTimeSample ages; /* since the first event of the same center, which is left out */
} DcRhythm;

extern DcRhythm dc_rhythm(const DcEvents *events);
extern void dc_rhythm_free(DcRhythm *rhythm);

/*
 * The probability that an ordinary event of a center falls in a window, where "own" of
 * the events are a ring's.
 */
extern double dc_chance_of_window(const DcRhythm *rhythm, const DcWindow *window,
								  uint32 own);

#endif
