/*
 * hits.h
 *	  Hubs and authorities: the singular vectors of the adjacency matrix.
 *
 * All functions need the views "out" and "in".
 */
#ifndef DC_HITS_H
#define DC_HITS_H

#include "graph/graph.h"
#include "measure/ranking/iteration.h"

/* Each vector has unit length, or is all zeros if the graph has no edge. */
typedef struct DcHits
{
	double *hubs;
	double *authorities;
} DcHits;

extern DcHits dc_hits(const DcGraph *graph, DcIteration *iteration);

/*
 * Returns the leading *count authority vectors in order.  The first has no negative
 * entry.  *count is lowered to the matrix's rank if that is less.  *iteration is set to
 * the final state of the vector with the largest residual.
 */
extern double **dc_authority_vectors(const DcGraph *graph, uint32 *count,
									 DcIteration *iteration);

/* The hub vector that goes with an authority vector. */
extern double *dc_hub_vector(const DcGraph *graph, const double *authorities);

#endif
