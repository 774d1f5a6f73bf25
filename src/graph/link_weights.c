/*
 * link_weights.c
 *	  What each link weighs, for results that show it.
 */
#include "postgres.h"

#include "graph/link_weights.h"
#include "support/progress.h"

static Size
count_below(DcLinkWeights list, uint64 key)
{
	Size low = 0;
	Size high = list.count;

	while (low < high)
	{
		const Size middle = low + (high - low) / 2;

		if (list.items[middle].key < key)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

DcLinkWeights
dc_link_weights_from(DcLinkWeights all, DcNode source)
{
	const Size first = count_below(all, (uint64) source << 32);

	if (first == all.count || dc_link_source(all.items[first]) != source)
		return (DcLinkWeights){0};
	return (DcLinkWeights){all.items + first,
						   count_below(all, ((uint64) source + 1) << 32) - first};
}

static const DcKeyed *
find_link(DcLinkWeights list, DcNode source, DcNode target)
{
	const uint64 key = dc_weighed_link(source, target, 0).key;
	const Size place = count_below(list, key);

	return place < list.count && list.items[place].key == key ? &list.items[place] : NULL;
}

bool
dc_is_link_listed(DcLinkWeights list, DcNode source, DcNode target)
{
	return find_link(list, source, target) != NULL;
}

double
dc_find_link_weight(DcLinkWeights list, DcNode source, DcNode target)
{
	const DcKeyed *link = find_link(list, source, target);

	return link != NULL ? dc_weight_of_link(*link) : 1;
}

void
dc_renumber_link_weights(DcLinkWeights *list, const DcNode *numbers)
{
	Size kept = 0;

	for (Size i = 0; i < list->count; i++)
	{
		const DcNode source = numbers[dc_link_source(list->items[i])];
		const DcNode target = numbers[dc_link_target(list->items[i])];

		list->items[kept] =
			dc_weighed_link(source, target, dc_weight_of_link(list->items[i]));
		kept += source != target;
		dc_poll_index(i);
	}
	list->count = kept;
}
