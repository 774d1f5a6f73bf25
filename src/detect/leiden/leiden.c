/*
 * leiden.c
 *	  The Leiden algorithm (Traag, Waltman and van Eck, 2019).
 *
 * Both objectives reward the weight inside communities, and charge
 * price * size(a) * size(b) for each pair of nodes in one.  A node's size is its weighted
 * degree for modularity, and 1 for CPM.  A pass repeats three steps on ever fewer nodes:
 *
 * 1. Nodes move to the community where they gain most.
 * 2. Within each community, lone nodes join into well-connected pieces.
 * 3. Each piece becomes one node, which starts in its old community.
 *
 * Step 2 is what sets Leiden apart from plain greedy merging.  Because pieces are merged,
 * and not whole communities, a later step 1 can still move a piece out of a community
 * where it does not belong.  A pass ends when step 2 joins nothing, and the next pass
 * starts from the communities that it found.
 */
#include "postgres.h"

#include <math.h>

#include "detect/leiden/leiden.h"
#include "detect/leiden/quotient.h"
#include "measure/shape/components.h"
#include "support/random.h"

/*
 * A node moves only if it gains more than this share of the terms involved.  A smaller
 * gain may be rounding error, and the node could move back and forth for ever.  The value
 * only needs to be well above the precision of a double.
 */
#define ROUNDING_MARGIN 1e-10

/*
 * Every graph gets two passes, and one with fewer than EXTRA_PASS_ENTRIES list entries
 * gets a third, since it costs little there.  The third pass and the random ties below
 * brought small graphs level with igraph in quality.  The size limit is not critical.
 */
#define MIN_PASSES 2
#define MAX_PASSES 3
#define EXTRA_PASS_ENTRIES 2000000

/*
 * Gains within this share of each other are ordered at random, so that each pass tries
 * different pieces.  The exact value is not critical.
 */
#define TIE_JITTER 0.05

/*
 * Nodes are shuffled in runs of this many, whose lists lie together in memory.  Longer
 * runs miss the cache less, but give a less random order.  The value is not critical.
 */
#define RUN_LENGTH 64

/* The state of a pass at one level of merging. */
typedef struct Level
{
	DcQuotient graph;
	double price;
	DcRandom random;
	double *sizes;
	uint32 *labels; /* communities */
	double *totals; /* of sizes, by community */
	DcTally tally;
} Level;

/*
 * A ring buffer of the nodes that may gain by moving.  A node's lead is how much better
 * its community was than its next choice, less what its neighbours' moves may have
 * changed since.
 */
typedef struct Queue
{
	DcNode *nodes;
	float *leads; /* infinite while a node is queued */
	uint32 capacity;
	uint32 head;
	uint32 count;
} Queue;

typedef struct Piece
{
	double size;
	double cut; /* the weight from it to the rest of its community */
} Piece;

static DcNode *
random_order(Level *level)
{
	const uint32 count = level->graph.node_count;
	const uint32 run_count = (count + RUN_LENGTH - 1) / RUN_LENGTH;
	uint32 *runs = dc_new(uint32, run_count);
	DcNode *order = dc_new(DcNode, count);
	uint32 written = 0;

	for (uint32 run = 0; run < run_count; run++)
		runs[run] = run * RUN_LENGTH;
	dc_random_shuffle(&level->random, runs, run_count);
	for (uint32 run = 0; run < run_count; run++)
	{
		const uint32 length = Min(RUN_LENGTH, count - runs[run]);

		for (uint32 i = 0; i < length; i++)
			order[written + i] = runs[run] + i;
		dc_random_shuffle(&level->random, order + written, length);
		written += length;
		dc_poll(length);
	}
	dc_free(runs);
	return order;
}

static void
add_up_sizes(Level *level)
{
	dc_fill(level->totals, 0, level->graph.node_count * sizeof(double));
	for (DcNode node = 0; node < level->graph.node_count; node++)
		level->totals[level->labels[node]] += level->sizes[node];
}

/*
 * Returns the community where the node gains most, or DC_NO_NODE if it is best off alone.
 * Sets *lead to the amount by which that beats the next choice.
 */
static uint32
best_community(Level *level, DcNode node, float *lead)
{
	DcTally *tally = &level->tally;
	const double charge = level->price * level->sizes[node];
	const uint32 own = level->labels[node];
	uint32 best = own;
	double best_gain;
	double next_gain = 0;

	dc_tally_links(tally, &level->graph, node, level->labels);
	best_gain = tally->weights[own] - charge * (level->totals[own] - level->sizes[node]) +
				ROUNDING_MARGIN * (tally->weights[own] + charge * level->totals[own]);
	for (uint32 i = 0; i < tally->count; i++)
	{
		const uint32 label = tally->labels[i];
		const double gain = tally->weights[label] - charge * level->totals[label];

		if (label == own || gain <= next_gain)
			continue;
		next_gain = Max(next_gain, Min(gain, best_gain));
		if (gain > best_gain)
		{
			best = label;
			best_gain = gain;
		}
	}
	dc_tally_clear(tally);
	*lead = (float) Max(best_gain - next_gain, 0);
	return best_gain < 0 ? DC_NO_NODE : best;
}

