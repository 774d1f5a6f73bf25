/*
 * parcel.c
 *	  A part of a graph as a row of words, which any server can search.
 *
 * The words are 32 bits wide, in the machine's byte order.  A "span" is a count and so
 * many nodes.  A parcel holds:
 *
 *     Head
 *     for each side    SideHead, its degree classes, and each node's degree
 *     seeds            a span
 *     blocks           a count, and for each its DcRework, its fans and its centers
 *     lists            up to the end: a fan, and a span of its targets
 *
 * The degrees and classes are the whole graph's, so a block scores the same in a parcel
 * as there.  What comes back is the fans and the centers of each block, as spans.
 *
 * Anyone may call the SQL function that searches a parcel, so every word is checked.
 */
#include "postgres.h"

#include <math.h>

#include "utils/memutils.h"

#include "graph/build/builder.h"
#include "parts/parcel.h"
#include "search/search.h"
#include "support/attempt.h"
#include "support/progress.h"

/* It has 64 bits, so that it also tells a server with another byte order. */
#define PARCEL_VERSION 1

/* Far beyond any fitted value, and far from overflowing in the search's tables. */
#define MAX_ODDS 1e100
#define MAX_PRICE 64

typedef struct Head
{
	uint64 version;
	uint64 node_count;
	uint32 directed;
	uint32 two_mode;
	double min_surprise;
	double min_density;
} Head;

typedef struct SideHead
{
	uint32 class_count;
	uint32 pool;
	uint64 link_count;
} SideHead;

typedef struct Job
{
	DcSpan parcel;
	DcNodeList finds;
} Job;

static inline void
require(bool is_sound)
{
	if (unlikely(!is_sound))
		ereport(ERROR, (errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
						errmsg("malformed part of a graph")));
}

DcNodeList
dc_new_words(void)
{
	return (DcNodeList){.items = dc_new_in(true, uint32, 0)};
}

static void
put_bytes(DcNodeList *words, const void *bytes, Size size)
{
	dc_list_append(words, (DcSpan){bytes, (uint32) (size / sizeof(uint32))});
}

static void
put_mapped(DcNodeList *words, DcSpan nodes, const uint32 *values)
{
	dc_reserve(words->items, words->capacity, words->count + nodes.count);
	for (uint32 i = 0; i < nodes.count; i++)
		words->items[words->count++] = values ? values[nodes.items[i]] : nodes.items[i];
	dc_poll(nodes.count + 1);
}

void
dc_put_span(DcNodeList *words, DcSpan nodes, const DcNode *numbers)
{
	dc_list_push(words, nodes.count);
	put_mapped(words, nodes, numbers);
}

DcNodeList
dc_begin_parcel(const DcParcelTerms *terms, DcSpan nodes)
{
	const DcChance *chance = terms->chance;
	const Head head = {PARCEL_VERSION,	nodes.count,		 chance->directed,
					   terms->two_mode, terms->min_surprise, terms->min_density};
	DcNodeList words = dc_new_words();

	put_bytes(&words, &head, sizeof(head));
	for (int side = DC_FANS; side <= (chance->directed ? DC_CENTERS : DC_FANS); side++)
	{
		const DcChanceSide *own = &chance->sides[side];

		put_bytes(&words, &(SideHead){own->class_count, own->pool, own->link_count},
				  sizeof(SideHead));
		put_bytes(&words, own->classes, own->class_count * sizeof(DcDegreeClass));
		put_mapped(&words, nodes, own->degrees);
	}
	return words;
}

static const uint32 *
take(DcSpan *words, Size count)
{
	require(count <= words->count);
	words->items += count;
	words->count -= (uint32) count;
	return words->items - count;
}

static void *
take_copy(DcSpan *words, Size count, Size size)
{
	const uint32 *items = take(words, count * size / sizeof(uint32));
	void *copy = dc_alloc(count, size);

	dc_copy(copy, items, count * size);
	return copy;
}

uint32
dc_take_word(DcSpan *words)
{
	return *take(words, 1);
}

DcSpan
dc_take_span(DcSpan *words)
{
	const uint32 count = dc_take_word(words);

	return (DcSpan){take(words, count), count};
}

static DcSpan
take_nodes(DcSpan *words, uint32 node_count)
{
	const DcSpan nodes = dc_take_span(words);

	require(dc_span_is_ascending(nodes) &&
			(nodes.count == 0 || nodes.items[nodes.count - 1] < node_count));
	dc_poll(nodes.count + 1);
	return nodes;
}

static void
take_block(DcSpan *words, uint32 node_count, DcCommunities *set)
{
	const DcSpan fans = take_nodes(words, node_count);
	const DcSpan centers = take_nodes(words, node_count);

	require(fans.count > 0 && (centers.count > 0) == set->has_sides);
	dc_communities_add(set, fans, centers);
}

static DcChanceSide
take_side(DcSpan *words, uint32 node_count)
{
	const SideHead *head = take_copy(words, 1, sizeof(SideHead));
	DcChanceSide side = {.class_count = head->class_count,
						 .pool = head->pool,
						 .link_count = head->link_count};
	DcNodeList degrees = {0};

	side.classes = take_copy(words, side.class_count, sizeof(DcDegreeClass));
	side.degrees = take_copy(words, node_count, sizeof(uint32));
	for (uint32 i = 0; i < side.class_count; i++)
	{
		const DcDegreeClass *class = &side.classes[i];

		require(i == 0 ? class->degree == 0
					   : class->degree > class[-1].degree && class->odds > 1 / MAX_ODDS &&
							 class->odds < MAX_ODDS && class->price >= 0 &&
							 class->price < MAX_PRICE);
		dc_list_push(&degrees, class->degree);
	}
	require(side.class_count > 0);
	for (DcNode node = 0; node < node_count; node++)
	{
		require(dc_span_has(dc_list_span(&degrees), side.degrees[node]));
		dc_poll(8);
	}
	dc_list_free(&degrees);
	return side;
}

