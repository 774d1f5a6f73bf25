/*
 * revise.c
 *	  Undoes what the order of discovery did to the communities.
 *
 * An early find may take edges that suit a later one better, and a border that a split
 * drew inside a large candidate may lie in the wrong place.  Both moves below open some
 * communities' edges, search again, and keep the outcome only if it scores higher.
 */
#include "postgres.h"

#include "search/overlaps.h"
#include "search/state.h"
#include "support/bitset.h"
#include "support/sort.h"

/*
 * Two revisions disturb each other if their communities share a few fans, or this share
 * of the centers.  A lower share made thin batches where the same hubs are in many
 * communities.
 */
#define CLASHING_CENTERS 0.75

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
	double total;

	add_to_pool(&pool, a);
	add_to_pool(&pool, b);
	sort_pool(&pool);
	dc_candidate_copy(&climber->now, &pool);
	total = dc_propose(search, dc_climb(climber, DC_COMPLETE) ? &climber->now : &pool);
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
	if (!dc_climb(climber, DC_COMPLETE))
		return false;
	dc_polish(climber, DC_COMPLETE);
	return climber->now.score > needed && dc_propose(search, &climber->now) > needed;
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

/* The marks are those of an earlier batch until the first task of this one comes. */
static void
forget_earlier_batch(DcSearch *search)
{
	DcBusyNodes *busy = &search->busy;

	if (busy->batch == search->tasks.batch)
		return;
	busy->batch = search->tasks.batch;
	for (int side = 0; side < dc_side_count(search->graph); side++)
	{
		for (Size i = 0; i < busy->lists[side].count; i++)
			dc_bitset_remove(busy->marks[side], busy->lists[side].items[i]);
		busy->lists[side].count = 0;
	}
}

/* Has it much in common with the communities that this batch revises already? */
static bool
clashes(const DcSearch *search, const DcCandidate *community)
{
	for (int side = 0; side < dc_side_count(search->graph); side++)
	{
		const DcSpan members = dc_candidate_side(community, side);
		const uint32 limit =
			Max(DC_MIN_LINKS,
				side == DC_FANS ? 0 : (uint32) (CLASHING_CENTERS * members.count));
		uint32 shared = 0;

		for (uint32 i = 0; i < members.count && shared < limit; i++)
			shared += dc_bitset_has(search->busy.marks[side], members.items[i]);
		dc_poll(members.count);
		if (shared == limit)
			return true;
	}
	return false;
}

static void
mark_as_busy(DcSearch *search, const DcCandidate *community)
{
	for (int side = 0; side < dc_side_count(search->graph); side++)
	{
		const DcSpan members = dc_candidate_side(community, side);

		for (uint32 i = 0; i < members.count; i++)
			dc_bitset_add(search->busy.marks[side], members.items[i]);
		dc_list_append(&search->busy.lists[side], members);
	}
}

/* A community clashes with itself, so no two tasks of a batch flip the same edges. */
static DcPlan
describe_revision(void *argument, Size task, DcMessage *description)
{
	DcSearch *search = argument;
	const Subjects subjects = subjects_of(search, task);
	const DcCandidate *found = search->found.items;

	if (any_is_replaced(search, subjects))
		return DC_SKIP_TASK;
	forget_earlier_batch(search);
	for (int i = 0; i < subjects.count; i++)
		if (clashes(search, &found[subjects.numbers[i]]))
			return DC_DELAY_TASK;
	dc_put_value(description, subjects.count);
	for (int i = 0; i < subjects.count; i++)
	{
		mark_as_busy(search, &found[subjects.numbers[i]]);
		dc_put_candidate(description, &found[subjects.numbers[i]]);
	}
	return DC_TRY_TASK;
}

static int
read_description(DcReader description, DcCandidate old[2])
{
	const int count = dc_take_value(&description, int);

	for (int i = 0; i < count; i++)
		old[i] = dc_take_candidate(&description);
	return count;
}

static void
flip_revision(void *argument, DcReader description)
{
	DcSearch *search = argument;
	DcCandidate old[2] = {0};
	const int count = read_description(description, old);

	for (int i = 0; i < count; i++)
		dc_flip_held_edges(search->graph, &old[i]);
}

/*
 * The edges of the batch's other subjects are open too.  If the pieces count on those,
 * they are refused when they are applied.
 */
static bool
try_revision(void *argument, DcReader description, DcMessage *outcome)
{
	DcSearch *search = argument;
	DcCandidate old[2] = {0};
	const int count = read_description(description, old);

	propose_better(search, old, count);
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
								.toggle = flip_revision,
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
	for (int side = 0; side < dc_side_count(search->graph); side++)
		search->busy.marks[side] = dc_bitset_new(search->graph->node_count);
	dc_phase("regrouping communities", count);
	dc_run_tasks(&search->tasks, DC_REVISING, count);
	dc_free(search->overlaps);
	search->overlaps = NULL;

	count = search->found.count - search->completed;
	dc_phase("completing communities", count);
	dc_run_tasks(&search->tasks, DC_REVISING, count);
	search->completed = search->found.count;
	for (int side = 0; side < dc_side_count(search->graph); side++)
	{
		dc_free(search->busy.marks[side]);
		dc_list_free(&search->busy.lists[side]);
	}
}
