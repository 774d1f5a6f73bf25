/*
 * partition.c
 *	  Renumbering and grouping labels.
 */
#include "postgres.h"

#include "graph/partition.h"
#include "support/progress.h"
#include "support/sort.h"

uint32
dc_compact_labels(uint32 *labels, uint32 node_count)
{
	uint32 *numbers = dc_new_zero(uint32, node_count); /* new label + 1, or 0 if unseen */
	uint32 count = 0;

	for (DcNode node = 0; node < node_count; node++)
	{
		Assert(labels[node] < node_count);
		if (numbers[labels[node]] == 0)
			numbers[labels[node]] = ++count;
		labels[node] = numbers[labels[node]] - 1;
		dc_poll_index(node);
	}
	dc_free(numbers);
	return count;
}

uint32 *
dc_rank_labels(uint32 *labels, uint32 node_count)
{
	const uint32 count = dc_compact_labels(labels, node_count);
	uint32 *sizes = dc_new_zero(uint32, count);
	uint64 *keys = dc_new(uint64, count);
	uint32 *ranks;

	for (DcNode node = 0; node < node_count; node++)
		sizes[labels[node]]++;

	/* Inverting the size makes an ascending sort put the largest part first. */
	for (uint32 label = 0; label < count; label++)
		keys[label] = (uint64) ~sizes[label] << 32 | label;
	dc_sort_uint64(keys, count);

	ranks = dc_new(uint32, count);
	for (uint32 rank = 0; rank < count; rank++)
	{
		ranks[(uint32) keys[rank]] = rank;
		sizes[rank] = ~(uint32) (keys[rank] >> 32);
	}
	for (DcNode node = 0; node < node_count; node++)
	{
		labels[node] = ranks[labels[node]];
		dc_poll_index(node);
	}
	dc_free(keys);
	dc_free(ranks);
	return sizes;
}

DcGroups
dc_group_by_label(const uint32 *labels, uint32 node_count, uint32 label_count)
{
	DcGroups groups = {dc_new_zero(uint32, (Size) label_count + 1),
					   dc_new(DcNode, node_count)};

	for (DcNode node = 0; node < node_count; node++)
	{
		Assert(labels[node] < label_count);
		groups.starts[labels[node]]++;
	}
	for (uint32 label = 0; label < label_count; label++)
		groups.starts[label + 1] += groups.starts[label];

	/* Each entry is now its group's end.  Filling backwards moves it to the start. */
	for (DcNode node = node_count; node-- > 0;)
	{
		groups.members[--groups.starts[labels[node]]] = node;
		dc_poll_index(node);
	}
	return groups;
}

void
dc_groups_free(DcGroups *groups)
{
	dc_free(groups->starts);
	dc_free(groups->members);
	*groups = (DcGroups){0};
}

DcCommunities *
dc_partition_communities(uint32 *labels, uint32 node_count)
{
	const uint32 count = dc_compact_labels(labels, node_count);
	DcGroups groups = dc_group_by_label(labels, node_count, count);
	DcCommunities *set = dc_communities_create(false);

	dc_free(labels);
	for (uint32 label = 0; label < count; label++)
		dc_communities_add_members(set, dc_group(&groups, label));
	dc_groups_free(&groups);
	return set;
}
