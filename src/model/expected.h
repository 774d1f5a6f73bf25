/*
 * expected.h
 *	  How many links chance would give a community.
 */
#ifndef DC_EXPECTED_H
#define DC_EXPECTED_H

#include "model/chance.h"

/*
 * The links from the sorted fans to the sorted centers, which may be the same nodes.
 * Without direction they must be, and each pair counts once.
 */
extern double dc_expected_links(const DcChance *chance, DcSpan fans, DcSpan centers);

#endif
