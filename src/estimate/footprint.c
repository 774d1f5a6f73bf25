/*
 * footprint.c
 *	  Predicts peak memory: the larger of what loading takes and what the function takes.
 *
 * The figures here and in each function's DcFootprint count the arrays that the code
 * allocates.  Where those depend on the graph's structure, they are typical values.
 * test_estimate.py compares them with the true peaks.
 */
#include "postgres.h"

#include <math.h>

#include "estimate/footprint.h"
#include "graph/build/buckets.h"
#include "graph/build/reverse.h"
#include "parallel/team.h"

/* Buffers that do not grow with the graph. */
#define FIXED_BYTES 16384

/* The tables of a search, and room for a few edges. */
#define SMALLEST_PART_BYTES 262144

static double
id_table_bytes(const DcGraphSize *size)
{
	switch (size->ids)
	{
		case DC_STRINGS:
			return size->nodes * (8 + size->id_bytes);
		case DC_UUIDS:
			return size->nodes * (8 + 36);
		case DC_TYPED_IDS:
			return size->nodes * (100 + size->id_bytes);
		default:
			return size->nodes * 8;
	}
}

/* Each process that loads has a dictionary of its own, and many ids are in several. */
static double
dictionary_bytes(const DcGraphSize *size)
{
	if (size->ids == DC_SMALL_INTEGERS)
		return 0;
	if (size->ids == DC_TYPED_IDS)
		return size->nodes * (160 + 2 * size->id_bytes);
	return Min(size->nodes * pow(size->loaders, 0.7), 2 * size->rows) *
		   (41 + 2.1 * size->id_bytes);
}

/* Counting repeats takes about as much as the repeated rows were taken to need. */
static double
link_weight_bytes(const DcGraphSize *size)
{
	return size->shows_weights ? size->rows * 16 : 0;
}

static double
loading_bytes(const DcGraphSize *size)
{
	const bool reads_weights = size->weighted || size->shows_weights;
	const double list = size->rows * (reads_weights ? 16 : 8);
	const double numbering = list + dictionary_bytes(size);
	const double mail = size->loaders > 1 ? size->loaders * (double) DC_MAILBOX_BYTES : 0;
	const int rounds = dc_round_count((uint64) (size->rows / Max(size->loaders, 1)));
	const double buckets = size->rows * (reads_weights ? 14 : 6);
	const double lists = size->rows * (size->weighted ? 12 : 4) + size->nodes * 12 +
						 link_weight_bytes(size);
	const double dealing = list + buckets / rounds + mail;
	const double joining =
		Max(buckets, lists) + Min(buckets, lists) / Min(rounds, DC_MAX_SLICES);

	return Max(numbering, id_table_bytes(size) + Max(dealing, joining));
}

double
dc_peak_bytes(const DcFootprint *footprint, const DcGraphSize *size)
{
	const double lists = size->rows * (size->weighted ? 12 : 4);
	const double offsets = size->nodes * 8;
	const bool undirected = footprint->views & DC_UNDIRECTED;
	const int directed_views =
		!!(footprint->views & DC_OUT) + !!(footprint->views & DC_IN);
	const bool in_place =
		directed_views == 0 && !size->weighted && size->nodes >= DC_MIN_BUCKETED_LISTS;
	const double reversing = undirected ? (in_place ? 2 : 3) * lists + 2 * offsets : 0;
	const double running =
		directed_views * (lists + offsets) +
		undirected * (DC_ENTRIES_PER_EDGE * lists + offsets) +
		size->rows * (footprint->edge_bytes + size->weighted * footprint->weight_bytes) +
		size->nodes * footprint->node_bytes;

	return FIXED_BYTES +
		   Max(loading_bytes(size),
			   id_table_bytes(size) + link_weight_bytes(size) + Max(reversing, running));
}

double
dc_bytes_in_parts(const DcFootprint *footprint, const DcGraphSize *size)
{
	DcGraphSize alone = *size;

	alone.loaders = 1;
	return SMALLEST_PART_BYTES +
		   Max(dictionary_bytes(&alone),
			   id_table_bytes(size) + size->nodes * footprint->node_bytes_in_parts);
}

double
dc_storing_bytes(double nodes, double edges, double members)
{
	return nodes * 80 + edges * 8 + members * 80;
}

/*
 * A node has its id in a row and in a key, and a member in a row and in an index that
 * shares prefixes.  The number of members is not known before the search.  On real graphs
 * with many communities, there is about one for every eight edges.
 */
double
dc_disk_bytes(const DcGraphSize *size)
{
	const double members = size->rows / 8;

	return size->nodes * (155 + 2.3 * size->id_bytes) + members * 200;
}
