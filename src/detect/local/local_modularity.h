/*
 * local_modularity.h
 *	  Grows a community from seeds by local modularity, and prunes it.
 */
#ifndef DC_LOCAL_MODULARITY_H
#define DC_LOCAL_MODULARITY_H

#include "graph/crawler.h"

typedef struct DcLocalParams
{
	uint32 max_size; /* 0 to stop at the sharpest peak */
	double target;	 /* INFINITY for none */
	bool prune;
} DcLocalParams;

typedef enum DcLocalAction
{
	DC_LOCAL_SEED,
	DC_LOCAL_ADD,
	DC_LOCAL_PRUNE
} DcLocalAction;

typedef struct DcLocalStep
{
	DcLocalAction action;
	DcNode node;
	double modularity; /* after the step */
} DcLocalStep;

typedef struct DcLocalResult
{
	DcNodeList members;
	DcLocalStep *steps;
	Size step_count;
} DcLocalResult;

/* The crawler has one view, "out" or "undirected". */
extern DcLocalResult dc_local_community(DcCrawler *crawler, const DcLocalParams *params);

/*
 * Returns the number of members, all seeds among them, after which local modularity fell
 * furthest, or 0 if it never fell.  The result must not have been pruned.
 */
extern Size dc_local_sharpest_peak(const DcLocalResult *result);

#endif
