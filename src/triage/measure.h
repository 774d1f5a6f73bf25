/*
 * measure.h
 *	  Takes the signs of a run's findings.
 */
#ifndef DC_TRIAGE_MEASURE_H
#define DC_TRIAGE_MEASURE_H

#include "store/run.h"
#include "triage/signs.h"

/* Returns the signs that the graph alone gives.  Needs the view "undirected". */
extern DcSigns *dc_measure_signs(const DcRun *run);

/* Sets the two signs of pairs.  See cohesion.c. */
extern void dc_measure_cohesion(const DcRun *run, DcSigns *signs);

/* Sets the signs that count the members' marks (marks.h). */
extern void dc_count_marks(const DcRun *run, const uint8 *marks, DcSigns *signs);

#endif
