/*
 * chance.h
 *	  What chance would give: a random graph in which every node keeps its expected
 *	  degree.
 */
#ifndef DC_CHANCE_H
#define DC_CHANCE_H

#include "graph/graph.h"

/* All nodes of one side that have the same degree are alike to chance. */
typedef struct DcDegreeClass
{
	uint32 degree;
	uint32 size;
	double target; /* the degree that chance is to expect */
	double odds;   /* the odds of a link are the product of this at its two ends */
	double price;  /* of naming one of these nodes as a member, in nats */
} DcDegreeClass;

typedef struct DcChanceSide
{
	uint32 *degrees;		/* by node */
	DcDegreeClass *classes; /* by degree; the first is that of degree 0 */
	uint32 class_count;
	uint32 pool;	   /* the nodes that have links on this side */
	uint64 link_count; /* the sum of their degrees */
} DcChanceSide;

/* Without direction, the two sides are the same. */
typedef struct DcChance
{
	bool directed;
	uint32 node_count;
	DcChanceSide sides[2]; /* by DC_FANS and DC_CENTERS */
} DcChance;

/* Needs the view "out" if "directed", and otherwise "undirected". */
extern DcChance *dc_chance_fit(const DcGraph *graph, bool directed);

/* The same, but chance expects only this share of each degree's distance from the mean.
 */
extern DcChance *dc_chance_fit_evened(const DcGraph *graph, bool directed, double share);

/* The degrees on one side of a graph with two modes, of which only a part is at hand. */
typedef struct DcPartDegrees
{
	DcNode first_node;	/* in the part, the side's nodes are numbered from here */
	DcNodeList inside;	/* their degrees in the whole graph */
	DcNodeList outside; /* the degrees of the side's other nodes */
	uint32 lone_count;	/* and so many more have degree 1 */
} DcPartDegrees;

/* Fits the whole graph, for the part's "node_count" nodes.  Frees the lists. */
extern DcChance *dc_chance_fit_part(DcPartDegrees degrees[2], uint32 node_count,
									uint64 link_count);
extern void dc_chance_free(DcChance *chance);

/* A node beyond the graph's count is one without links. */
extern const DcDegreeClass *dc_chance_class(const DcChance *chance, int side,
											DcNode node);

#endif
