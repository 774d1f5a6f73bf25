/*
 * identifiers.h
 *	  Makes a graph from rows that have an account and several identifiers.
 */
#ifndef DC_IDENTIFIERS_H
#define DC_IDENTIFIERS_H

#include "read/edge_source.h"

/* Returns the graph, with these views and no others. */
extern DcGraph *dc_load_identifiers(DcEdgeSource *source, int views);

#endif
