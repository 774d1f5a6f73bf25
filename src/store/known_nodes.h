/*
 * known_nodes.h
 *	  The numbers by which the stored tables refer to nodes.  See known_nodes.c.
 */
#ifndef DC_KNOWN_NODES_H
#define DC_KNOWN_NODES_H

#include "store/printed_ids.h"

typedef struct DcKnownNodes
{
	int32 graph_id;
	bool has_sided_ids;
	DcNodeFinder finder;

	/* By node of today's graph: its number, or DC_NO_NODE until it has been given one. */
	uint32 *numbers;

	/*
	 * By number: the node whose id prints alike, or DC_NO_NODE if the number is free. The
	 * ids that no node has any more get the places from the graph's node count up to
	 * "namesake_count".
	 */
	DcNodeList namesakes;
	uint32 namesake_count;
} DcKnownNodes;

extern DcKnownNodes dc_read_known_nodes(int32 graph_id, const DcGraph *graph,
										bool has_sided_ids);

/* Numbers and stores the new nodes, and forgets the ids that nothing needs any more. */
extern void dc_save_known_nodes(DcKnownNodes *known);

/* Returns DC_NO_NODE if no node of today's graph has an id that prints alike. */
static inline DcNode
dc_namesake(const DcKnownNodes *known, uint32 number)
{
	return number < known->namesakes.count &&
				   known->namesakes.items[number] < known->finder.graph->node_count
			   ? known->namesakes.items[number]
			   : DC_NO_NODE;
}

/* Returns DC_NO_NODE if no node of today's graph has just this number. */
static inline DcNode
dc_numbered_node(const DcKnownNodes *known, uint32 number)
{
	const DcNode node = dc_namesake(known, number);

	return node != DC_NO_NODE && known->numbers[node] == number ? node : DC_NO_NODE;
}

/* A row of densecomm._node_figures is for so many numbers.  Stored rows rely on it. */
#define DC_BLOCK_NODES 128

#endif
