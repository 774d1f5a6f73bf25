/*
 * candidate_edges.h
 *	  A candidate's open edges, copied out of the field to be divided into two parts.
 */
#ifndef DC_CANDIDATE_EDGES_H
#define DC_CANDIDATE_EDGES_H

#include "search/search_graph.h"

/* The bits of a member's "parts".  An edge that lies in both counts for the first. */
#define DC_FIRST_PART 1
#define DC_SECOND_PART 2
#define DC_BOTH_PARTS 3

typedef struct DcPatchMember
{
	DcNode node;
	uint32 twin; /* its position on the facing side, or DC_NO_NODE */
	uint16 price;
	uint8 level;
	uint8 parts;
} DcPatchMember;

typedef struct DcPatch
{
	const DcField *field;
	uint32 counts[2]; /* by side */
	DcPatchMember *members[2];

	/* By position.  Those of the centers exist only while the patch is being divided. */
	DcAdjacency lists[2];
} DcPatch;

/* The candidate's members are sorted.  All start in the first part. */
extern DcPatch dc_patch_create(DcField *field, const DcCandidate *candidate);

/* The members and edges of one part, as a patch of their own. */
extern DcPatch dc_patch_of_part(const DcPatch *whole, int part);
extern void dc_patch_free(DcPatch *patch);

/*
 * Takes the members with fewer links out of both parts.  Returns whether there were any.
 */
extern bool dc_patch_drop_weak(DcPatch *patch, uint32 min_links);

/* Sets all of both parts but their members.  One that is too small scores -INFINITY. */
extern void dc_patch_score(const DcPatch *patch, DcCandidate parts[2]);

/* Gives a candidate all the patch's members. */
extern void dc_patch_list_members(const DcPatch *patch, DcCandidate *candidate);

static inline uint64
dc_patch_link_count(const DcPatch *patch)
{
	return patch->lists[DC_FANS].offsets[patch->counts[DC_FANS]];
}

#endif
