/*
 * stars.h
 *	  Finds bursts on a single center, by fans that do little else.
 */
#ifndef DC_STARS_H
#define DC_STARS_H

#include "detect/lockstep/ring.h"

typedef struct DcStar
{
	DcRing ring;		  /* with one window, and a hit for each fan */
	double score;		  /* in nats */
	double link_weight;	  /* what each fan adds to that */
	double expected_hits; /* the events of the window that chance would give such fans */
	uint32 absent;		  /* the center's events that fans as idle made at other times */
} DcStar;

typedef void (*DcStarReceiver)(void *argument, const DcStar *star);

/*
 * Hands over the stars of open pairs that score at least "bar".  The windows of one
 * center do not overlap.  The receiver may take the star's pairs.
 */
extern void dc_find_stars(const DcEvents *events, double bar, DcStarReceiver receive,
						  void *argument);

#endif
