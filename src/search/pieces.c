/*
 * pieces.c
 *	  The communities that a move proposes, until they are accepted or dropped.
 */
#include "postgres.h"

#include "graph/communities.h"
#include "search/state.h"

double
dc_propose(DcSearch *search, const DcCandidate *candidate)
{
	double total = 0;

	Assert(search->pieces.count == 0);
	dc_split(search->graph, candidate, search->bar, &search->pieces);
	for (Size i = 0; i < search->pieces.count; i++)
		total += search->pieces.items[i].score;
	return total;
}

void
dc_drop_pieces(DcSearch *search)
{
	while (search->pieces.count > 0)
		dc_candidate_free(&search->pieces.items[--search->pieces.count]);
}

static void
add_pieces_to_found(DcSearch *search)
{
	dc_check_community_count(search->found.count + search->pieces.count);
	for (Size i = 0; i < search->pieces.count; i++)
		dc_candidates_push(&search->found, search->pieces.items[i]);
	search->pieces.count = 0;
}

void
dc_accept_pieces(DcSearch *search)
{
	for (Size i = 0; i < search->pieces.count; i++)
		dc_take_edges(search->graph, &search->pieces.items[i]);
	add_pieces_to_found(search);
}

bool
dc_accept_tried_pieces(DcSearch *search)
{
	DcCandidate *pieces = search->pieces.items;

	for (Size i = 0; i < search->pieces.count; i++)
		if (dc_take_edges(search->graph, &pieces[i]) < pieces[i].edge_count)
		{
			for (Size taken = 0; taken <= i; taken++)
				dc_flip_held_edges(search->graph, &pieces[taken]);
			dc_drop_pieces(search);
			return false;
		}
	add_pieces_to_found(search);
	return true;
}

void
dc_put_pieces(DcSearch *search, DcMessage *outcome)
{
	dc_put_value(outcome, search->pieces.count);
	for (Size i = 0; i < search->pieces.count; i++)
		dc_put_candidate(outcome, &search->pieces.items[i]);
	dc_drop_pieces(search);
}

void
dc_take_pieces(DcSearch *search, DcReader *outcome)
{
	const Size count = dc_take_value(outcome, Size);

	Assert(search->pieces.count == 0);
	for (Size i = 0; i < count; i++)
	{
		const DcCandidate sent = dc_take_candidate(outcome);

		dc_candidates_push(&search->pieces, dc_candidate_clone(&sent));
	}
}
