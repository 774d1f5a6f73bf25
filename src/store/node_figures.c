/*
 * node_figures.c
 *	  Keeps the degrees, core numbers and digests of a graph's last detection.
 *
 * A few changed fans change the degrees of nodes all over the graph.  With a row for each
 * node, a run would touch nearly every page of the table, and the WAL would get them all.
 * So a row has a packed list of each figure for a block of nodes, which takes an eighth
 * of the room.  Only the blocks that differ are written.
 *
 * Beside each digest is the detection at which it last changed, because the last
 * detection may have had another label than the run that a new one starts from.  All
 * figures are 0 for a number that no node of the graph has.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "store/node_figures.h"
#include "store/packed.h"
#include "store/transient.h"
#include "support/bitset.h"
#include "support/progress.h"

enum
{
	IN_DEGREE,
	OUT_DEGREE,
	DEGREE,
	CORE,
	CORE_COUNT,
	LINK_DIGEST,
	LINKS_SINCE,
	TIME_DIGEST,
	TIMES_SINCE,
	FIGURE_COUNT
};

#define FIGURES                                                                          \
	"in_degrees, out_degrees, degrees, cores, core_counts, "                             \
	"link_digests, links_since, time_digests, times_since"

static const char select_blocks[] =
	"SELECT block, " FIGURES " FROM densecomm._node_figures WHERE graph_id" DC_EQUALS
	"%d";

static const DcColumn block_columns[] = {{"block", INT4OID},
										 {"a", BYTEAOID},
										 {"b", BYTEAOID},
										 {"c", BYTEAOID},
										 {"d", BYTEAOID},
										 {"e", BYTEAOID},
										 {"f", BYTEAOID},
										 {"g", BYTEAOID},
										 {"h", BYTEAOID},
										 {"i", BYTEAOID},
										 {0}};

/* $1 is the graph. */
static const char write_blocks[] =
	"INSERT INTO densecomm._node_figures (graph_id, block, " FIGURES ") "
	"SELECT $1, * FROM given ON CONFLICT (graph_id, block) DO UPDATE "
	"SET (" FIGURES ") = (excluded.in_degrees, excluded.out_degrees, excluded.degrees,"
	" excluded.cores, excluded.core_counts, excluded.link_digests, excluded.links_since,"
	" excluded.time_digests, excluded.times_since)";

typedef struct FigureBlock
{
	uint32 first_number;
	uint32 figures[FIGURE_COUNT][DC_BLOCK_NODES];
} FigureBlock;

typedef struct ChangeFinder
{
	const DcKnownNodes *known;
	const DcDigests *digests;
	uint32 detection;
	uint64 *changed;
	bool has_unchanged;
} ChangeFinder;

typedef struct FigureSaver
{
	const DcKnownNodes *known;
	const DcRun *run;
	uint32 detection;
	uint32 stored_end; /* the stored blocks have all numbers below this one */
	int32 *previous_in_degrees;
	DcTransient blocks;
} FigureSaver;

static void
unpack_block(const Datum *values, FigureBlock *block)
{
	block->first_number = DatumGetUInt32(values[0]) * DC_BLOCK_NODES;
	for (int figure = 0; figure < FIGURE_COUNT; figure++)
		dc_unpack(values[1 + figure], block->figures[figure], DC_BLOCK_NODES);
	dc_poll(DC_BLOCK_NODES * FIGURE_COUNT);
}

/* In this and renew_digest, "figure" is a digest, and the next one is its detection. */
static bool
has_lasted(const ChangeFinder *finder, const FigureBlock *block, int figure, int slot,
		   uint32 digest)
{
	return block->figures[figure][slot] == digest &&
		   block->figures[figure + 1][slot] <= finder->detection;
}

static void
find_unchanged(const Datum *values, const bool *nulls, void *argument)
{
	ChangeFinder *finder = argument;
	const DcDigests *digests = finder->digests;
	FigureBlock block;

	unpack_block(values, &block);
	for (int slot = 0; slot < DC_BLOCK_NODES; slot++)
	{
		const DcNode node = dc_numbered_node(finder->known, block.first_number + slot);

		if (node == DC_NO_NODE ||
			!has_lasted(finder, &block, LINK_DIGEST, slot, digests->links[node]) ||
			(digests->times != NULL &&
			 !has_lasted(finder, &block, TIME_DIGEST, slot, digests->times[node])))
			continue;
		dc_bitset_remove(finder->changed, node);
		finder->has_unchanged = true;
	}
}

