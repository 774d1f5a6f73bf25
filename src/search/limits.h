/*
 * limits.h
 *	  The limits that every climb obeys, with or without windows of time.
 */
#ifndef DC_SEARCH_LIMITS_H
#define DC_SEARCH_LIMITS_H

/* A member has at least this many links inside, and a side this many members. */
#define DC_MIN_LINKS 2

/* A score that is higher by fewer nats than this differs by rounding alone. */
#define DC_MIN_IMPROVEMENT 0.1

/* A fan may join a community if it has this share of an average fan's links there. */
#define DC_JOINING_SHARE 0.25

/* A node with at most this many links is never treated as a hub; see weigh.c. */
#define DC_SHORT_LIST 256

/*
 * A list is a hub's if it is longer than DC_SHORT_LIST by this much per member of the
 * side that is chosen.  So a step costs in proportion to the community, and not to its
 * members' popularity.  Lower limits were slower on a ratings graph, and higher ones on a
 * copying-model graph.
 */
#define DC_LONGEST_LIST_PER_MEMBER 16

static inline uint64
dc_longest_walked_list(uint64 member_count)
{
	return DC_SHORT_LIST + DC_LONGEST_LIST_PER_MEMBER * member_count;
}

#endif
