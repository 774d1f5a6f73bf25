/*
 * quotient.h
 *	  An undirected graph whose nodes are groups of another graph's nodes.
 *
 * Writing out the links between groups could take as much memory as the graph itself, so
 * it is done only once they fit an allowance.  Until then a group's links are read
 * through its members, the "base" nodes, which is slower but takes no memory for edges.
 */
#ifndef DC_QUOTIENT_H
#define DC_QUOTIENT_H

#include "graph/partition.h"
#include "support/progress.h"
#include "support/tally.h"

typedef struct DcQuotient
{
	uint32 node_count;
	DcAdjacency links; /* of the base nodes; lists need not be sorted */
	uint32 base_count;
	bool owns_links;
	uint64 allowance; /* in list entries */

	/* Unset if each node is one base node. */
	uint32 *group_of;
	DcGroups groups;
} DcQuotient;

extern DcQuotient dc_quotient_of(const DcAdjacency *undirected, uint32 node_count);
extern void dc_quotient_free(DcQuotient *graph);

/* Merges the nodes of each label into one node.  The tally is scratch space. */
extern void dc_quotient_merge(DcQuotient *graph, const uint32 *labels, uint32 label_count,
							  DcTally *tally);

/* Adds up a node's links to other nodes, per label or, if "labels" is NULL, per node. */
extern void dc_tally_links(DcTally *tally, const DcQuotient *graph, DcNode node,
						   const uint32 *labels);

/* The weight of a node's links to other nodes with its label. */
extern double dc_weight_within_label(const DcQuotient *graph, DcNode node,
									 const uint32 *labels);

static inline DcSpan
dc_quotient_members(const DcQuotient *graph, const DcNode *node)
{
	return graph->group_of == NULL ? (DcSpan){node, 1} : dc_group(&graph->groups, *node);
}

static inline DcNode
dc_quotient_node(const DcQuotient *graph, DcNode base_node)
{
	return graph->group_of == NULL ? base_node : graph->group_of[base_node];
}

#endif
