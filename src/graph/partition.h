/*
 * partition.h
 *	  A label for each node, where labels are below the count of nodes.
 */
#ifndef DC_PARTITION_H
#define DC_PARTITION_H

#include "graph/communities.h"

/* The nodes of each label, in order. */
typedef struct DcGroups
{
	uint32 *starts; /* one more than there are labels */
	DcNode *members;
} DcGroups;

/* Renumbers the labels from 0 in the order of their first nodes, and counts them. */
extern uint32 dc_compact_labels(uint32 *labels, uint32 node_count);

/*
 * Renumbers the labels from the largest part down, ties by their first nodes, and returns
 * the parts' sizes.
 */
extern uint32 *dc_rank_labels(uint32 *labels, uint32 node_count);

extern DcGroups dc_groups(const uint32 *labels, uint32 node_count, uint32 label_count);
extern void dc_groups_free(DcGroups *groups);

/* A community for each label.  Uses the labels up. */
extern DcCommunities *dc_partition_communities(uint32 *labels, uint32 node_count);

static inline DcSpan
dc_group(const DcGroups *groups, uint32 label)
{
	return (DcSpan){groups->members + groups->starts[label],
					groups->starts[label + 1] - groups->starts[label]};
}

#endif