uint64 *
dc_changed_nodes(const DcKnownNodes *known, const DcDigests *digests, int32 detection)
{
	const uint32 node_count = known->finder.graph->node_count;
	ChangeFinder finder = {.known = known,
						   .digests = digests,
						   .detection = detection,
						   .changed = dc_bitset_new(node_count)};

	for (DcNode node = 0; node < node_count; node++)
		dc_bitset_add(finder.changed, node);
	dc_scan_stored(psprintf(select_blocks, known->graph_id), find_unchanged, &finder);
	if (finder.has_unchanged)
		return finder.changed;
	dc_free(finder.changed);
	return NULL;
}

static void
renew_digest(const FigureSaver *saver, FigureBlock *block, int figure, int slot,
			 uint32 digest)
{
	if (block->figures[figure][slot] == digest && block->figures[figure + 1][slot] != 0)
		return;
	block->figures[figure][slot] = digest;
	block->figures[figure + 1][slot] = saver->detection;
}

/* A run without times leaves their digest alone, for the labels that read them. */
static void
renew_slot(const FigureSaver *saver, FigureBlock *block, int slot)
{
	const DcRun *run = saver->run;
	const DcNode namesake = dc_namesake(saver->known, block->first_number + slot);
	const DcNode node = dc_numbered_node(saver->known, block->first_number + slot);

	/* A source must not inherit the in-degree of a target that has left. */
	if (node != DC_NO_NODE || (namesake != DC_NO_NODE && run->degrees[namesake].in > 0))
		saver->previous_in_degrees[namesake] =
			Max(saver->previous_in_degrees[namesake],
				(int32) block->figures[IN_DEGREE][slot]);
	if (node == DC_NO_NODE)
	{
		for (int figure = 0; figure < FIGURE_COUNT; figure++)
			block->figures[figure][slot] = 0;
		return;
	}
	block->figures[IN_DEGREE][slot] = run->degrees[node].in;
	block->figures[OUT_DEGREE][slot] = dc_degree(&run->graph->out, node);
	block->figures[DEGREE][slot] = dc_distinct_neighbors(run->graph, run->degrees, node);
	block->figures[CORE][slot] = run->cores.numbers[node];
	block->figures[CORE_COUNT][slot] = run->cores.counts[node];
	renew_digest(saver, block, LINK_DIGEST, slot, run->digests->links[node]);
	if (run->digests->times != NULL)
		renew_digest(saver, block, TIME_DIGEST, slot, run->digests->times[node]);
}

static void
renew_block(FigureSaver *saver, const FigureBlock *old)
{
	FigureBlock block = *old;

	for (int slot = 0; slot < DC_BLOCK_NODES; slot++)
		renew_slot(saver, &block, slot);
	if (old->first_number < saver->stored_end &&
		memcmp(block.figures, old->figures, sizeof(block.figures)) == 0)
		return;
	dc_put_int(&saver->blocks.writer, block.first_number / DC_BLOCK_NODES);
	for (int figure = 0; figure < FIGURE_COUNT; figure++)
		dc_put_packed(&saver->blocks, (DcSpan){block.figures[figure], DC_BLOCK_NODES});
	dc_end_array_row(&saver->blocks);
	dc_poll(DC_BLOCK_NODES * FIGURE_COUNT);
}

static void
renew_stored_block(const Datum *values, const bool *nulls, void *argument)
{
	FigureSaver *saver = argument;
	FigureBlock block;

	unpack_block(values, &block);
	saver->stored_end = Max(saver->stored_end, block.first_number + DC_BLOCK_NODES);
	renew_block(saver, &block);
}

int32 *
dc_save_node_figures(const DcKnownNodes *known, const DcRun *run, int32 detection)
{
	FigureSaver saver = {.known = known,
						 .run = run,
						 .detection = detection,
						 .previous_in_degrees =
							 dc_new_zero(int32, run->graph->node_count),
						 .blocks = dc_transient(block_columns, false)};

	dc_scan_stored(psprintf(select_blocks, known->graph_id), renew_stored_block, &saver);
	for (uint32 first = saver.stored_end; first < known->namesakes.count;
		 first += DC_BLOCK_NODES)
		renew_block(&saver, &(FigureBlock){.first_number = first});
	dc_save_transient(&saver.blocks, write_blocks, known->graph_id);
	return saver.previous_in_degrees;
}
