/*
 * revise.c
 *	  Undoes what the order of discovery did to the communities.
 *
 * An early find may take edges that suit a later one better, and a border that a split
 * drew inside a large candidate may lie in the wrong place.  Both moves below open some
 * communities' edges, search again, and keep the outcome only if it scores higher.
 */
#include "postgres.h"

#include <math.h>

#include "search/overlaps.h"
#include "search/state.h"
#include "support/sort.h"

/*
 * A pool whose climb keeps less than this share of the weaker community's score has shed
 * that one, and no split brings it back.  Trying anyway made the results less steady.
 */
#define KEPT_SHARE 0.5

/* What a task revises: a pair of communities to regroup, or a single one to complete. */
typedef struct Subjects
{
	int count;
	Size numbers[2]; /* in search->found */
} Subjects;

static void
add_to_pool(DcCandidate *pool, const DcCandidate *community)
{
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		if (community->members[side].count > 0)
			dc_list_append(&pool->members[side], dc_candidate_side(community, side));
}

static void
sort_pool(DcCandidate *pool)
{
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		DcNodeList *members = &pool->members[side];

		if (members->count > 0)
			members->count =
				dc_sort_distinct(members->items, members->count, members->items);
	}
}

/* Pools two communities, and lets a climb and a split draw their border afresh. */
static bool
regroup(DcSearch *search, const DcCandidate *a, const DcCandidate *b)
{
	DcClimber *climber = &search->climber;

	/* The pool is thinner than either, so it starts a rate lower. */
	DcCandidate pool = {.rate = Max(climber->min_rate, Min(a->rate, b->rate) - 1)};
	double needed = a->score + b->score + DC_MIN_IMPROVEMENT;
	double total = -INFINITY;

	add_to_pool(&pool, a);
	add_to_pool(&pool, b);
	sort_pool(&pool);
	dc_candidate_copy(&climber->now, &pool);
	if (!dc_climb(climber, DC_COMPLETE))
		total = dc_propose(search, &pool);
	else if (climber->now.score >=
			 Max(a->score, b->score) + KEPT_SHARE * Min(a->score, b->score))
		total = dc_propose(search, &climber->now);
	dc_candidate_free(&pool);

	/*
	 * Two communities stay apart by the same margin that would have split them.  A piece
	 * that has lost most of the smaller one is no merger, and gets no such allowance.
	 */
	if (search->pieces.count == 1 &&
		search->pieces.items[0].edge_count >=
			Max(a->edge_count, b->edge_count) + Min(a->edge_count, b->edge_count) / 2)
		needed -= dc_split_margin(a, b);
	return total > needed;
}

/* Lets a community take the weak members that no other has wanted. */
static bool
complete(DcSearch *search, const DcCandidate *community)
{
	DcClimber *climber = &search->climber;
	const double needed = community->score + DC_MIN_IMPROVEMENT;

	dc_candidate_copy(&climber->now, community);
	climber->now.rate = Max(climber->now.rate, climber->min_rate);
	if (!dc_climb(climber, DC_COMPLETE) || climber->now.score <= needed)
		return false;
	dc_polish(climber, DC_COMPLETE);
	return dc_propose(search, &climber->now) > needed;
}

/* Leaves pieces only if they are better than these communities, whose edges are open. */
static void
propose_better(DcSearch *search, const DcCandidate *old, int count)
{
	if (!(count == 2 ? regroup(search, &old[0], &old[1]) : complete(search, &old[0])))
		dc_drop_pieces(search);
}

/* Tasks are pairs while there are overlaps to regroup, and otherwise new communities. */
static Subjects
subjects_of(const DcSearch *search, Size task)
{
	if (search->overlaps == NULL)
		return (Subjects){1, {search->completed + task}};
	return (Subjects){
		2,
		{search->overlaps[task].communities[0], search->overlaps[task].communities[1]}};
}

static bool
any_is_replaced(const DcSearch *search, Subjects subjects)
{
	return dc_is_replaced(&search->found.items[subjects.numbers[0]]) ||
		   dc_is_replaced(&search->found.items[subjects.numbers[subjects.count - 1]]);
}

static void
flip_subjects(DcSearch *search, Subjects subjects)
{
	for (int i = 0; i < subjects.count; i++)
		dc_flip_held_edges(search->graph, &search->found.items[subjects.numbers[i]]);
}

/*
 * The edges that their successors did not take stay open, and may hold other
 * communities.
 */
