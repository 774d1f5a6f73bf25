/*
 * buckets.c
 *	  Moves the rows that each member has read into the buckets of the whole team.
 *
 * 1. The members count their edges by bucket, and tell each other.  From these counts all
 *	  arrive at the same slices and runs.
 * 2. Each member writes its edges side by side into the buckets, and sends the others
 *	  those of their runs.
 *
 * Doing that at once would hold every edge twice.  Apart from the limit, that is slow:
 * a virtual machine may take ten times as long to provide fresh memory as to reuse some.
 * So stage 2 goes in rounds, each of which moves a part of the rows and frees them.  A
 * bucket thus ends up in fragments, one for each round and sender.  With two rounds, the
 * members A and B, and a run of the buckets 4 and 5, a slice is laid out as:
 *
 *     round 0: A4 A5 B4 B5        round 1: A4 A5 B4 B5
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "graph/build/buckets.h"
#include "graph/build/weights.h"
#include "parallel/exchange.h"
#include "support/progress.h"

/*
 * We aim at up to 2^BUCKET_BITS buckets.  Each is being written at one place, and 512
 * cache lines of 64 bytes are about what a first-level cache holds.
 */
#define BUCKET_BITS 9

/*
 * With ten edges per node, the lists of such a bucket about fill a second-level cache. So
 * a larger graph gets more buckets instead.  DcHalfEdge.local would allow 16 bits.
 */
#define MAX_LOCAL_BITS 14

/*
 * A round adds a sixteenth to the memory of the rows.  It has at least so many rows per
 * member, so that its fragments stay longer than a few cache lines.
 */
#define MAX_ROUNDS 16
#define MIN_ROUND_ROWS 32768

/* The rows still to come.  A chunk gives its last ones first, so that it can be cut. */
typedef struct RowCursor
{
	DcEdgeChunk *chunk;
	uint32 left; /* in that chunk */
	uint64 round_rows;
	uint64 due; /* in this round */
} RowCursor;

typedef struct Stretch
{
	DcEdgeChunk *chunk;
	uint32 first;
	uint32 end;
} Stretch;

static RowCursor
open_rows(const DcBuckets *buckets, const DcEdgeList *list)
{
	const uint64 round_rows = buckets->input.rows / buckets->round_count + 1;

	return (RowCursor){list->chunks, list->chunks->count, round_rows, round_rows};
}

/* Returns false at the end of each round. */
static bool
next_stretch(RowCursor *rows, Stretch *stretch)
{
	uint32 count;

	while (rows->left == 0 && rows->chunk->next != NULL)
	{
		rows->chunk = rows->chunk->next;
		rows->left = rows->chunk->count;
	}
	count = (uint32) Min(rows->left, rows->due);
	*stretch = (Stretch){rows->chunk, rows->left - count, rows->left};
	rows->left -= count;
	rows->due = count > 0 ? rows->due - count : rows->round_rows;
	return count > 0;
}

static inline const uint64 *
starts_of(const DcBuckets *buckets, int round, int member)
{
	return buckets->starts +
		   ((Size) member * buckets->round_count + round) * (buckets->count + 1);
}

static inline Size
bytes_sent(const DcBuckets *buckets, int round, int sender, DcRun run)
{
	const uint64 *starts = starts_of(buckets, round, sender);

	return (starts[run.end] - starts[run.first]) * buckets->edge_size;
}

/* Adds the edges to the counts of their buckets, and counts the rows that are dropped. */
static void
count_stretch(DcBuckets *buckets, Stretch stretch, int owner, uint64 *counts)
{
	const int bits = buckets->local_bits;
	const DcEdge *edges = stretch.chunk->edges;

	for (uint32 i = stretch.first; i < stretch.end; i++)
	{
		if (likely(dc_edge_is_real(edges[i])))
			counts[edges[i].ends[owner] >> bits]++;
		else if (edges[i].ends[DC_SOURCE] == DC_NO_NODE ||
				 edges[i].ends[DC_TARGET] == DC_NO_NODE)
			buckets->input.nulls++;
		else
			buckets->input.loops++;
		dc_poll_index(i);
	}
}