/*
 * Lowers the leads of the neighbours of a node that has moved, and queues those whose
 * lead is used up.  Queueing them all would tally a hub again after every move next to
 * it.  The link counts twice for a neighbour in the community that the node left, because
 * that community loses it and another gains it.
 */
static void
queue_neighbors(const Level *level, Queue *queue, DcNode node, uint32 left_label)
{
	const DcAdjacency links = level->graph.links;
	const DcSpan members = dc_quotient_members(&level->graph, &node);

	for (uint32 i = 0; i < members.count; i++)
	{
		const uint64 end = links.offsets[members.items[i] + 1];

		for (uint64 edge = links.offsets[members.items[i]]; edge < end; edge++)
		{
			const DcNode other = dc_quotient_node(&level->graph, links.neighbors[edge]);
			const uint32 label = level->labels[other];

			if (label == level->labels[node])
				continue;
			queue->leads[other] -=
				(float) (dc_weight(&links, edge) * (1 + (label == left_label)));
			if (queue->leads[other] >= 0)
				continue;
			Assert(queue->count < queue->capacity);
			queue->nodes[(queue->head + queue->count++) % queue->capacity] = other;
			queue->leads[other] = INFINITY;
		}
	}
}

/* Step 1. */
static void
move_nodes(Level *level)
{
	const uint32 count = level->graph.node_count;
	Queue queue = {random_order(level), dc_new(float, count), count, 0, count};
	uint32 *populations = dc_new_zero(uint32, count);
	uint32 *empty = dc_new(uint32, count); /* a stack of unused labels */
	uint32 empty_count = 0;

	add_up_sizes(level);
	for (DcNode node = 0; node < count; node++)
	{
		queue.leads[node] = INFINITY;
		populations[level->labels[node]]++;
	}
	for (uint32 label = 0; label < count; label++)
		if (populations[label] == 0)
			empty[empty_count++] = label;

	while (queue.count > 0)
	{
		const DcNode node = queue.nodes[queue.head];
		const uint32 from = level->labels[node];
		uint32 to = best_community(level, node, &queue.leads[node]);

		queue.head = queue.head + 1 < count ? queue.head + 1 : 0;
		queue.count--;
		if (to == from || (to == DC_NO_NODE && populations[from] == 1))
			continue;
		if (to == DC_NO_NODE)
		{
			Assert(empty_count > 0);
			to = empty[--empty_count];
		}
		level->labels[node] = to;
		level->totals[to] += level->sizes[node];
		level->totals[from] -= level->sizes[node];
		populations[to]++;
		if (--populations[from] == 0)
		{
			level->totals[from] = 0;
			empty[empty_count++] = from;
		}
		queue_neighbors(level, &queue, node, from);
	}
	dc_free(queue.nodes);
	dc_free(queue.leads);
	dc_free(populations);
	dc_free(empty);
}

/* Are the piece's links to the rest of its community worth the price of those pairs? */
static inline bool
is_well_connected(const Level *level, Piece piece, uint32 community)
{
	return piece.cut >=
		   level->price * piece.size * (level->totals[community] - piece.size);
}

/* Joins a lone node to the piece where it gains most, if any.  Returns its piece. */
static uint32
join_best_piece(Level *level, Piece *pieces, const uint32 *piece_of, DcNode node)
{
	DcTally *tally = &level->tally;
	const uint32 community = level->labels[node];
	const double charge = level->price * level->sizes[node];
	uint32 best = node;
	double best_gain = -1;

	dc_tally_links(tally, &level->graph, node, piece_of);
	for (uint32 i = 0; i < tally->count; i++)
	{
		/* A piece is named after its first node. */
		const uint32 piece = tally->labels[i];
		double gain;

		if (level->labels[piece] != community)
			continue;
		gain = tally->weights[piece] - charge * pieces[piece].size;
		if (gain < 0)
			continue;
		gain *= 1 + TIE_JITTER * dc_random_fraction(&level->random);
		if (gain > best_gain && is_well_connected(level, pieces[piece], community))
		{
			best = piece;
			best_gain = gain;
		}
	}
	if (best != node)
	{
		pieces[best].size += pieces[node].size;
		pieces[best].cut += pieces[node].cut - 2 * tally->weights[best];
	}
	dc_tally_clear(tally);
	return best;
}

/* Step 2.  Returns each node's piece. */
static uint32 *
refine_into_pieces(Level *level)
{
	const uint32 count = level->graph.node_count;
	DcNode *order = random_order(level);
	uint32 *piece_of = dc_new(uint32, count);
	Piece *pieces = dc_new(Piece, count);
	bool *joined = dc_new_zero(bool, count);

	add_up_sizes(level);
	for (DcNode node = 0; node < count; node++)
	{
		piece_of[node] = node;
		pieces[node] =
			(Piece){level->sizes[node],
					dc_weight_within_label(&level->graph, node, level->labels)};
	}
	for (uint32 i = 0; i < count; i++)
	{
		const DcNode node = order[i];

		if (joined[node] || !is_well_connected(level, pieces[node], level->labels[node]))
			continue;
		piece_of[node] = join_best_piece(level, pieces, piece_of, node);
		joined[piece_of[node]] = true;
	}
	dc_free(order);
	dc_free(pieces);
	dc_free(joined);
	return piece_of;
}

