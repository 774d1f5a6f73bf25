/*
 * partition.h
 *	  Partitions of the nodes.
 *
 * A partition is an array with one label per node.  Nodes with the same label form a
 * part, and every label is less than the number of nodes.
 */
#ifndef DC_PARTITION_H
#define DC_PARTITION_H

#include "graph/communities.h"

/* The nodes of each label, in ascending order. */
typedef struct DcGroups
{
	uint32 *starts; /* positions in members: one per label, and the end */
	DcNode *members;
} DcGroups;

/* Renumbers the labels from 0 in the order of their first nodes, and counts them. */
extern uint32 dc_compact_labels(uint32 *labels, uint32 node_count);

/*
 * Renumbers the labels from the largest part down, and returns the parts' sizes.  Parts
 * of equal size go in the order of their first nodes.
 */
extern uint32 *dc_rank_labels(uint32 *labels, uint32 node_count);

extern DcGroups dc_group_by_label(const uint32 *labels, uint32 node_count,
								  uint32 label_count);
extern void dc_groups_free(DcGroups *groups);

/* Returns one community per label, and frees "labels". */
extern DcCommunities *dc_partition_communities(uint32 *labels, uint32 node_count);

static inline DcSpan
dc_group(const DcGroups *groups, uint32 label)
{
	return (DcSpan){groups->members + groups->starts[label],
					groups->starts[label + 1] - groups->starts[label]};
}

#endif
