/*
 * rivals.h
 *	  Decides between the rings of an earlier run and today's proposals.
 */
#ifndef DC_RIVALS_H
#define DC_RIVALS_H

#include "detect/lockstep/slide.h"
#include "graph/communities.h"

/*
 * Returns the earlier rings that still stand, followed by the proposals that replace the
 * others.  Those proposals are taken out of their set.  No pair may be taken yet.
 * Stars are left out, since every run finds them anew.
 */
extern DcCommunities *dc_rings_to_resume(DcEvents *events, DcSlider *slider,
										 const DcCommunities *earlier,
										 DcCommunities *proposals);

#endif
