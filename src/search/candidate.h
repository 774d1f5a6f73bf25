/*
 * candidate.h
 *	  A community while the search is still shaping it.
 */
#ifndef DC_CANDIDATE_H
#define DC_CANDIDATE_H

#include "graph/graph.h"
#include "graph/node_message.h"
#include "parts/part.h"
#include "search/limits.h"

/* All zeros is an empty candidate. */
typedef struct DcCandidate
{
	DcNodeList members[2]; /* by side; without direction, only DC_FANS is used */
	int rate;			   /* an index for dc_link_probability */
	uint64 edge_count;	   /* those that no other community holds */
	double density;		   /* of those edges */
	double score;		   /* the surprise in nats, from rounded weights */
	DcRework rework;	   /* what it still needs, while an earlier run is resumed */
	uint64 *foreign;	   /* the edges inside that others held first; see holding.c */
	Size foreign_words;
} DcCandidate;

typedef struct DcCandidates
{
	DcCandidate *items;
	Size count;
	Size capacity;
} DcCandidates;

static inline DcSpan
dc_candidate_side(const DcCandidate *candidate, int side)
{
	return dc_list_span(&candidate->members[side]);
}

/* The copy keeps lists of its own, and holds no edges. */
static inline void
dc_candidate_copy(DcCandidate *to, const DcCandidate *from)
{
	DcCandidate copy = *from;

	Assert(to->foreign == NULL);
	copy.foreign = NULL;
	copy.foreign_words = 0;
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		copy.members[side] = to->members[side];
		dc_list_assign(&copy.members[side], dc_candidate_side(from, side));
	}
	*to = copy;
}

/* A new copy, whose lists have no spare room. */
static inline DcCandidate
dc_candidate_clone(const DcCandidate *from)
{
	DcCandidate clone = {0};

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		const Size size = from->members[side].count;

		clone.members[side] = (DcNodeList){dc_new(DcNode, size), 0, size};
	}
	dc_candidate_copy(&clone, from);
	return clone;
}

static inline void
dc_candidate_free(DcCandidate *candidate)
{
	dc_list_free(&candidate->members[DC_FANS]);
	dc_list_free(&candidate->members[DC_CENTERS]);
	dc_free(candidate->foreign);
	candidate->foreign = NULL;
	candidate->foreign_words = 0;
}

static inline void
dc_put_candidate(DcMessage *message, const DcCandidate *candidate)
{
	dc_put_value(message, *candidate);
	dc_put_nodes(message, dc_candidate_side(candidate, DC_FANS));
	dc_put_nodes(message, dc_candidate_side(candidate, DC_CENTERS));
	dc_message_put(message, candidate->foreign,
				   candidate->foreign_words * sizeof(uint64));
}

/* The candidate's arrays stay in the message, and must not be changed or freed. */
static inline DcCandidate
dc_take_candidate(DcReader *reader)
{
	DcCandidate candidate = dc_take_value(reader, DcCandidate);

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		candidate.members[side].items = dc_message_take(reader).data;
	candidate.foreign = dc_message_take(reader).data;
	return candidate;
}

/* The array takes over the candidate's lists. */
static inline void
dc_candidates_push(DcCandidates *candidates, DcCandidate candidate)
{
	dc_reserve(candidates->items, candidates->capacity, candidates->count + 1);
	candidates->items[candidates->count++] = candidate;
}

#endif