/*
 * Step 3.  Pieces are numbered in the order of their first nodes, so the arrays can be
 * compacted in place.
 */
static void
merge_pieces(Level *level, const uint32 *piece_of, uint32 piece_count)
{
	uint32 seen = 0;

	for (DcNode node = 0; node < level->graph.node_count; node++)
	{
		if (piece_of[node] < seen)
			level->sizes[piece_of[node]] += level->sizes[node];
		else
		{
			Assert(piece_of[node] == seen);
			level->sizes[seen] = level->sizes[node];
			level->labels[seen++] = level->labels[node];
		}
		dc_poll_index(node);
	}
	Assert(seen == piece_count);
	dc_quotient_merge(&level->graph, piece_of, piece_count, &level->tally);
}

static void
set_sizes(Level *level, const DcAdjacency *links, const DcLeidenParams *params)
{
	double total = 0;

	for (DcNode node = 0; node < level->graph.node_count; node++)
	{
		double size = params->objective == DC_CPM ? 1 : dc_degree(links, node);

		if (params->objective == DC_MODULARITY && links->weights != NULL)
		{
			size = 0;
			for (uint64 edge = links->offsets[node]; edge < links->offsets[node + 1];
				 edge++)
				size += links->weights[edge];
		}
		level->sizes[node] = size;
		total += size;
		dc_poll(dc_degree(links, node) + 1);
	}
	if (params->objective == DC_MODULARITY)
		level->price = params->resolution / Max(total, 1);
}

/* Improves the labels of the graph's own nodes. */
static void
run_pass(Level *level, const DcGraph *graph, const DcLeidenParams *params)
{
	const uint32 count = graph->node_count;
	DcNode *merged_into = dc_new(DcNode, count);

	level->graph = dc_quotient_of(&graph->undirected, count);
	set_sizes(level, &graph->undirected, params);
	for (DcNode node = 0; node < count; node++)
		merged_into[node] = node;
	for (;;)
	{
		uint32 *piece_of;
		uint32 piece_count;

		move_nodes(level);
		dc_compact_labels(level->labels, level->graph.node_count);
		piece_of = refine_into_pieces(level);
		piece_count = dc_compact_labels(piece_of, level->graph.node_count);
		if (piece_count == level->graph.node_count)
		{
			dc_free(piece_of);
			break;
		}
		for (DcNode node = 0; node < count; node++)
			merged_into[node] = piece_of[merged_into[node]];
		merge_pieces(level, piece_of, piece_count);
		dc_free(piece_of);
	}
	for (DcNode node = 0; node < count; node++)
		merged_into[node] = level->labels[merged_into[node]];
	dc_free(level->labels);
	level->labels = merged_into;
	dc_quotient_free(&level->graph);
}

/* Makes the heaviest weight 1, so that no sum overflows, and returns what it was. */
static double
rescale_weights(DcAdjacency *links, uint64 entry_count)
{
	double heaviest = 0;

	if (links->weights == NULL)
		return 1;
	for (uint64 edge = 0; edge < entry_count; edge++)
		heaviest = Max(heaviest, links->weights[edge]);
	for (uint64 edge = 0; heaviest > 0 && edge < entry_count; edge++)
	{
		links->weights[edge] /= heaviest;
		dc_poll_index(edge);
	}
	return heaviest > 0 ? heaviest : 1;
}

uint32 *
dc_leiden(DcGraph *graph, const DcLeidenParams *params)
{
	const uint32 count = graph->node_count;
	const uint64 entry_count = graph->undirected.offsets[count];
	const uint64 passes =
		Min(MIN_PASSES + EXTRA_PASS_ENTRIES / (entry_count + 1), MAX_PASSES);
	Level level = {
		.price = params->resolution / rescale_weights(&graph->undirected, entry_count),
		.random = dc_random_seeded(params->seed),
		.sizes = dc_new(double, count),
		.labels = dc_new(uint32, count),
		.totals = dc_new(double, count),
		.tally = {dc_new_zero(double, count), dc_new(uint32, (Size) count + 1), 0}};

	dc_phase("optimizing the partition", passes);
	for (DcNode node = 0; node < count; node++)
		level.labels[node] = node;
	for (uint64 pass = 0; pass < passes; pass++)
	{
		dc_advance(pass);
		run_pass(&level, graph, params);
	}
	dc_free(level.sizes);
	dc_free(level.totals);
	dc_free(level.tally.weights);
	dc_free(level.tally.labels);

	/*
	 * A pass can end while a community is still disconnected.  Splitting it into its
	 * components never lowers the objective.
	 */
	return dc_weak_components(&graph->undirected, count, level.labels);
}
