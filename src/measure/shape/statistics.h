/*
 * statistics.h
 *	  Figures about a whole graph.  One that is not defined is NaN.
 */
#ifndef DC_STATISTICS_H
#define DC_STATISTICS_H

#include "measure/shape/degrees.h"

typedef struct DcDegreeCount
{
	uint32 degree;
	uint32 nodes;
} DcDegreeCount;

/* The degrees that occur, in rising order. */
typedef struct DcHistogram
{
	DcDegreeCount *bins;
	uint32 count;
} DcHistogram;

/* How degrees pair up over the undirected edges. */
typedef struct DcMixing
{
	uint64 edge_count;
	double assortativity;
	double s_metric;
} DcMixing;

typedef struct DcDistances
{
	double mean;
	uint32 sources;
} DcDistances;

/* All need the view "out".  "view" says which degree to count. */
extern DcHistogram dc_degree_histogram(const DcGraph *graph, const DcDegrees *degrees,
									   int view);
extern DcMixing dc_degree_mixing(const DcGraph *graph, const DcDegrees *degrees);

/*
 * The mean length of the shortest directed paths that start at a sample of the nodes.  In
 * a small graph, the sample is every node that has out-links.
 */
extern DcDistances dc_mean_distance(const DcGraph *graph, int64 seed);

#endif
