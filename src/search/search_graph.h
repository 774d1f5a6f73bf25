/*
 * search_graph.h
 *	  The graph as the search sees it: which edges are open, and what an edge is worth.
 */
#ifndef DC_SEARCH_GRAPH_H
#define DC_SEARCH_GRAPH_H

#include "model/surprise.h"
#include "parallel/segments.h"
#include "search/candidate.h"

/* A node's level is the logarithm of its odds, rounded to fit in a byte. */
#define DC_LEVELS 256

/* Prices and weights are whole multiples of this many nats, so that sums are exact. */
#define DC_NAT_UNIT (1.0F / 256)

/* A node with at most this many links is never treated as a hub; see weigh.c. */
#define DC_SHORT_LIST 256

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

typedef struct DcFieldSide
{
	DcAdjacency lists;			   /* of entries, not of plain nodes; see dc_entry */
	DcSlot *slots;				   /* by node */
	uint32 top_degrees[DC_LEVELS]; /* the highest degree at each level */
} DcFieldSide;

typedef struct DcField
{
	bool directed;
	bool two_mode;
	uint32 node_count;
	DcNode *originals; /* by the field's number of a node: the graph's */
	DcFieldSide sides[2];

	/*
	 * With direction, beside the fans' entries: the edge's position in its center's list,
	 * modulo DC_HINT_RANGE.  That spares nearly all of the search for it.
	 */
	uint16 *position_hints;

	/* By node: how often its list was sampled for a crowd.  See weigh.c. */
	uint8 *samples;

	/* The placed nodes again, as a bit set that fits in the cache. */
	uint64 *placed;

	/* By rate: what each pair costs, and what an edge adds by the sum of its levels. */
	float rates[DC_RATE_COUNT];
	float pair_costs[DC_RATE_COUNT];
	float weights[DC_RATE_COUNT][2 * DC_LEVELS];
} DcField;

/*
 * To save memory, the field renumbers in place the view of the graph that "chance" was
 * fitted to.  Nobody may use that view until dc_field_free has put it back.
 */
extern DcField *dc_field_create(DcGraph *graph, const DcChance *chance);
extern void dc_field_free(DcField *field, DcGraph *graph);

/* The arrays that a team shares.  Each member has its own slots and placed nodes. */
extern DcArrays dc_field_shared_arrays(DcField *field);
extern Size dc_field_private_bytes(const DcField *field);

/* All members call this.  Returns the leader's field, or a worker's view of it. */
extern DcField *dc_field_join(DcTeam *team, DcField *field);

/* Makes the field as it was created, after a search that was given up midway. */
extern void dc_field_reset(DcField *field);

/* Sets the slots' "links" to the sorted nodes' positions plus one, and clears them. */
extern void dc_field_place(DcField *field, int side, DcSpan nodes);
extern void dc_field_unplace(DcField *field, int side, DcSpan nodes);

/*
 * Writes the positions in a fan's list of its edges to placed centers, open or not, and
 * counts them.  The cost follows the shorter of the two lists.
 */
extern uint32 dc_field_edges_to(const DcField *field, DcNode fan, DcSpan centers,
								uint32 *positions);

extern uint32 dc_field_open_degree(const DcField *field, int side, DcNode node);

/* Without direction there is one side, whose members face themselves. */
static inline int
dc_side_count(const DcField *field)
{
	return field->directed ? 2 : 1;
}

static inline int
dc_facing_side(const DcField *field, int side)
{
	return field->directed ? 1 - side : side;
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

/* Most lists have a dozen entries, and so lie in one or two cache lines. */
static inline void
dc_field_fetch_list(const DcFieldSide *side, DcNode node)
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
dc_field_look_ahead(const DcFieldSide *side, DcSpan nodes, uint32 position)
{
	const uint32 lead = 8;

	if (position == 0)
	{
		for (uint32 i = 0; i < Min(2 * lead, nodes.count); i++)
			dc_prefetch(&side->lists.offsets[nodes.items[i]]);
		for (uint32 i = 0; i < Min(lead, nodes.count); i++)
			dc_field_fetch_list(side, nodes.items[i]);
	}
	if (position + 2 * lead < nodes.count)
		dc_prefetch(&side->lists.offsets[nodes.items[position + 2 * lead]]);
	if (position + lead < nodes.count)
		dc_field_fetch_list(side, nodes.items[position + lead]);
}

#endif
