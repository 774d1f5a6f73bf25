/*
 * tasks.c
 *	  Runs the tasks of a greedy search in batches, which a team can share.
 *
 * A search tries one seed after another, and each find takes edges from the later ones.
 * But most tasks in a large graph have nothing to do with each other.  So they go in
 * batches, in three stages:
 *
 * 1. The leader chooses the tasks of a batch, and describes them to the workers.
 * 2. All members try them out, on the graph as it was when the batch began.
 * 3. The leader applies the outcomes in order.  If an earlier one has taken edges that an
 *	  outcome counted on, the leader performs that task again, on the graph as it is now.
 *
 * A process without workers goes through the same batches, and so gets the same result.
 * The leader may therefore do any batch alone, as it does on a busy machine (pace.h).
 *
 * Neighbouring tasks do concern the same community, most of the time.  So the row is cut
 * into stretches, and a batch takes the next task from each of several stretches, which
 * we call lanes.  For example, with three lanes and stretches of 100 tasks, the batches
 * are {0, 100, 200}, {1, 101, 201} and so on.  A lane that ends goes on at 300.
 *
 * A giant community would be found in many lanes at once.  A trial therefore gives up
 * when it grows large.  The leader performs the first such task, and that leaves little
 * to do for the others.  A graph that consists of a few giants thus gains little from a
 * team.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "parallel/tasks.h"
#include "support/progress.h"

/* Less work is done in little more time than workers take to start. */
#define MIN_BATCHED_BYTES 16000000

/*
 * With 16, two members waited more for each other.  With 128, more outcomes were
 * outdated, and a lane's data left the cache between its turns.  This and the next two
 * constants shape the results, so they must not depend on the team.
 */
#define LANES 32

/* The lanes thus stay within a sixteenth of the row, and roughly keep its order. */
#define STRETCHES_PER_LANE 16

/*
 * In a smaller graph, a stretch is a single task.  Neighbours there wasted little work,
 * and the true order of the tasks made the results steadier.
 */
#define MIN_STRETCHED_EDGES 500000

/* The trials of a batch together may grow to one in so many of the graph's edges. */
#define TRIED_SHARE 2

/* In the place of a position: no more outcomes follow. */
#define LAST_LABEL (-1)

typedef struct Lane
{
	Size next;
	Size end;
} Lane;

/* The tasks that are still to be done. */
typedef struct Row
{
	Lane lanes[LANES];
	Size unassigned; /* the first task that no lane has had */
	Size count;
	Size stretch;
	Size passed;
} Row;

/* The first item of the leader's message.  The descriptions follow. */
typedef struct Agenda
{
	int kind;
	int count;
	Size descriptions[LANES + 1]; /* offsets in the message, and its end */
	uint8 turns[LANES]; /* the positions, in the order in which they are claimed */
} Agenda;

/* Stands before each outcome in a member's message. */
typedef struct Label
{
	int position; /* in the batch */
	Size next;	  /* the offset of the next label */
} Label;

/* One member's view of a batch. */
typedef struct Batch
{
	DcTeam *team;
	void *search;
	const DcTaskKind *kind;
	const uint64 *words; /* the leader's message */
	const Agenda *agenda;
	DcMessage *outcomes; /* the member's own message, which ends with "worked" */
	int64 worked;		 /* processor time */
} Batch;

bool
dc_is_batched(uint64 work_bytes)
{
	return work_bytes >= MIN_BATCHED_BYTES;
}

uint64
dc_most_tried_edges(uint64 edge_count)
{
	return edge_count / TRIED_SHARE / LANES;
}

DcTeam *
dc_team_for_tasks(void *job, Size job_size, uint64 work_bytes, const DcArrays *arrays,
				  Size worker_bytes, Size leader_bytes)
{
	const uint64 shared_bytes = dc_is_batched(work_bytes) ? work_bytes : 0;
	const Size spare = dc_memory_available() - Min(leader_bytes, dc_memory_available());
	DcTeam *team = dc_team_create(job, job_size, shared_bytes);
	const int workers = (int) Min((Size) dc_team_workers_for(shared_bytes),
								  spare / (worker_bytes + 2 * DC_MAILBOX_BYTES));

	if (workers > 0)
		dc_phase("starting workers", 0);
	dc_team_limit_workers(team, workers > 0 && dc_move_to_segments(arrays) ? workers : 0);
	return team;
}