static void
retire_subjects(DcSearch *search, Subjects subjects)
{
	for (int i = 0; i < subjects.count; i++)
	{
		DcCandidate *old = &search->found.items[subjects.numbers[i]];

		dc_queue_seeds(search, dc_candidate_side(old, DC_FANS));
		dc_candidate_free(old);
	}
}

static void
perform_revision(void *argument, Size task)
{
	DcSearch *search = argument;
	const Subjects subjects = subjects_of(search, task);
	DcCandidate old[2] = {0};

	if (any_is_replaced(search, subjects))
		return;
	for (int i = 0; i < subjects.count; i++)
		old[i] = search->found.items[subjects.numbers[i]];
	flip_subjects(search, subjects);
	propose_better(search, old, subjects.count);
	if (search->pieces.count == 0)
		flip_subjects(search, subjects);
	else
	{
		dc_accept_pieces(search);
		retire_subjects(search, subjects);
	}
}

void
dc_merge_if_better(DcSearch *search, DcSpan numbers)
{
	DcCandidate pool = {0};
	uint64 largest = 0;
	uint64 edges = 0;
	double score = 0;
	bool better;

	for (uint32 i = 0; i < numbers.count; i++)
		dc_require_score(search, &search->found.items[numbers.items[i]]);
	for (uint32 i = 0; i < numbers.count; i++)
	{
		DcCandidate *old = &search->found.items[numbers.items[i]];

		dc_flip_held_edges(search->graph, old);
		add_to_pool(&pool, old);
		score += old->score;
		edges += old->edge_count;
		largest = Max(largest, old->edge_count);
	}
	sort_pool(&pool);
	better = dc_propose(search, &pool) > score + dc_margin_for_edges(edges - largest);
	dc_candidate_free(&pool);
	if (better)
		dc_accept_pieces(search);
	dc_drop_pieces(search);
	for (uint32 i = 0; i < numbers.count; i++)
	{
		const Subjects subject = {1, {numbers.items[i]}};

		if (better)
			retire_subjects(search, subject);
		else
			flip_subjects(search, subject);
	}
}

static bool
describe_revision(void *argument, Size task, DcMessage *description)
{
	const DcSearch *search = argument;
	const Subjects subjects = subjects_of(search, task);

	if (any_is_replaced(search, subjects))
		return false;
	dc_put_value(description, subjects.count);
	for (int i = 0; i < subjects.count; i++)
		dc_put_candidate(description, &search->found.items[subjects.numbers[i]]);
	return true;
}

static bool
try_revision(void *argument, DcReader description, DcMessage *outcome)
{
	DcSearch *search = argument;
	const int count = dc_take_value(&description, int);
	DcCandidate old[2] = {0};

	for (int i = 0; i < count; i++)
	{
		old[i] = dc_take_candidate(&description);
		dc_borrow_edges(search->graph, &old[i]);
	}
	propose_better(search, old, count);
	dc_return_edges(search->graph);
	dc_put_pieces(search, outcome);
	return true;
}

static bool
apply_revision(void *argument, Size task, DcReader outcome)
{
	DcSearch *search = argument;
	const Subjects subjects = subjects_of(search, task);

	if (any_is_replaced(search, subjects))
		return false;
	dc_take_pieces(search, &outcome);
	if (search->pieces.count == 0)
		return true;
	flip_subjects(search, subjects);
	if (!dc_accept_tried_pieces(search))
	{
		flip_subjects(search, subjects);
		return false;
	}
	retire_subjects(search, subjects);
	return true;
}

const DcTaskKind dc_revising = {.perform = perform_revision,
								.describe = describe_revision,
								.try_out = try_revision,
								.apply = apply_revision};

void
dc_revise(DcSearch *search)
{
	Size count;

	if (search->regrouped == search->found.count &&
		search->completed == search->found.count)
		return;

	search->overlaps =
		dc_find_overlaps(search->graph, &search->found,
						 (DcAges){search->kept, Min(search->completed, search->regrouped),
								  search->regrouped},
						 &count);
	for (Size i = 0; i < 2 * count; i++)
		dc_require_score(
			search, &search->found.items[search->overlaps[i / 2].communities[i % 2]]);
	search->regrouped = search->found.count;
	dc_phase("regrouping communities", count);
	dc_run_tasks(&search->tasks, DC_REVISING, count);
	dc_free(search->overlaps);
	search->overlaps = NULL;

	count = search->found.count - search->completed;
	dc_phase("completing communities", count);
	dc_run_tasks(&search->tasks, DC_REVISING, count);
	search->completed = search->found.count;
}
