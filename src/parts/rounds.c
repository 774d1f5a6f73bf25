/*
 * rounds.c
 *	  Searches a graph for blocks in parts, each of which fits in memory.
 *
 * The idea
 *
 * A block's score depends only on its own edges and on the degrees of the whole graph.
 * So the usual search can run on any part of the edges, and the only question is which
 * edges to bring together.  That is asked afresh in each of several rounds, so that what
 * one round has cut apart, another sees whole.  The parts of a round are independent,
 * so shards can search them side by side (read/shards/shard_searchers.c).
 *
 * The rounds
 *
 * Each begins by giving every edge to the densest block that has it (shares.c).  It then
 * puts like things in a row (clusters.c), and cuts that into parts (dealer.c).
 *
 * - To discover, the row is of fans, with their open edges.  Once the graph's own
 *	 communities hold their edges, a ring's links are much of what its fans have left.
 * - To revise, the row is of blocks, with the fans that may join them.  The search
 * resumes them as it would a stored run's, and so completes them and merges their
 * fragments.
 *
 * A search discovers, revises, discovers again and revises again.  A stored run starts
 * from its last blocks, in place of the first discovery.  The caller rates the result on
 * the whole graph, so a part can miss a block, but cannot make chance look significant.
 *
 * An example
 *
 * Twenty fans link to a third of twenty centers each.  The first row has twelve of them
 * together, which is enough to find a block with fifteen of the centers.  The revision
 * fetches the other eight fans, since each has a few open links to those.  With all fans
 * at hand, the last five centers join too.
 */
#include "postgres.h"

#include "parts/clusters.h"
#include "parts/dealer.h"
#include "parts/giants.h"
#include "parts/rounds.h"
#include "support/progress.h"

/*
 * Later discoveries, unless one has all open edges in a single part.  Of blocks of 6 by 6
 * among fans with 20 random links each, one found 88%, and three found 98%.
 */
#define DISCOVERIES 3

/* After a part has run out of memory, the next ones get this share of what it had. */
#define RETREAT 0.75

/* If a part fails with so little of the memory, its size is not to blame. */
#define LEAST_SHARE 0.05

/* The parcel of such a part has well under 2^32 words. */
#define MOST_BYTES 16e9

/* Two blocks that fill less of a part than this have had their chance to be merged. */
#define SLICE_SHARE (1.0 / 32)

typedef struct Rounds
{
	DcGraph *graph;
	const DcSearchers *searchers;
	DcParcelTerms terms;
	DcCommunities *blocks;
	DcRework *rework; /* beside them */
	uint64 round;
} Rounds;

static void
search_here(const DcSearchers *searchers, DcDealtPart *parts, int count, bool must_fit)
{
	parts->finds = dc_search_parcel(dc_list_span(&parts->parcel), must_fit);
}

const DcSearchers dc_this_process = {
	.count = 1, .part_share = 1, .most_bytes = MOST_BYTES, .search = search_here};

static double
part_bytes(const Rounds *rounds)
{
	return Min(rounds->searchers->part_share * (double) dc_memory_available(),
			   rounds->searchers->most_bytes);
}

/* Gives each searcher a part.  Returns their number, or 0 if one ran out of memory. */
static int
search_wave(const Rounds *rounds, DcDeal *deal, double share, DcCommunities *found)
{
	const DcSearchers *searchers = rounds->searchers;
	DcDealtPart *parts = dc_new(DcDealtPart, searchers->count);
	const DcSpan row = deal->row;
	bool all_fit = true;
	int count = 0;

	while (count < searchers->count && deal->row.count > 0)
		parts[count++] = dc_deal_part(deal, share * part_bytes(rounds));
	dc_hold_phase(true);
	searchers->search(searchers, parts, count, share < LEAST_SHARE);
	dc_hold_phase(false);

	for (int i = 0; i < count; i++)
		all_fit &= parts[i].finds.items != NULL;
	for (int i = 0; i < count; i++)
	{
		if (all_fit)
			dc_add_parcel_finds(found, dc_list_span(&parts[i].finds),
								dc_list_span(&parts[i].nodes));
		dc_list_free(&parts[i].finds);
		dc_list_free(&parts[i].parcel);
		dc_list_free(&parts[i].nodes);
	}
	dc_free(parts);
	if (!all_fit && share < LEAST_SHARE)
		elog(ERROR, "a part was not searched");
	if (!all_fit)
		deal->row = row;
	return all_fit ? count : 0;
}

/* Returns the number of parts. */
static int
search_row(const Rounds *rounds, DcDeal deal, DcCommunities *found)
{
	const uint32 length = deal.row.count;
	double share = 1;
	int parts = 0;

	dc_phase(deal.blocks != NULL ? "revising parts" : "searching parts", length);
	while (deal.row.count > 0)
	{
		const int count = search_wave(rounds, &deal, share, found);

		parts += count;
		share *= count > 0 ? 1 : RETREAT;
		dc_advance(length - deal.row.count);
	}
	elog(DEBUG1, "searched %d parts", parts);
	return parts;
}