static void
count_edges(DcBuckets *buckets, const DcEdgeList *list, int owner)
{
	const Size width = (Size) buckets->count + 1;
	uint64 *own = dc_new_zero(uint64, buckets->round_count * width);
	RowCursor rows = open_rows(buckets, list);
	Stretch stretch;

	for (uint64 *starts = own; starts < own + buckets->round_count * width;
		 starts += width)
	{
		while (next_stretch(&rows, &stretch))
			count_stretch(buckets, stretch, owner, starts + 1);
		for (uint32 bucket = 0; bucket < buckets->count; bucket++)
			starts[bucket + 1] += starts[bucket];
	}
	buckets->starts = dc_all_gather(buckets->team, own, dc_block_size(own));
	dc_free(own);

	buckets->edges_before = dc_new_zero(uint64, width);
	for (int row = 0; row < dc_team_size(buckets->team) * buckets->round_count; row++)
		for (Size bucket = 0; bucket < width; bucket++)
			buckets->edges_before[bucket] += buckets->starts[row * width + bucket];
}

static void
cut_into_runs(DcBuckets *buckets)
{
	const int run_count = buckets->slice_count * dc_team_size(buckets->team);
	const uint64 total = buckets->edges_before[buckets->count];
	uint32 bucket = 0;

	for (int run = 0; run < run_count; run++)
	{
		while (buckets->edges_before[bucket] < total * run / run_count)
			bucket++;
		buckets->run_starts[run] = bucket;
	}
	buckets->run_starts[run_count] = buckets->count;
}

/* The flag is a constant at each call, so the compiler writes a loop for each case. */
static pg_attribute_always_inline void
write_stretch(Stretch stretch, int owner, int bits, char **cursors, bool weighted)
{
	const DcEdge *edges = stretch.chunk->edges;
	const double *weights = stretch.chunk->weights;

	for (uint32 i = stretch.first; i < stretch.end; i++)
	{
		if (likely(dc_edge_is_real(edges[i])))
		{
			const DcNode node = edges[i].ends[owner];
			const DcHalfEdge edge = {edges[i].ends[1 - owner], node & ((1U << bits) - 1)};
			char *place = cursors[node >> bits];

			cursors[node >> bits] +=
				weighted ? sizeof(DcWeightedHalfEdge) : sizeof(DcHalfEdge);
			if (weighted)
				*(DcWeightedHalfEdge *) place =
					(DcWeightedHalfEdge){edge, dc_weight_bits(weights[i])};
			else
				*(DcHalfEdge *) place = edge;
			dc_prefetch(place + DC_WRITE_AHEAD_BYTES);
		}
		dc_poll_index(i);
	}
}

/* Where a sender's edges of the current round lie in this member's slice. */
static Size
place_in_slice(const DcBuckets *buckets, int slice, int round, int sender)
{
	const DcRun own = dc_run_of(buckets, slice, dc_team_rank(buckets->team));
	Size bytes = buckets->filled[slice];

	for (int earlier = 0; earlier < sender; earlier++)
		bytes += bytes_sent(buckets, round, earlier, own);
	return bytes;
}

/*
 * Points the cursors of this member's own runs into its slices, and the others into a new
 * block, which it returns.
 */
static char *
place_cursors(DcBuckets *buckets, int round, char **cursors)
{
	const int rank = dc_team_rank(buckets->team);
	const uint64 *starts = starts_of(buckets, round, rank);
	char *outbox = dc_alloc_room(starts[buckets->count], buckets->edge_size);
	Size used = 0;

	for (int slice = 0; slice < buckets->slice_count; slice++)
		for (int member = 0; member < dc_team_size(buckets->team); member++)
		{
			const DcRun run = dc_run_of(buckets, slice, member);
			char *block = member == rank ? buckets->slices[slice] : outbox;
			const Size place =
				member == rank ? place_in_slice(buckets, slice, round, rank) : used;
			const Size end = place + bytes_sent(buckets, round, rank, run);

			dc_extend(block, end, 1);
			used = member == rank ? used : end;
			for (uint32 bucket = run.first; bucket < run.end; bucket++)
				cursors[bucket] =
					block + place +
					(starts[bucket] - starts[run.first]) * buckets->edge_size;
		}
	return outbox;
}

