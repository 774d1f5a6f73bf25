/*
 * layers.h
 *	  How blocks, groups and nested rings lie in one another.
 */
#ifndef DC_LAYERS_H
#define DC_LAYERS_H

#include "parts/changes.h"

/* An earlier run by the search that found each community's core, and its fringe. */
typedef struct DcLayers
{
	DcEarlierRun blocks;
	DcEarlierRun groups;
	DcEarlierRun rings; /* their parents are places among the blocks */
	uint64 *fringe[2];	/* bit sets by side; NULL without an earlier run */
} DcLayers;

/* Frees the run's communities.  The layers share its "changed". */
extern DcLayers dc_split_into_layers(DcEarlierRun *earlier, uint32 node_count);
extern void dc_layers_free(DcLayers *layers);

/*
 * Gives parents to the communities of a measured set that are not nested.  A group that
 * is only a copy of a block gets a surprise of -INFINITY.
 */
extern void dc_find_parents(DcCommunities *set, uint32 node_count);

/*
 * Parents are places in a set, so they go stale when it is ordered or cut.  Note the
 * places before that, and renumber afterwards.  A parent that has gone gives way to its
 * own.
 */
typedef struct DcPlaces DcPlaces;

extern DcPlaces *dc_note_places(const DcCommunities *set);
extern void dc_renumber_parents(DcCommunities *set, DcPlaces *places);

#endif
