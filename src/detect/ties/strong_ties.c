/*
 * strong_ties.c
 *	  Finds the ties that far more rows, or far more weight, have passed than is usual.
 *
 * Amounts come in any unit and spread widely, so a weight is judged by its logarithm, in
 * standard deviations z above the mean of all links.  Beyond z = 2, a link counts as
 * (z / 2)^2 links.  So 400 payments among single ones count as 19, while the largest of
 * 100,000 ordinary amounts counts as 5.
 */
#include "postgres.h"

#include "detect/ties/looseness.h"
#include "detect/ties/strong_ties.h"
#include "support/progress.h"

/* Where all links weigh the same, twice that should not stand out. */
#define MIN_DEVIATION M_LN2

typedef struct Scale
{
	double mean; /* of the logarithms of the positive weights */
	double deviation;
	double threshold; /* the weight at which z is 2 */
} Scale;

static Scale
fit_scale(const DcGraph *graph)
{
	const DcLinkWeights list = graph->link_weights;
	double count = (double) dc_graph_distinct_edges(graph);
	double sum = 0;
	double squares = 0;
	Scale scale;

	for (Size i = 0; i < list.count; i++)
	{
		const double weight = dc_weight_of_link(list.items[i]);
		const double logarithm = weight > 0 ? log(weight) : 0;

		count -= weight <= 0;
		sum += logarithm;
		squares += logarithm * logarithm;
		dc_poll(4);
	}
	count = Max(count, 1);
	scale.mean = sum / count;
	scale.deviation =
		Max(MIN_DEVIATION, sqrt(Max(0, squares / count - scale.mean * scale.mean)));
	scale.threshold = exp(scale.mean + 2 * scale.deviation);
	return scale;
}

static void
add_tie(DcStrongTies *ties, DcStrongTie tie)
{
	dc_reserve(ties->items, ties->capacity, ties->count + 1);
	ties->items[ties->count++] = tie;
}

static int
compare_ties(const void *left, const void *right, void *unused)
{
	const DcStrongTie *a = left;
	const DcStrongTie *b = right;

	if (a->level != b->level)
		return a->level - b->level;
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		if (a->ends[end] != b->ends[end])
			return a->ends[end] < b->ends[end] ? -1 : 1;
	return (a->extra < b->extra) - (a->extra > b->extra);
}

/*
 * Orders the ties.  One heavy user of a device is tied to nobody by that, so the heaviest
 * link to a node at which accounts meet does not count.
 */
static void
drop_lone_users(DcStrongTies *ties)
{
	DcNode last_node = DC_NO_NODE;
	Size kept = 0;

	qsort_interruptible(ties->items, ties->count, sizeof(DcStrongTie), compare_ties,
						NULL);
	for (Size i = 0; i < ties->count; i++)
	{
		const DcStrongTie tie = ties->items[i];

		if (tie.ends[DC_SOURCE] != tie.ends[DC_TARGET] ||
			tie.ends[DC_SOURCE] == last_node)
			ties->items[kept++] = tie;
		else
			last_node = tie.ends[DC_SOURCE];
		dc_poll_index(i);
	}
	ties->count = kept;
}

DcStrongTies
dc_find_strong_ties(const DcAccounts *accounts, const uint8 *levels)
{
	const DcGraph *graph = accounts->graph;
	const Scale scale = fit_scale(graph);
	DcStrongTies ties = {0};

	for (Size i = 0; i < graph->link_weights.count; i++)
	{
		const DcKeyed link = graph->link_weights.items[i];
		const DcNode a = dc_link_source(link);
		const DcNode b = dc_link_target(link);
		const DcNode other = dc_is_account(accounts, a) ? b : a;
		double strength;

		dc_poll(2);
		if (dc_weight_of_link(link) <= scale.threshold ||
			!(dc_is_account(accounts, a) || dc_is_account(accounts, b)) ||
			levels[other] == DC_NO_LEVEL)
			continue;
		strength =
			pow((log(dc_weight_of_link(link)) - scale.mean) / scale.deviation / 2, 2);
		if (dc_is_account(accounts, other))
			add_tie(&ties,
					(DcStrongTie){{a, b},
								  dc_level_of(dc_looseness_at(Max(levels[a], levels[b])) /
											  strength),
								  (float) (strength - 1)});
		else
			add_tie(&ties,
					(DcStrongTie){{other, other}, levels[other], (float) (strength - 1)});
	}
	if (ties.count > 0)
		drop_lone_users(&ties);
	return ties;
}
