/*
 * communities.h
 *	  What a detector returns.
 *
 * A set of communities either has sides or not.  With sides, a community consists of fans
 * and the centers that they link to, and a node may be both.  Without sides, it just has
 * members, which are stored as its fans.  The nodes of all communities lie in one list.
 */
#ifndef DC_COMMUNITIES_H
#define DC_COMMUNITIES_H

#include "graph/graph.h"

typedef enum DcShape
{
	DC_SHAPE_BLOCK, /* fans that link to many of the same centers */
	DC_SHAPE_GROUP, /* links that stay inside, however thin */
	DC_SHAPE_STAR,
	DC_SHAPE_CHAIN,
	DC_SHAPE_COUNT
} DcShape;

extern const char *const dc_shape_names[DC_SHAPE_COUNT];

typedef struct DcCommunity
{
	Size start;		  /* in the set's nodes: sorted fans, then sorted centers */
	uint32 fan_count; /* without sides, the number of members */
	uint32 center_count;
	uint64 edge_count; /* set by dc_communities_rank */
	double density;

	/* These count only if the set is rated. */
	double surprise; /* NaN if no model of chance applies */
	DcShape shape;
	uint32 parent;		   /* its place in the set's final order, from 1; or 0 for none */
	bool is_nested;		   /* was it found by searching its parent? */
	double expected_links; /* by the detector's own model of chance; 0 if it gives none */
} DcCommunity;

/* A member's first and last link inside, as timestamps. */
typedef struct DcPeriod
{
	int64 first_at;
	int64 last_at;
} DcPeriod;

typedef struct DcCommunities
{
	bool has_sides;
	DcCommunity *items;
	Size count;
	Size capacity;
	DcNodeList nodes;

	/*
	 * For each entry of "nodes", its number of edges in the community.  This is set
	 * by dc_communities_rank.
	 */
	uint32 *links;

	/*
	 * These too have one item per entry of "nodes".  They are NULL unless the set has
	 * been rated (model/rating.h).
	 */
	double *evidence;
	double *shares;
	DcPeriod *periods; /* NULL unless times were read */
	Size timed_capacity;
	Size rated_capacity;
} DcCommunities;

extern DcCommunities *dc_communities_create(bool has_sides);

/* With "in_files", all that the set has by member lies in temporary files. */
extern DcCommunities *dc_communities_create_in(bool in_files, bool has_sides);

#define dc_new_by_member(set, type)                                                      \
	dc_new_in(dc_is_in_file((set)->nodes.items), type, (set)->nodes.count)

extern void dc_communities_free(DcCommunities *set);

/* Raises an error if so many communities could not be numbered in SQL. */
extern void dc_check_community_count(Size count);

/* The nodes are copied.  They may come in any order, but not twice on one side. */
extern void dc_communities_add(DcCommunities *set, DcSpan fans, DcSpan centers);
extern void dc_communities_add_members(DcCommunities *set, DcSpan members);

/* Adds one whose sides are sorted, with an evidence of zero for each member. */
extern DcCommunity *dc_communities_add_rated(DcCommunities *set, DcSpan fans,
											 DcSpan centers);

/*
 * Adds a rated community of another set, with these sorted sides.  They must include its
 * own, and the further members get an evidence of zero.
 */
extern void dc_communities_add_copy(DcCommunities *set, const DcCommunities *from,
									const DcCommunity *original, DcSpan fans,
									DcSpan centers);

/*
 * For a detector that counts only the links of certain times, and so measures and rates
 * its communities itself.  Adds one whose members' figures are all zero, and returns it.
 */
extern DcCommunity *dc_communities_add_timed(DcCommunities *set, DcSpan fans,
											 DcSpan centers);

/*
 * Counts links, edges and density in the graph, and orders the communities from the most
 * edges to the fewest.  Uses the view "out" for sides, and "undirected" for members.
 */
extern void dc_communities_rank(DcCommunities *set, DcGraph *graph);

/* Only counts, and keeps the order. */
extern void dc_communities_measure(DcCommunities *set, DcGraph *graph);

/* Only orders the communities, by whatever their edge_count holds. */
extern void dc_communities_sort(DcCommunities *set);

/* Adds the centers of all communities to a bit set. */
extern void dc_mark_centers(const DcCommunities *set, uint64 *bits);

/*
 * Counts the pairs of a fan and a center that are different nodes, and so could be edges.
 * Both lists must be sorted.
 */
extern uint64 dc_possible_pairs(DcSpan fans, DcSpan centers);

/* A node that is on both sides counts twice. */
static inline Size
dc_member_count(const DcCommunity *community)
{
	return (Size) community->fan_count + community->center_count;
}

static inline DcSpan
dc_community_fans(const DcCommunities *set, const DcCommunity *community)
{
	return (DcSpan){set->nodes.items + community->start, community->fan_count};
}

static inline DcSpan
dc_community_centers(const DcCommunities *set, const DcCommunity *community)
{
	return (DcSpan){set->nodes.items + community->start + community->fan_count,
					community->center_count};
}

#endif
