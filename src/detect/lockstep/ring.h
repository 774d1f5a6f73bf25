/*
 * ring.h
 *	  Fans, and a window for each center; the links inside, and their score.
 */
#ifndef DC_RING_H
#define DC_RING_H

#include "detect/lockstep/events.h"
#include "model/score.h"
#include "search/limits.h"

/* All zeros is an empty ring. */
typedef struct DcRing
{
	DcNodeList fans;   /* ascending */
	DcWindow *windows; /* by ascending center */
	Size window_count;
	Size window_capacity;

	/* Set by dc_score_ring. */
	double rate;
	Size hit_count;
} DcRing;

/*
 * A link inside a ring: a fan has events in a window, and no other ring holds that pair.
 */
typedef struct DcHit
{
	uint32 fan;	   /* its position among the fans of the walk */
	uint32 window; /* its position in the ring */
	uint32 first;  /* events */
	uint32 last;
} DcHit;

/* A ring can have nearly all links, so its hits are found anew and never listed. */
typedef struct DcHitWalk
{
	const DcEvents *events;
	const DcRing *ring;
	DcSpan fans;
	uint32 started; /* so many of the fans */
	DcSpan rest;	/* of the current fan's events */
} DcHitWalk;

extern void dc_ring_copy(DcRing *to, const DcRing *from);
extern void dc_ring_free(DcRing *ring);

/* Starts a walk over the hits of some fans, which need not be members. */
static inline DcHitWalk
dc_hits_of_fans(const DcEvents *events, const DcRing *ring, DcSpan fans)
{
	return (DcHitWalk){.events = events, .ring = ring, .fans = fans};
}

static inline DcHitWalk
dc_hits_of_ring(const DcEvents *events, const DcRing *ring)
{
	return dc_hits_of_fans(events, ring, dc_list_span(&ring->fans));
}

/* The hits come by fan and window.  Returns false after the last. */
extern bool dc_next_hit(DcHitWalk *walk, DcHit *hit);

/* Does a fan, which need not be a member, have at least so many hits? */
extern bool dc_has_hits(const DcEvents *events, const DcRing *ring, DcNode fan,
						double least);

/* All events of a hit's pair, inside the window or not. */
static inline DcSpan
dc_events_of_hit(const DcHitWalk *walk, const DcHit *hit)
{
	return dc_pair_events(walk->events, walk->fans.items[hit->fan],
						  walk->ring->windows[hit->window].center);
}

extern double dc_ring_pairs(const DcRing *ring);

/* The hits that chance would give. */
extern double dc_expected_hits(const DcEvents *events, const DcRing *ring);

/* In nats: what a link adds at a rate, with the cost of its pair given back. */
extern double dc_hit_weight(const DcEvents *events, DcNode fan, const DcWindow *window,
							double rate);

/* In nats: the price of naming a window. */
extern double dc_window_price(const DcEvents *events);

/* In nats: what a member's hits must weigh, on a side of that size. */
extern double dc_fan_due(const DcEvents *events, const DcRing *ring, DcNode fan,
						 Size fan_count);
extern double dc_center_due(const DcEvents *events, const DcRing *ring, DcNode center,
							Size window_count);

/* Fits the ring's rate to its hits, and returns its surprise in nats. */
extern double dc_score_ring(const DcEvents *events, DcRing *ring);

/*
 * Takes the pairs of the ring's hits, with all their events, and appends those to "held"
 * unless it is NULL.  The ring has no hits afterwards.
 */
extern void dc_take_pairs(DcEvents *events, const DcRing *ring, DcNodeList *held);
extern void dc_release_pairs(DcEvents *events, DcSpan held);

#endif
