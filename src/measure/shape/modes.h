/*
 * modes.h
 *	  Tells from the edges whether sources and targets are one kind of node.
 *
 * Both functions need the view "out".
 */
#ifndef DC_MODES_H
#define DC_MODES_H

#include "graph/graph.h"

/* For one mode: are there many edges, and yet no node is both a source and a target? */
extern bool dc_ends_stay_apart(const DcGraph *graph);

/*
 * For two modes whose ids are of one kind, and in bytewise or numeric order: do mutual
 * links show that equal ids are the same node?
 */
extern bool dc_modes_share_nodes(const DcGraph *graph);

#endif
