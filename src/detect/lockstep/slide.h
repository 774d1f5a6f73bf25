/*
 * slide.h
 *	  Climbs from a proposed ring, with windows that slide.
 */
#ifndef DC_SLIDE_H
#define DC_SLIDE_H

#include "detect/lockstep/ring.h"

/* All but the events is scratch. */
typedef struct DcSlider
{
	const DcEvents *events;
	uint32 *counts;		/* by node; zero between uses */
	DcNodeList touched; /* the nodes that have a count */
	DcNodeList chosen;
	DcRing trial;
} DcSlider;

extern DcSlider dc_slider(const DcEvents *events);
extern void dc_slider_free(DcSlider *slider);

/*
 * Makes a ring of these sorted members, with the window that holds the most of the fans
 * for each center.  Returns false if too few centers have one.
 */
extern bool dc_place_ring(DcSlider *slider, DcRing *ring, DcSpan fans, DcSpan centers);

/*
 * Drops the fans with too few links, until the windows of the others stay.  Returns false
 * if the ring falls apart.
 */
extern bool dc_drop_stragglers(DcSlider *slider, DcRing *ring);

/*
 * Moves members and windows for as long as the score rises.  Returns false if it falls
 * apart.
 */
extern bool dc_improve_ring(DcSlider *slider, DcRing *ring);

#endif
