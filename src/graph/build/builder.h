/*
 * builder.h
 *	  Turns edge lists into a graph.
 */
#ifndef DC_BUILDER_H
#define DC_BUILDER_H

#include "graph/build/edge_list.h"
#include "parallel/team.h"

/*
 * Builds the view DC_OUT or DC_IN from the edge lists of all members, and frees their
 * edges.  The leader gets the graph, and the others get NULL.  Timed lists need a team of
 * one.
 */
extern DcGraph *dc_build_graph(DcTeam *team, DcEdgeList *list, int view);

#endif
