/*
 * cut_clusters.h
 *	  Partitions a graph into the flow communities of single nodes.
 *
 * These functions need the view "undirected".  A cluster's label is one of its nodes.
 */
#ifndef DC_CUT_CLUSTERS_H
#define DC_CUT_CLUSTERS_H

#include "graph/graph.h"

/* Returns each node's label. */
extern uint32 *dc_cut_clusters(const DcGraph *graph, double alpha);

/* The same for the alpha of highest modularity, which it sets.  See alpha_search.c. */
extern uint32 *dc_best_cut_clusters(const DcGraph *graph, double *alpha);

/* What can be kept from one clustering of a graph to the next. */
typedef struct DcClusterer DcClusterer;

extern DcClusterer *dc_clusterer_create(const DcGraph *graph);
extern void dc_clusterer_free(DcClusterer *clusterer);

/*
 * Labels the nodes whose label is DC_NO_NODE.  Any other node must be its own label,
 * which says that it is known to be a cluster by itself.
 */
extern void dc_cluster_by_cuts(DcClusterer *clusterer, double alpha, uint32 *labels);

#endif
