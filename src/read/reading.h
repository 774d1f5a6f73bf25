/*
 * reading.h
 *	  Decides whether the edges have one mode or two, and a direction.
 */
#ifndef DC_READING_H
#define DC_READING_H

#include "measure/shape/direction.h"
#include "read/edge_source.h"

/*
 * Decides what can be decided before any edge is read, from the call's arguments, its
 * series of runs, and the columns.  It sets call->source->two_mode.
 */
extern void dc_begin_reading(DcCall *call);

/* Decides the rest from the whole graph's view "out", and changes the graph to match. */
extern void dc_finish_reading(DcCall *call, DcGraph *graph);

/*
 * Decides the modes, or the direction, if that is still open.  These are for readers that
 * have only a part of the graph.  The first returns true if it joined the part's modes.
 */
extern bool dc_check_named_modes(DcCall *call, DcGraph *graph);
extern void dc_decide_direction(DcCall *call, DcListing listing);

#endif