static DcStart
take_start(DcSpan *words, const Head *head)
{
	const DcSpan seeds = take_nodes(words, head->node_count);
	const uint32 count = dc_take_word(words);
	DcCommunities *blocks = dc_communities_create(head->directed);
	DcStart start = {.seeds = dc_bitset_new(head->node_count),
					 .earlier = count > 0 ? blocks : NULL};

	for (uint32 i = 0; i < seeds.count; i++)
		dc_bitset_add(start.seeds, seeds.items[i]);
	require(count <= words->count);
	start.rework = dc_new(DcRework, count);
	for (uint32 i = 0; i < count; i++)
	{
		const uint32 rework = dc_take_word(words);

		require(rework <= DC_KEEP);
		start.rework[i] = (DcRework) rework;
		take_block(words, head->node_count, blocks);
	}
	return start;
}

static void
add_edge(DcEdgeList *list, DcNode source, DcNode target)
{
	DcEdge *edge = dc_edge_list_add(list, 0);

	dc_edge_set_integer(list, edge, DC_SOURCE, source);
	dc_edge_set_integer(list, edge, DC_TARGET, target);
}

static DcGraph *
take_graph(DcSpan *words, const Head *head, const DcChance *chance)
{
	DcEdgeList *list = dc_edge_list_create((bool[]){true, true}, false, false, false);
	const uint32 *degrees[2] = {chance->sides[DC_FANS].degrees,
								chance->sides[DC_CENTERS].degrees};
	DcGraph *graph;

	/* A loop is no edge, but keeps the number of a node without links. */
	for (DcNode node = 0; node < head->node_count; node++)
	{
		require(!head->two_mode || degrees[DC_FANS][node] == 0 ||
				degrees[DC_CENTERS][node] == 0);
		add_edge(list, node, node);
		dc_poll_index(node);
	}
	while (words->count > 0)
	{
		const DcNode fan = dc_take_word(words);
		const DcSpan targets = take_nodes(words, head->node_count);

		require(fan < head->node_count && degrees[DC_FANS][fan] > 0);
		for (uint32 i = 0; i < targets.count; i++)
		{
			require(degrees[DC_CENTERS][targets.items[i]] > 0);
			add_edge(list, fan, targets.items[i]);
		}
	}
	graph = dc_build_graph(dc_team_alone(), list, DC_OUT);
	dc_ids_free(&graph->ids[DC_SOURCE]);
	graph->two_mode = head->two_mode;
	if (!head->directed)
		dc_graph_forget_direction(graph);
	return graph;
}

static void
search_parcel(void *argument)
{
	Job *job = argument;
	DcSpan parcel = job->parcel;
	const Head *head = take_copy(&parcel, 1, sizeof(Head));
	DcChance chance = {.directed = head->directed, .node_count = head->node_count};
	DcPart part = {.chance = &chance};
	DcNodeList finds = dc_new_words();
	DcCommunities *found;

	if (head->version != PARCEL_VERSION)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("part of a graph has another version or byte order")));
	require(head->node_count <= DC_MAX_NODES && head->directed <= 1 &&
			head->two_mode <= head->directed && head->min_surprise >= 0 &&
			head->min_density >= 0 && head->min_density <= 1);
	chance.sides[DC_FANS] = take_side(&parcel, head->node_count);
	chance.sides[DC_CENTERS] =
		chance.directed ? take_side(&parcel, head->node_count) : chance.sides[DC_FANS];
	part.start = take_start(&parcel, head);
	part.graph = take_graph(&parcel, head, &chance);

	found = dc_search(&part, head->min_surprise, head->min_density);
	for (Size i = 0; i < found->count; i++)
	{
		dc_put_span(&finds, dc_community_fans(found, &found->items[i]), NULL);
		dc_put_span(&finds, dc_community_centers(found, &found->items[i]), NULL);
	}
	job->finds = finds;
}

/* The finds are in a file, so all the memory that the search has used can go at once. */
DcNodeList
dc_search_parcel(DcSpan parcel, bool must_fit)
{
	const DcMemory before = dc_memory;
	Job job = {.parcel = parcel};

	dc_memory.context =
		AllocSetContextCreate(before.context, "densecomm part", ALLOCSET_DEFAULT_SIZES);
	if (must_fit)
		search_parcel(&job);
	else
		dc_attempt(search_parcel, &job);
	MemoryContextDelete(dc_memory.context);
	dc_memory.context = before.context;
	dc_memory_refund(dc_memory.held - before.held);
	return job.finds;
}

void
dc_add_parcel_finds(DcCommunities *set, DcSpan finds, DcSpan nodes)
{
	while (finds.count > 0)
	{
		const Size start = set->nodes.count;

		take_block(&finds, nodes.count, set);
		for (Size i = start; i < set->nodes.count; i++)
			set->nodes.items[i] = nodes.items[set->nodes.items[i]];
	}
}
