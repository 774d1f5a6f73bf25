/*
 * footprint.c
 *	  The memory of the loader's phases, and of each function.
 *
 * The figures count the arrays that the code allocates.  Where those depend on the
 * graph's structure, they are typical values.  test_estimate.py holds them to the true
 * peaks.
 */
#include "postgres.h"

#include <math.h>

#include "estimate/footprint.h"
#include "graph/graph.h"

/* An edge makes two undirected list entries, or one if its reverse is there too. */
#define ENTRIES 1.55

/* Buffers that do not grow with the graph. */
#define FIXED_BYTES 16384
#define MAILBOX_BYTES (512 * 1024)

const DcFootprint dc_footprints[] = {
	{"bipartite_cores", DC_OUT, 10, 0, 0},
	{"bow_tie", DC_OUT | DC_IN, 0, 24, 0},
	{"components", DC_OUT, 0, 16, 0},
	{"core_numbers", DC_UNDIRECTED, 0, 16, 0},
	{"core_peel", DC_UNDIRECTED, 6, 50, 0},
	{"cut_clusters", DC_UNDIRECTED, 12 * ENTRIES, 76, 8 * ENTRIES},
	{"degree_distribution", DC_OUT, 0, 16, 0},
	{"degrees", DC_OUT, 0, 16, 0},
	{"dense_communities", DC_OUT, 5, 4, 0},
	{"densest_subgraph", DC_UNDIRECTED, 6 * ENTRIES, 20, 0},
	{"flow_community", DC_UNDIRECTED, 12 * ENTRIES, 30, 8 * ENTRIES},
	{"graph_stats", DC_OUT, 0, 38, 0},
	{"hits", DC_OUT | DC_IN, 1, 46, 0},
	{"hits_communities", DC_OUT | DC_IN, 0, 108, 0},
	{"leiden", DC_UNDIRECTED, 3 * ENTRIES, 72, 0},
	{"local_community", DC_OUT | DC_UNDIRECTED, 0, 12, 0},
	{"local_community_trace", DC_OUT, 0, 32, 0},
	{"pagerank", DC_IN, 0, 28, 0},
	{"pagerank_community", DC_UNDIRECTED, 0, 28, 0},
	{"rate_communities", DC_OUT, 0, 16, 0},
	{"score_communities", DC_OUT | DC_UNDIRECTED, 0, 16, 0},
	{"shingle_communities", DC_OUT, 8, 30, 0},
	{"significant_communities", DC_OUT, 12, 66, 0},
	{"similarity", DC_OUT | DC_IN, 0, 28, 0},
	{0}};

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

/* Each loader has a dictionary of its own, and they overlap in part. */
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

static double
loading_bytes(const DcGraphSize *size)
{
	const double list = size->rows * (size->weighted ? 16 : 8);
	const double buckets = size->rows * 6;
	const double numbering = list + dictionary_bytes(size);
	const double mail = size->loaders > 1 ? size->loaders * MAILBOX_BYTES : 0;
	const double dealing = list + buckets + mail;
	const double joining = buckets + size->rows * 4 + size->nodes * 12;
	const double weighing = size->weighted ? list + size->rows * 12 + size->nodes * 8 : 0;

	return Max(numbering, id_table_bytes(size) + Max(Max(dealing, joining), weighing));
}

double
dc_peak_bytes(const DcFootprint *footprint, const DcGraphSize *size)
{
	const double lists = size->rows * (size->weighted ? 12 : 4);
	const double offsets = size->nodes * 8;
	const bool undirected = footprint->views & DC_UNDIRECTED;
	const int directed_views =
		!!(footprint->views & DC_OUT) + !!(footprint->views & DC_IN);
	const double reversing = undirected ? 3 * lists + 2 * offsets : 0;
	const double running =
		directed_views * (lists + offsets) + undirected * (ENTRIES * lists + offsets) +
		size->rows * (footprint->edge_bytes + size->weighted * footprint->weight_bytes) +
		size->nodes * footprint->node_bytes;

	return FIXED_BYTES +
		   Max(loading_bytes(size), id_table_bytes(size) + Max(reversing, running));
}
