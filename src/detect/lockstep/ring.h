/*
 * ring.h
 *	  Fans, and a window for each center; the links inside, and their score.
 */
#ifndef DC_RING_H
#define DC_RING_H

#include "detect/lockstep/events.h"
#include "measure/scores/surprise.h"

/* A member has at least this many links inside, and a side this many members. */
#define DC_RING_MIN_LINKS 2

/* All zeros is an empty ring. */
typedef struct DcRing
{
	DcNodeList fans;   /* ascending */
	DcWindow *windows; /* by ascending center */
	Size window_count;
	Size window_capacity;
	double rate;
	DcNodeList held; /* the events that it has taken */
} DcRing;

/*
 * A link inside a ring: a fan has events in a window, and no other ring holds that pair.
 */
typedef struct DcHit
{
	uint32 fan; /* positions in the ring */
	uint32 window;
	uint32 first; /* events */
	uint32 last;
} DcHit;

typedef struct DcHits
{
	DcHit *items;
	Size count;
	Size capacity;
} DcHits;

extern void dc_ring_copy(DcRing *to, const DcRing *from);
extern void dc_ring_free(DcRing *ring);

/* Appends the hits of a fan, which need not be a member, with this position. */
extern void dc_add_hits(const DcEvents *events, const DcRing *ring, DcNode fan,
						uint32 position, DcHits *hits);

/* Replaces "hits" by those of all the ring's fans, by fan and window. */
extern void dc_list_hits(const DcEvents *events, const DcRing *ring, DcHits *hits);

/* The pairs that a fan, or a center, makes with the other side. */
extern uint32 dc_pairs_of_fan(const DcRing *ring, DcNode fan);
extern uint32 dc_pairs_of_center(const DcRing *ring, DcNode center);
extern double dc_ring_pairs(const DcRing *ring);

/* In nats: what a link adds at a rate, with the cost of its pair given back. */
extern double dc_link_weight(const DcEvents *events, DcNode fan, const DcWindow *window,
							 double rate);

/* In nats: the prices of naming a member. */
extern double dc_fan_price(const DcEvents *events, DcNode fan);
extern double dc_window_price(const DcEvents *events);

/* Fits the ring's rate to its hits, and returns its surprise in nats. */
extern double dc_score_ring(const DcEvents *events, DcRing *ring, const DcHits *hits);

/* Takes the pairs of the hits, with all their events; and gives them back. */
extern void dc_take_pairs(DcEvents *events, DcRing *ring, const DcHits *hits);
extern void dc_release_pairs(DcEvents *events, DcRing *ring);

#endif
