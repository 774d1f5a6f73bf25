/*
 * holding.h
 *	  Lets communities take edges, and give them back.
 */
#ifndef DC_HOLDING_H
#define DC_HOLDING_H

#include "search/search_graph.h"

/* Gives a candidate the open edges among its sorted members, and counts them. */
extern uint64 dc_take_edges(DcSearchGraph *graph, DcCandidate *candidate);

/*
 * Opens the edges that a community took.  A second call closes them again, provided that
 * nobody has taken any in between.
 */
extern void dc_flip_held_edges(DcSearchGraph *graph, DcCandidate *community);

/* Opens them for this process alone, which may flip none until it returns them. */
extern void dc_borrow_edges(DcSearchGraph *graph, DcCandidate *community);
extern void dc_return_edges(DcSearchGraph *graph);

#endif