static DcShares
begin_round(Rounds *rounds)
{
	rounds->round++;
	dc_communities_measure(rounds->blocks, rounds->graph);
	dc_phase("dealing parts", 0);
	return dc_share_edges(rounds->graph, rounds->blocks);
}

static void
set_rework(Rounds *rounds, Size first, DcRework rework)
{
	rounds->rework = dc_resize(rounds->rework, rounds->blocks->count, sizeof(DcRework));
	for (Size i = first; i < rounds->blocks->count; i++)
		rounds->rework[i] = rework;
}

/* Returns the number of parts. */
static int
discover(Rounds *rounds, const uint64 *seeds)
{
	const uint32 node_count = rounds->graph->node_count;
	const Size known = rounds->blocks->count;
	DcShares shares = begin_round(rounds);
	DcNodeList row =
		dc_order_by_cluster(&shares.open[DC_FANS], node_count, &shares.open[DC_CENTERS],
							node_count, rounds->round);
	const int parts = search_row(
		rounds, (DcDeal){&rounds->terms, &shares, seeds, .row = dc_list_span(&row)},
		rounds->blocks);

	set_rework(rounds, known, DC_REGROUP);
	dc_list_free(&row);
	dc_shares_free(&shares, rounds->blocks->has_sides);
	return parts;
}

static void
copy_block(DcCommunities *to, const DcCommunities *from, Size index)
{
	dc_communities_add(to, dc_community_fans(from, &from->items[index]),
					   dc_community_centers(from, &from->items[index]));
	dc_poll(dc_member_count(&from->items[index]));
}

/* Orders the blocks by their centers.  Those that no part can hold go to "kept". */
static DcNodeList
order_blocks(const Rounds *rounds, const DcDeal *deal, DcCommunities *kept)
{
	const DcCommunities *set = rounds->blocks;
	const uint32 node_count = rounds->graph->node_count;
	const double most_bytes = part_bytes(rounds) / DC_ROOM_TO_GROW;
	DcAdjacency centers = {.offsets = dc_new_zero(uint64, set->count + 1)};
	DcNodeList nodes = dc_new_words();
	DcAdjacency holders;
	DcNodeList row;

	for (uint32 i = 0; i < set->count; i++)
	{
		if (dc_block_bytes(deal, i) > most_bytes)
			copy_block(kept, set, i);
		else
			dc_list_append(&nodes, dc_linked_members(set, &set->items[i]));
		centers.offsets[i + 1] = nodes.count;
	}
	centers.neighbors = nodes.items;
	holders = dc_adjacency_transpose_between(&centers, (uint32) set->count, node_count);
	row = dc_order_by_cluster(&centers, (uint32) set->count, &holders, node_count,
							  rounds->round);
	dc_adjacency_free(&centers);
	dc_adjacency_free(&holders);
	return row;
}

static void
revise(Rounds *rounds, const uint64 *seeds)
{
	DcShares shares = begin_round(rounds);
	DcCommunities *revised = dc_communities_create_in(true, rounds->blocks->has_sides);
	DcDeal deal = {&rounds->terms, &shares, seeds, .blocks = rounds->blocks,
				   .rework = rounds->rework};
	DcNodeList row = order_blocks(rounds, &deal, revised);

	deal.row = dc_list_span(&row);
	search_row(rounds, deal, revised);
	dc_communities_free(rounds->blocks);
	rounds->blocks = revised;
	dc_list_free(&row);
	dc_shares_free(&shares, revised->has_sides);
}

static void
start_from_earlier(Rounds *rounds, const DcStart *start)
{
	for (Size i = 0; i < start->earlier->count; i++)
		copy_block(rounds->blocks, start->earlier, i);
	rounds->rework = dc_new(DcRework, start->earlier->count);
	dc_copy(rounds->rework, start->rework, start->earlier->count * sizeof(DcRework));
}

DcCommunities *
dc_search_in_parts(const DcPart *whole, double min_surprise, double min_density,
				   const DcSearchers *searchers)
{
	const DcStart *start = &whole->start;
	Rounds rounds = {
		.graph = whole->graph,
		.searchers = searchers,
		.terms = {whole->chance, whole->graph->two_mode, min_surprise, min_density},
		.blocks = dc_communities_create_in(true, whole->chance->directed)};
	uint64 *no_seeds = dc_bitset_new(whole->graph->node_count);

	if (start->earlier != NULL)
		start_from_earlier(&rounds, start);
	else
		discover(&rounds, start->seeds);
	revise(&rounds, start->seeds != NULL ? start->seeds : no_seeds);

	/* Unless little has changed, borders between blocks of two parts are still rough. */
	set_rework(&rounds, 0, start->seeds != NULL ? DC_KEEP : DC_REGROUP);
	for (int i = 0; i < DISCOVERIES; i++)
		if (discover(&rounds, start->seeds) <= 1)
			break;
	revise(&rounds, no_seeds);
	dc_free(no_seeds);
	dc_free(rounds.rework);

	if (!rounds.blocks->has_sides)
		return rounds.blocks;
	dc_communities_measure(rounds.blocks, rounds.graph);
	return dc_join_slices(rounds.blocks,
						  SLICE_SHARE * part_bytes(&rounds) / DC_PART_EDGE_BYTES);
}
