/*
 * candidate_edges.h
 *	  A candidate's open edges, copied out of the graph to be divided into two parts.
 */
#ifndef DC_CANDIDATE_EDGES_H
#define DC_CANDIDATE_EDGES_H

#include "search/search_graph.h"

/* The bits of a member's "parts".  An edge that lies in both counts for the first. */
#define DC_FIRST_PART 1
#define DC_SECOND_PART 2
#define DC_BOTH_PARTS 3

typedef struct DcCandidateMember
{
	DcNode node;
	uint32 twin; /* its position on the facing side, or DC_NO_NODE */
	uint16 price;
	uint8 level;
	uint8 parts;
} DcCandidateMember;

typedef struct DcCandidateEdges
{
	const DcSearchGraph *graph;
	uint32 counts[2]; /* by side */
	DcCandidateMember *members[2];

	/* By position.  Those of the centers exist only during a division. */
	DcAdjacency lists[2];
} DcCandidateEdges;

/* The candidate's members are sorted.  All start in the first part. */
extern DcCandidateEdges dc_candidate_edges_create(DcSearchGraph *graph,
												  const DcCandidate *candidate);

/* The members and edges of one part, copied out in their turn. */
extern DcCandidateEdges dc_candidate_edges_of_part(const DcCandidateEdges *whole,
												   int part);
extern void dc_candidate_edges_free(DcCandidateEdges *edges);

/* Sets all of both parts but their members.  One that is too small scores -INFINITY. */
extern void dc_score_parts(const DcCandidateEdges *edges, DcCandidate parts[2]);

/* Gives a candidate all these members. */
extern void dc_list_members(const DcCandidateEdges *edges, DcCandidate *candidate);

/* Scores a copy of sorted members on the open edges, without those that have too few. */
extern DcCandidate dc_score_members(DcSearchGraph *graph, const DcCandidate *members,
									uint32 min_links);

static inline uint64
dc_candidate_link_count(const DcCandidateEdges *edges)
{
	return edges->lists[DC_FANS].offsets[edges->counts[DC_FANS]];
}

#endif
