/*
 * similarity.h
 *	  Each node's most similar nodes, by the neighbours that they share.
 */
#ifndef DC_SIMILARITY_H
#define DC_SIMILARITY_H

#include "graph/crawler.h"

typedef enum DcSimilarityMeasure
{
	DC_SIMILARITY_COUNT,
	DC_SIMILARITY_JACCARD,
	DC_SIMILARITY_DICE,
	DC_SIMILARITY_TFIDF, /* this and the next need the count of nodes, and so a whole
							graph */
	DC_SIMILARITY_PEARSON
} DcSimilarityMeasure;

typedef struct DcSimilarityParams
{
	int view; /* DC_IN for co-citation, DC_OUT for coupling */
	DcSimilarityMeasure measure;
	uint32 top_k;
	double min_score;
} DcSimilarityParams;

typedef struct DcSimilarNode
{
	DcNode other;
	uint32 shared;
	double score;
} DcSimilarNode;

typedef void (*DcSimilarNodeCallback)(DcNode node, const DcSimilarNode *match,
									  void *argument);

/*
 * Reports the matches of the crawler's seeds, or of all nodes if it has none.  Nodes come
 * in id order, and each node's matches from the best down.  The crawler must have the
 * views "out" and "in".
 */
extern void dc_similarity(DcCrawler *crawler, const DcSimilarityParams *params,
						  DcSimilarNodeCallback callback, void *argument);

#endif
