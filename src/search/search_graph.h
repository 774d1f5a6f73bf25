/*
 * search_graph.h
 *	  The graph as the search sees it: which edges are open, and what an edge is worth.
 */
#ifndef DC_SEARCH_GRAPH_H
#define DC_SEARCH_GRAPH_H

#include "model/chance.h"
#include "model/score.h"
#include "parallel/segments.h"
#include "search/candidate.h"
#include "support/bitset.h"

/* A node's level is the logarithm of its odds, rounded to fit in a byte. */
#define DC_LEVELS 256

/* Prices and weights are whole multiples of this many nats, so that sums are exact. */
#define DC_NAT_UNIT (1.0F / 256)

#define DC_HINT_RANGE (PG_UINT16_MAX + 1)

/* All that the inner loops need of a node, together so that it costs one cache miss. */
typedef struct DcSlot
{
	float weight; /* this, "links" and "marks" are scratch, and zero between uses */
	uint32 links;
	uint32 hub_bits; /* dc_hub_bit of each neighbour that has over DC_SHORT_LIST links */
	uint16 price;	 /* in units of DC_NAT_UNIT */
	uint8 level;
	uint8 marks;
} DcSlot;

typedef struct DcSearchSide
{
	DcAdjacency lists; /* of entries, not of plain nodes; see dc_entry */
	DcSlot *slots;	   /* by node */
	uint64 *borrowed; /* a bit per entry: held, but open to this process; see holding.c */
	uint32 top_degrees[DC_LEVELS]; /* the highest degree at each level */
} DcSearchSide;

typedef struct DcSearchGraph
{
	bool directed;
	bool two_mode;
	bool is_renumbered;
	uint32 node_count;
	DcNode *originals; /* by a node's number here: its number in the source */
	DcSearchSide sides[2];

	/*
	 * With direction, beside the fans' entries: the edge's position in its center's list,
	 * modulo DC_HINT_RANGE.  That spares nearly all of the search for it.
	 */
	uint16 *position_hints;

	/* By node: how often its list was sampled for a crowd.  See weigh.c. */
	uint8 *samples;

	/* The placed nodes again, as a bit set that fits in the cache. */
	uint64 *placed;

	/* The words of the sides' "borrowed" that are not zero. */
	uint64 **borrowed_words;
	Size borrowed_count;
	Size borrowed_capacity;

	/* By rate: what each pair costs, and what an edge adds by the sum of its levels. */
	float rates[DC_RATE_COUNT];
	float pair_costs[DC_RATE_COUNT];
	float weights[DC_RATE_COUNT][2 * DC_LEVELS];
} DcSearchGraph;

/*
 * To save memory, the search graph renumbers in place the view of the graph that "chance"
 * was fitted to.  Nobody may use that view until dc_search_graph_free has put it back.
 */
extern DcSearchGraph *dc_search_graph_create(DcGraph *source, const DcChance *chance,
											 bool renumbers);
extern void dc_search_graph_free(DcSearchGraph *graph, DcGraph *source);

/* The arrays that a team shares.  Each member has its own slots and bit sets. */
extern DcArrays dc_search_graph_shared_arrays(DcSearchGraph *graph);
extern Size dc_search_graph_private_bytes(const DcSearchGraph *graph);

/* All members call this.  Returns the leader's graph, or a worker's view of it. */
extern DcSearchGraph *dc_search_graph_join(DcTeam *team, DcSearchGraph *graph);

/* Makes the graph as it was created, after a search that was given up midway. */
extern void dc_search_graph_reset(DcSearchGraph *graph);

/* Sets the slots' "links" to the sorted nodes' positions plus one, and clears them. */
extern void dc_place_nodes(DcSearchGraph *graph, int side, DcSpan nodes);
extern void dc_unplace_nodes(DcSearchGraph *graph, int side, DcSpan nodes);

/*
 * Writes the positions in a fan's list of its edges to placed centers, open or not, and
 * counts them.  The cost follows the shorter of the two lists.
 */
extern uint32 dc_edges_to_placed(const DcSearchGraph *graph, DcNode fan, DcSpan centers,
								 uint32 *positions);

extern uint32 dc_open_degree(const DcSearchGraph *graph, int side, DcNode node);

/* Without direction there is one side, whose members face themselves. */
static inline int
dc_side_count(const DcSearchGraph *graph)
{
	return graph->directed ? 2 : 1;
}

static inline int
dc_facing_side(const DcSearchGraph *graph, int side)
{
	return graph->directed ? 1 - side : side;
}

static inline uint32
dc_hub_bit(DcNode hub)
{
	return UINT32_C(1) << ((hub * DC_GOLDEN_RATIO) >> 59);
}

/*
 * An entry of a list is twice the neighbour's number, plus this if a community holds the
 * edge.  So the lists stay sorted, and a search for an open entry finds a held one too.
 */
#define DC_HELD 1U

static inline uint32
dc_entry(DcNode neighbor)
{
	return neighbor << 1;
}

static inline DcNode
dc_entry_node(uint32 entry)
{
	return entry >> 1;
}

static inline bool
dc_entry_is_open(uint32 entry)
{
	return !(entry & DC_HELD);
}

/* Is the edge at this entry of a side's lists open, or borrowed? */
static inline bool
dc_is_usable(const DcSearchGraph *graph, const DcSearchSide *side, const uint32 *entry)
{
	return dc_entry_is_open(*entry) |
		   (graph->borrowed_count > 0 &&
			dc_bitset_has(side->borrowed, entry - side->lists.neighbors));
}

/* Most lists have a dozen entries, and so lie in one or two cache lines. */
static inline void
dc_fetch_entries(const DcSearchSide *side, DcNode node)
{
	const uint64 first = side->lists.offsets[node];
	const uint64 last = Min(first + 16, side->lists.offsets[node + 1]);

	dc_prefetch(&side->lists.neighbors[first]);
	dc_prefetch(&side->lists.neighbors[last]);
	dc_prefetch(&side->slots[node]);
}

/*
 * For a loop that reads the list of one node after another: fetches the lists of later
 * ones, and the offsets of still later ones, so that their cache misses overlap.
 */
static inline void
dc_fetch_entries_ahead(const DcSearchSide *side, DcSpan nodes, uint32 position)
{
	const uint32 lead = 8;

	if (position == 0)
	{
		for (uint32 i = 0; i < Min(2 * lead, nodes.count); i++)
			dc_prefetch(&side->lists.offsets[nodes.items[i]]);
		for (uint32 i = 0; i < Min(lead, nodes.count); i++)
			dc_fetch_entries(side, nodes.items[i]);
	}
	if (position + 2 * lead < nodes.count)
		dc_prefetch(&side->lists.offsets[nodes.items[position + 2 * lead]]);
	if (position + lead < nodes.count)
		dc_fetch_entries(side, nodes.items[position + lead]);
}

#endif
