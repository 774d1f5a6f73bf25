/*
 * topics.h
 *	  Groups word sets into topics, and names them.
 */
#ifndef DC_TOPICS_H
#define DC_TOPICS_H

#include "text/topics/corpus.h"

/*
 * Merging compares all pairs of clusters, so their number must be limited.  More topics
 * than this would be too many to read in any case.
 */
#define DC_MAX_TOPICS 1000

/* Enough keywords to recognize a topic, and few enough to read at a glance. */
#define DC_MAX_KEYWORDS 8

typedef struct DcTopics
{
	uint32 count;
	uint32 *topic_of; /* by set; DC_NO_NODE for an empty one */
} DcTopics;

/*
 * Makes up to "wanted" topics; 0 picks the number automatically.  Equal sets never make
 * two topics.
 */
extern DcTopics dc_cluster_topics(const DcWordSets *sets, uint32 wanted);

/* For each topic, up to DC_MAX_KEYWORDS terms, the best first. */
extern DcNodeList *dc_topic_keywords(const DcWordSets *sets, DcTopics topics);

#endif
