/*
 * fringe.c
 *	  Gives communities the nodes that belong there, but have too few links to prove it.
 *
 * A member must pay for being named, so a community's core leaves out its quietest nodes.
 * A node that is in no core joins the community where its links most exceed chance, if
 * they look like a member's.  It adds nothing to the surprise, and has no evidence.
 *
 * A hub is in thousands of communities.  So a link counts only for the "home" of its far
 * end, where that has the most links, and one pass over the free nodes is enough.
 */
#include "postgres.h"

#include <math.h>

#include "model/group_score.h"
#include "search/fringe.h"
#include "search/limits.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"
#include "support/tally.h"

/* The links of a node on the fringe must be worth this share of its price. */
#define PRICE_SHARE 0.5F

/*
 * Prices drift with the rest of the graph.  So in a series of runs, a node leaves the
 * fringe only this far below that share, and joins only this far above it.
 */
#define HYSTERESIS 0.1F

/*
 * For a block, it also needs a share of the links of an average member.  That is the
 * block's density, and at least this.  Otherwise a ring would gather whoever has rated
 * two of its targets.
 */
#define LINK_SHARE 0.25

typedef struct Core
{
	DcGroupTerms terms[2];
	uint32 min_links[2];
	double sizes[2]; /* these two include the fringe so far */
	double edges;
	bool is_full;
} Core;

typedef struct Fringe
{
	const DcCommunities *set;
	const DcChance *chance;
	double min_density;
	uint64 *const *earlier;
	Core *cores;
	uint32 *homes[2]; /* by node: a community's index plus 1, or 0 */

	/*
	 * The key has the order of admission, and the links in its low half.  The value has
	 * twice the community's index plus the side, and the node in its low half.
	 */
	DcKeyed *applicants;
	Size applicant_count;
	Size applicant_capacity;
} Fringe;

static inline DcSpan
side_of(const DcCommunities *set, const DcCommunity *community, int side)
{
	return side == DC_FANS ? dc_community_fans(set, community)
						   : dc_community_centers(set, community);
}

static Core
describe_core(const Fringe *fringe, const DcCommunity *community)
{
	const DcChance *chance = fringe->chance;
	DcGroupCounts counts = {.directed = chance->directed,
							.inside = (double) community->edge_count *
									  (chance->directed ? 1 : 2),
							.links = (double) chance->sides[DC_FANS].link_count};
	Core core = {.edges = (double) community->edge_count};

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		const DcSpan members =
			side_of(fringe->set, community, chance->directed ? side : DC_FANS);

		for (uint32 i = 0; i < members.count; i++)
			counts.volumes[side] += chance->sides[side].degrees[members.items[i]];
		counts.sizes[side] = core.sizes[side] = members.count;
		counts.pools[side] = chance->sides[side].pool;
		if (community->shape == DC_SHAPE_BLOCK)
			core.min_links[side] = (uint32) ceil(Max(LINK_SHARE, community->density) *
												 counts.inside / members.count);
		dc_poll(members.count + 64);
	}
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		core.terms[side] = dc_group_terms(&counts, side);
	return core;
}

static uint32 *
find_homes(const DcCommunities *set, int side, uint32 node_count)
{
	uint32 *homes = dc_new_zero(uint32, node_count);
	uint32 *most_links = dc_new_zero(uint32, node_count);

	for (Size i = 0; i < set->count; i++)
	{
		const DcSpan members = side_of(set, &set->items[i], side);
		const uint32 *links = set->links + (members.items - set->nodes.items);

		for (uint32 j = 0; j < members.count; j++)
			if (links[j] > most_links[members.items[j]])
			{
				most_links[members.items[j]] = links[j];
				homes[members.items[j]] = (uint32) i + 1;
			}
		dc_poll(members.count);
	}
	dc_free(most_links);
	return homes;
}

/* Lets a free node apply to the best of the homes that are in the tally. */
static void
place_node(Fringe *fringe, int side, DcNode node, uint32 degree, const DcTally *tally)
{
	const uint64 *earlier = fringe->earlier[side];
	const bool was_in = earlier != NULL && dc_bitset_has(earlier, node);
	const float share = PRICE_SHARE + (earlier == NULL ? 0
									   : was_in		   ? -HYSTERESIS
													   : HYSTERESIS);
	Core *best = NULL;
	float best_gain = 0;
	uint32 best_links = 0;

	for (uint32 i = 0; i < tally->count; i++)
	{
		Core *core = &fringe->cores[tally->labels[i]];
		const uint32 links = (uint32) tally->weights[tally->labels[i]];
		float gain;

		if (links < DC_MIN_LINKS || links < core->min_links[side])
			continue;
		gain = dc_group_gain(&core->terms[side], links, degree);
		if (gain > best_gain && gain > share * core->terms[side].price)
		{
			best = core;
			best_gain = gain;
			best_links = links;
		}
	}
	if (best == NULL)
		return;
	dc_reserve(fringe->applicants, fringe->applicant_capacity,
			   fringe->applicant_count + 1);
	fringe->applicants[fringe->applicant_count++] =
		(DcKeyed){(~dc_double_key(was_in ? best_gain * 0x1p64 : best_gain) &
				   ~(uint64) PG_UINT32_MAX) |
					  best_links,
				  (2 * (uint64) (best - fringe->cores) + side) << 32 | node};
}

