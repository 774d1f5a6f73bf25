/*
 * residual.h
 *	  The edges that no community has taken yet, kept peeled.
 *
 * Fans and centers form two sides.  Each side numbers its nodes from 0, in the graph's
 * order.  A node that falls below its side's minimum degree leaves, with all its edges.
 *
 * The detectors that take communities out of a graph one after another all work on this
 * structure.  Peeling keeps it small: a node with too few edges left cannot be in any
 * further community, so nothing needs to look at it again.
 */
#ifndef DC_RESIDUAL_H
#define DC_RESIDUAL_H

#include "graph/graph.h"
#include "graph/places.h"
#include "support/bitset.h"

#define DC_OTHER_SIDE(side) (1 - (side))

/* Set in a list's entry when the edge is gone; the other bits keep the list in order. */
#define DC_REMOVED 0x80000000U

typedef struct DcSide
{
	uint32 count;
	uint32 min_degree;
	DcNode *nodes; /* their numbers in the graph */
	DcAdjacency lists;
	uint32 *lengths; /* of the lists, counting dead entries */
	uint32 *degrees; /* 0 once the node has left */
	uint64 *gone;	 /* a bit set of those nodes, which the cache holds more easily */
	uint32 *tallies; /* scratch, all zeros between uses */
} DcSide;

typedef struct DcResidual
{
	DcSide sides[2];
	uint64 edge_count;	/* when it was created */
	DcNodeList leaving; /* nodes still to be peeled, each as 2 * node + side */

	/*
	 * While other processes read the lists too, none is compacted.  Those that should be
	 * are noted instead, each as 2 * node + side.
	 */
	bool frozen;
	DcNodeList untidy;
} DcResidual;

/*
 * Copies the largest part of the view "out" in which all fans and centers have the given
 * degrees, which must be at least 1.  If the bit set "fans" is not NULL, only its nodes
 * can be fans.
 */
extern DcResidual *dc_residual_create(const DcGraph *graph, const uint64 *fans,
									  uint32 min_fan_degree, uint32 min_center_degree);
extern void dc_residual_free(DcResidual *residual);

/*
 * A node's list, in which some entries fail dc_residual_is_live: up to a quarter, unless
 * the graph is frozen.
 */
extern DcSpan dc_residual_list(DcResidual *residual, int side, DcNode node);

/* A node's list with none but live entries; this may cost its whole length. */
extern DcSpan dc_residual_clean_list(DcResidual *residual, int side, DcNode node);

/* Copies a node's live entries, which is allowed while the graph is frozen. */
extern void dc_residual_copy_list(const DcResidual *residual, int side, DcNode node,
								  DcNodeList *copy);

/* Compacts the lists that some process noted as untidy. */
extern void dc_residual_tidy(DcResidual *residual, DcSpan untidy);

/* The part of a list, of at most "width" entries, that lies around "anchor". */
extern DcSpan dc_residual_window(DcSpan list, uint32 width, DcNode anchor);

/* The part of a list that covers the same numbers as a window of another. */
extern DcSpan dc_residual_range(DcSpan list, DcSpan window);

/*
 * Counts a node's edges to "others", which must be placed in their side's tallies.
 * Unless "found" is NULL, it receives the positions in "others" of the nodes linked to.
 * The cost depends on the shorter of "others" and the node's list.
 */
extern uint32 dc_residual_links(DcResidual *residual, int side, DcNode node,
								DcSpan others, uint32 *found);

/* Do sorted fans and centers still have all the edges that were counted between them? */
extern bool dc_residual_is_intact(DcResidual *residual, DcSpan fans, DcSpan centers,
								  uint64 edge_count);

/*
 * These remove all edges between the fans and the centers, or the nodes themselves, and
 * then peel the graph.  The spans must be sorted.
 */
extern void dc_residual_remove_edges(DcResidual *residual, DcSpan fans, DcSpan centers);
extern void dc_residual_remove_nodes(DcResidual *residual, int side, DcSpan nodes);

/* Is the edge of this list entry still there?  "side" is the side of the entry's node. */
static inline bool
dc_residual_is_live(const DcResidual *residual, int side, DcNode entry)
{
	return !(entry & DC_REMOVED) && !dc_bitset_has(residual->sides[side].gone, entry);
}

#endif