/* A lane that has ended gets the next stretch, if one is left. */
static bool
has_task(Row *row, Lane *lane)
{
	if (lane->next == lane->end)
	{
		lane->next = row->unassigned;
		lane->end = row->unassigned = Min(row->unassigned + row->stretch, row->count);
	}
	return lane->next < lane->end;
}

static inline Size
description_words(const Agenda *agenda, int position)
{
	return agenda->descriptions[position + 1] - agenda->descriptions[position];
}

/*
 * A task with a longer description tends to take longer.  Those go first, so that the
 * members finish at about the same time.  The order changes no outcome.
 */
static void
order_turns(Agenda *agenda)
{
	for (int position = 0; position < agenda->count; position++)
	{
		int turn = position;

		for (; turn > 0 && description_words(agenda, agenda->turns[turn - 1]) <
							   description_words(agenda, position);
			 turn--)
			agenda->turns[turn] = agenda->turns[turn - 1];
		agenda->turns[turn] = (uint8) position;
	}
}

/* Stage 1.  Writes the message for the members, and the numbers of the chosen tasks. */
static void
plan_batch(DcTasks *tasks, int kind, Row *row, Size *chosen, DcMessage *message)
{
	Agenda agenda = {.kind = kind};

	message->count = 0;
	dc_put_value(message, agenda);
	for (int lane = 0; lane < LANES; lane++)
	{
		const Size offset = message->count;
		Lane *own = &row->lanes[lane];
		bool is_described = false;

		while (!is_described && has_task(row, own))
		{
			chosen[agenda.count] = own->next++;
			is_described = tasks->kinds[kind]->describe(tasks->search,
														chosen[agenda.count], message);
			row->passed++;
			dc_poll(1);
		}
		if (is_described)
			agenda.descriptions[agenda.count++] = offset;
	}
	agenda.descriptions[agenda.count] = message->count;
	order_turns(&agenda);
	memcpy(dc_message_item(message, 0), &agenda, sizeof(agenda));
}

static Batch
open_batch(const DcTasks *tasks, DcTeam *team, const uint64 *words, DcMessage *outcomes)
{
	const Agenda *agenda = dc_message_take(&(DcReader){words}).data;

	outcomes->count = 0;
	return (Batch){.team = team,
				   .search = tasks->search,
				   .kind = tasks->kinds[agenda->kind],
				   .words = words,
				   .agenda = agenda,
				   .outcomes = outcomes};
}

static inline DcReader
description_at(const Batch *batch, int position)
{
	return (DcReader){batch->words + batch->agenda->descriptions[position]};
}

static void
try_task(Batch *batch, int position)
{
	DcMessage *outcomes = batch->outcomes;
	const Size start = outcomes->count;
	const Label label = {.position = position};

	dc_put_value(outcomes, label);
	if (batch->kind->try_out(batch->search, description_at(batch, position), outcomes))
		((Label *) dc_message_item(outcomes, start))->next = outcomes->count;
	else
		outcomes->count = start;
}

/* bench/suites/cores.py replays the times that this logs, as if on more cores. */
static void
try_claimed_tasks(Batch *batch)
{
	const bool logs = message_level_is_interesting(DEBUG2);
	const int64 start = dc_processor_time();
	char ends[LANES * (MAXINT8LEN + 1) + 1] = "";
	int length = 0;
	uint64 turn;
	uint64 end;

	while (dc_team_claim(batch->team, batch->agenda->count, 1, &turn, &end))
	{
		try_task(batch, batch->agenda->turns[turn]);
		if (logs)
			length +=
				sprintf(ends + length, " " INT64_FORMAT, dc_processor_time() - start);
	}
	batch->worked = dc_processor_time() - start;
	elog(DEBUG2, "tasks ended after these microseconds:%s", ends);
}