/* Sends the slice's edges for other members from "outbox", and returns their end. */
static char *
exchange_slice(DcBuckets *buckets, int slice, int round, char *outbox)
{
	const int rank = dc_team_rank(buckets->team);
	const Size end = place_in_slice(buckets, slice, round, dc_team_size(buckets->team));
	DcParcel outgoing[DC_MAX_TEAM] = {{0}};
	DcParcel incoming[DC_MAX_TEAM] = {{0}};

	dc_extend(buckets->slices[slice], end, 1);
	for (int member = 0; member < dc_team_size(buckets->team); member++)
		if (member != rank)
		{
			outgoing[member] =
				(DcParcel){outbox, bytes_sent(buckets, round, rank,
											  dc_run_of(buckets, slice, member))};
			outbox += outgoing[member].bytes;
			incoming[member].data =
				buckets->slices[slice] + place_in_slice(buckets, slice, round, member);
		}
	dc_exchange(buckets->team, outgoing, incoming);
	buckets->filled[slice] = end;
	return outbox;
}

static void
deal_round(DcBuckets *buckets, int round, RowCursor *rows, int owner, bool keep_rows)
{
	char **cursors = dc_new(char *, buckets->count);
	char *outbox = place_cursors(buckets, round, cursors);
	char *unsent = outbox;
	Stretch stretch;

	while (next_stretch(rows, &stretch))
	{
		if (stretch.chunk->weights != NULL)
			write_stretch(stretch, owner, buckets->local_bits, cursors, true);
		else
			write_stretch(stretch, owner, buckets->local_bits, cursors, false);
		if (!keep_rows)
			dc_edge_chunk_cut(stretch.chunk, stretch.first);
	}
	for (int slice = 0; slice < buckets->slice_count; slice++)
		unsent = exchange_slice(buckets, slice, round, unsent);
	Assert(unsent == outbox + dc_block_size(outbox));
	dc_free(outbox);
	dc_free(cursors);
}

int
dc_round_count(uint64 rows)
{
	return (int) Max(1, Min(MAX_ROUNDS, rows / MIN_ROUND_ROWS));
}

/* All members need the same number of rounds. */
static int
count_rounds(DcTeam *team, uint64 own_rows)
{
	uint64 *rows = dc_all_gather(team, &own_rows, sizeof(own_rows));
	uint64 most = 0;

	for (int member = 0; member < dc_team_size(team); member++)
		most = Max(most, rows[member]);
	dc_free(rows);
	return dc_round_count(most);
}

DcBuckets
dc_deal_edges(DcTeam *team, DcEdgeList *list, int owner, uint32 node_count)
{
	const int bits =
		Min(MAX_LOCAL_BITS, pg_leftmost_one_pos32((node_count >> (BUCKET_BITS - 1)) | 1));
	DcBuckets buckets = {.team = team,
						 .node_count = node_count,
						 .local_bits = bits,
						 .count = (node_count + (1U << bits) - 1) >> bits,
						 .edge_size = list->weighted ? sizeof(DcWeightedHalfEdge)
													 : sizeof(DcHalfEdge),
						 .round_count = count_rounds(team, dc_edge_list_count(list)),
						 .input.rows = dc_edge_list_count(list)};
	RowCursor rows = open_rows(&buckets, list);

	buckets.slice_count = Min(buckets.round_count, DC_MAX_SLICES);
	count_edges(&buckets, list, owner);
	cut_into_runs(&buckets);
	for (int slice = 0; slice < buckets.slice_count; slice++)
		buckets.slices[slice] = dc_alloc_room_in(
			list->in_files,
			dc_run_edge_count(&buckets, dc_run_of(&buckets, slice, dc_team_rank(team))),
			buckets.edge_size);
	for (int round = 0; round < buckets.round_count; round++)
		deal_round(&buckets, round, &rows, owner, list->timed);
	if (!list->timed)
		dc_edge_list_free_chunks(list);
	return buckets;
}

int
dc_list_fragments(const DcBuckets *buckets, int slice, uint32 bucket,
				  DcFragment *fragments)
{
	const DcRun run = dc_run_of(buckets, slice, dc_team_rank(buckets->team));
	const char *sent = buckets->slices[slice];
	int count = 0;

	Assert(bucket >= run.first && bucket < run.end);
	for (int round = 0; round < buckets->round_count; round++)
		for (int sender = 0; sender < dc_team_size(buckets->team); sender++)
		{
			const uint64 *starts = starts_of(buckets, round, sender);

			fragments[count++] = (DcFragment){
				sent + bytes_sent(buckets, round, sender, (DcRun){run.first, bucket}),
				starts[bucket + 1] - starts[bucket]};
			sent += bytes_sent(buckets, round, sender, run);
		}
	return count;
}