/*
 * The least density may leave no room for all.  So the last run's fringe goes first, and
 * then those that gain most.  Returns the values of the admitted, sorted.
 */
static uint64 *
admit_applicants(Fringe *fringe, Size *count)
{
	uint64 *joins = dc_new(uint64, fringe->applicant_count);

	dc_sort_keyed(fringe->applicants, fringe->applicant_count);
	*count = 0;
	for (Size i = 0; i < fringe->applicant_count; i++)
	{
		const DcKeyed applicant = fringe->applicants[i];
		const int side = (int) (applicant.value >> 32 & 1);
		Core *core = &fringe->cores[applicant.value >> 33];
		const double edges = core->edges + (uint32) applicant.key;
		const double others =
			fringe->chance->directed ? core->sizes[1 - side] : core->sizes[side] / 2;

		dc_poll_index(i);
		core->is_full |= edges < fringe->min_density * (core->sizes[side] + 1) * others;
		if (core->is_full)
			continue;
		core->sizes[side]++;
		core->edges = edges;
		joins[(*count)++] = applicant.value;
	}
	dc_free(fringe->applicants);
	dc_sort_uint64(joins, *count);
	return joins;
}

static void
place_free_nodes(Fringe *fringe, int side, const DcAdjacency *lists)
{
	const uint32 *facing_homes =
		fringe->homes[fringe->chance->directed ? 1 - side : side];
	DcTally tally = dc_tally_create((uint32) fringe->set->count);

	for (DcNode node = 0; node < fringe->chance->node_count; node++)
	{
		const DcSpan list = dc_neighbors(lists, node);

		dc_poll_index(node);
		if (fringe->homes[side][node] != 0 || list.count < DC_MIN_LINKS)
			continue;
		for (uint32 i = 0; i < list.count; i++)
			if (facing_homes[list.items[i]] != 0)
				dc_tally_add(&tally, facing_homes[list.items[i]] - 1, 1);
		place_node(fringe, side, node, list.count, &tally);
		dc_tally_clear(&tally);
		dc_poll(list.count);
	}
	dc_tally_free(&tally);
}

/* Appends each core with the nodes that have joined it. */
static void
add_communities(DcCommunities *into, Fringe *fringe)
{
	const DcCommunities *set = fringe->set;
	DcNodeList sides[2] = {{0}};
	Size join_count;
	uint64 *joins = admit_applicants(fringe, &join_count);
	Size next = 0;

	dc_free(fringe->cores);
	for (Size i = 0; i < set->count; i++)
	{
		for (int side = DC_FANS; side <= DC_CENTERS; side++)
		{
			const Size first = next;

			dc_list_assign(&sides[side], side_of(set, &set->items[i], side));
			while (next < join_count && joins[next] >> 32 == 2 * i + side)
				dc_list_push(&sides[side], (DcNode) joins[next++]);
			if (next > first)
				dc_sort_uint32(sides[side].items, sides[side].count);
		}
		dc_communities_add_copy(into, set, &set->items[i], dc_list_span(&sides[DC_FANS]),
								dc_list_span(&sides[DC_CENTERS]));
	}
	dc_list_free(&sides[DC_FANS]);
	dc_list_free(&sides[DC_CENTERS]);
	dc_free(joins);
}

void
dc_add_with_fringe(DcCommunities *into, const DcCommunities *cores, const DcGraph *graph,
				   const DcChance *chance, double min_density, uint64 *const earlier[2])
{
	Fringe fringe = {
		.set = cores, .chance = chance, .min_density = min_density, .earlier = earlier};

	if (cores->count == 0)
		return;
	fringe.cores = dc_new(Core, cores->count);
	for (Size i = 0; i < cores->count; i++)
		fringe.cores[i] = describe_core(&fringe, &cores->items[i]);
	fringe.homes[DC_FANS] = find_homes(cores, DC_FANS, graph->node_count);
	fringe.homes[DC_CENTERS] =
		chance->directed ? find_homes(cores, DC_CENTERS, graph->node_count) : NULL;
	place_free_nodes(&fringe, DC_FANS,
					 chance->directed ? &graph->out : &graph->undirected);
	if (chance->directed)
		place_free_nodes(&fringe, DC_CENTERS, &graph->in);
	dc_free(fringe.homes[DC_FANS]);
	dc_free(fringe.homes[DC_CENTERS]);
	add_communities(into, &fringe);
}