/* Stage 2.  The leader gets every member's message in "all". */
static void
try_batch(Batch *batch, DcParcel *all)
{
	const Label last = {.position = LAST_LABEL};
	DcMessage *outcomes = batch->outcomes;

	/* In a team of several, the broadcast has started a round of claims already. */
	if (dc_team_size(batch->team) == 1)
		dc_team_wait(batch->team);
	try_claimed_tasks(batch);
	dc_put_value(outcomes, last);
	dc_put_value(outcomes, batch->worked);
	dc_gather(batch->team, (DcParcel){outcomes->words, outcomes->count * sizeof(uint64)},
			  all);
}

/* Finds the outcomes in a member's message, and returns how long the member worked. */
static int64
locate_outcomes(const uint64 *words, DcReader outcomes[LANES])
{
	for (Size offset = 0;;)
	{
		DcReader reader = {words + offset};
		const Label label = dc_take_value(&reader, Label);

		if (label.position == LAST_LABEL)
			return dc_take_value(&reader, int64);
		outcomes[label.position] = reader;
		offset = label.next;
	}
}

/* The leader's part in stages 2 and 3. */
static void
lead_batch(DcTasks *tasks, Batch *batch, const Size *chosen, TimestampTz start)
{
	DcParcel all[DC_MAX_TEAM] = {{0}};
	DcReader outcomes[LANES] = {{0}};
	int64 worked = 0;

	try_batch(batch, all);
	for (int member = 0; member < dc_team_size(batch->team); member++)
		worked += locate_outcomes(all[member].data, outcomes);
	if (dc_team_size(batch->team) > 1)
		dc_pace_record(&tasks->pace, start, worked);

	for (int i = 0; i < batch->agenda->count; i++)
		if (outcomes[i].next == NULL ||
			!batch->kind->apply(batch->search, chosen[i], outcomes[i]))
			batch->kind->perform(batch->search, chosen[i]);
	for (int member = 1; member < dc_team_size(batch->team); member++)
		dc_free(all[member].data);
}

static void
run_batches(DcTasks *tasks, int kind, Size count)
{
	const Size stretched = tasks->edge_count >= MIN_STRETCHED_EDGES ? count : 0;
	Row row = {.count = count,
			   .stretch = stretched / ((Size) LANES * STRETCHES_PER_LANE) + 1};
	DcTeam *alone = dc_team_alone();
	DcMessage message = {0};
	DcMessage outcomes = {0};

	while (row.passed < count)
	{
		Size chosen[LANES] = {0};
		TimestampTz start;
		Batch batch;

		plan_batch(tasks, kind, &row, chosen, &message);
		start = GetCurrentTimestamp();
		batch = open_batch(tasks,
						   dc_pace_allows_team(&tasks->pace, start) ? tasks->team : alone,
						   message.words, &outcomes);
		dc_broadcast(batch.team, message.words, message.count * sizeof(uint64));
		lead_batch(tasks, &batch, chosen, start);
		dc_advance(row.passed);
	}
	dc_free(message.words);
	dc_free(outcomes.words);
	pfree(alone);
}

void
dc_run_tasks(DcTasks *tasks, int kind, Size count)
{
	if (dc_is_batched(tasks->work_bytes))
	{
		run_batches(tasks, kind, count);
		return;
	}
	for (Size task = 0; task < count; task++)
	{
		tasks->kinds[kind]->perform(tasks->search, task);
		dc_advance(task);
		dc_poll(1);
	}
}

/* An empty message reaches the workers as NULL. */
void
dc_dismiss_workers(DcTasks *tasks)
{
	dc_broadcast(tasks->team, NULL, 0);
}

void
dc_serve_tasks(DcTasks *tasks)
{
	DcMessage outcomes = {0};

	for (;;)
	{
		uint64 *words = dc_broadcast(tasks->team, NULL, 0);
		Batch batch;
		DcParcel unused[DC_MAX_TEAM] = {{0}};

		if (words == NULL)
			return;
		batch = open_batch(tasks, tasks->team, words, &outcomes);
		try_batch(&batch, unused);
		dc_free(words);
	}
}
