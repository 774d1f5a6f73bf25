/*
 * components.h
 *	  Connected components, as a label for each node: see graph/partition.h.
 */
#ifndef DC_COMPONENTS_H
#define DC_COMPONENTS_H

#include "graph/graph.h"

/*
 * The links may be of any view.  If "classes" is not NULL, only links between nodes of
 * the same class count.
 */
extern uint32 *dc_weak_components(const DcAdjacency *links, uint32 node_count,
								  const uint32 *classes);

extern uint32 *dc_strong_components(const DcAdjacency *out, uint32 node_count);

#endif
