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

#include "parallel/tasks.h"
#include "support/progress.h"

/* A smaller graph is searched in little more time than workers take to start. */
#define MIN_BATCHED_EDGES 500000

/*
 * With 16, two members waited more for each other.  With 128, more outcomes were
 * outdated, and a lane's data left the cache between its turns.  This and the next two
 * constants shape the results, so they must not depend on the team.
 */
#define LANES 32

/* The lanes thus stay within a sixteenth of the row, and roughly keep its order. */
#define STRETCHES_PER_LANE 16

/* The trials of a batch together may grow to one in so many of the graph's edges. */
#define TRIED_SHARE 8

/* A search takes at least as long per edge as reading so many bytes of a table. */
#define WORK_BYTES_PER_EDGE 32

/* In the place of a kind: the workers may go. */
#define DISMISSAL (-1)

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
	Size descriptions[LANES]; /* offsets in the message */
} Agenda;

/* Stands before each outcome in a member's message. */
typedef struct Label
{
	int position; /* in the batch */
	Size next;	  /* the offset of the next label */
} Label;

bool
dc_is_batched(uint64 edge_count)
{
	return edge_count >= MIN_BATCHED_EDGES;
}

uint64
dc_most_tried_edges(uint64 edge_count)
{
	return edge_count / TRIED_SHARE / LANES;
}

DcTeam *
dc_team_for_tasks(void *job, Size job_size, uint64 edge_count, const DcArrays *arrays,
				  Size worker_bytes, Size leader_bytes)
{
	const uint64 work_bytes =
		dc_is_batched(edge_count) ? edge_count * WORK_BYTES_PER_EDGE : 0;
	const Size spare = dc_memory_available() - Min(leader_bytes, dc_memory_available());
	DcTeam *team = dc_team_create(job, job_size, work_bytes);
	const int workers = (int) Min((Size) dc_team_workers_for(work_bytes),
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

/* Stage 1.  Writes the message for the members, and returns the agenda in it. */
static const Agenda *
plan_batch(DcTasks *tasks, int kind, Row *row, Size *chosen, DcMessage *message)
{
	Agenda agenda = {.kind = kind};

	tasks->batch++;
	message->count = 0;
	dc_put_value(message, agenda);
	for (int lane = 0; lane < LANES; lane++)
	{
		const Size offset = message->count;
		DcPlan plan = DC_SKIP_TASK;
		Lane *own = &row->lanes[lane];

		while (plan == DC_SKIP_TASK && has_task(row, own))
		{
			plan = tasks->kinds[kind]->describe(tasks->search, own->next, message);
			if (plan == DC_TRY_TASK)
			{
				chosen[agenda.count] = own->next;
				agenda.descriptions[agenda.count++] = offset;
			}
			own->next += plan != DC_DELAY_TASK;
			row->passed += plan != DC_DELAY_TASK;
			dc_poll(1);
		}
	}
	return memcpy(message->words + 1, &agenda, sizeof(agenda));
}

static void
toggle_batch(DcTasks *tasks, const Agenda *agenda, const uint64 *words)
{
	uint64 position;
	uint64 end;

	while (dc_team_claim(tasks->team, agenda->count, 1, &position, &end))
		tasks->kinds[agenda->kind]->toggle(
			tasks->search, (DcReader){words + agenda->descriptions[position]});
}

static void
try_task(DcTasks *tasks, const Agenda *agenda, const uint64 *words, int position,
		 DcMessage *outcomes)
{
	const Size start = outcomes->count;
	Label label = {.position = position};

	dc_put_value(outcomes, label);
	if (!tasks->kinds[agenda->kind]->try_out(
			tasks->search, (DcReader){words + agenda->descriptions[position]}, outcomes))
	{
		outcomes->count = start;
		return;
	}
	label.next = outcomes->count;
	memcpy(outcomes->words + start + 1, &label, sizeof(label));
}

/* Stage 2.  The leader gets every member's outcomes in "all". */
static void
try_batch(DcTasks *tasks, const Agenda *agenda, const uint64 *words, DcMessage *outcomes,
		  DcParcel *all)
{
	const bool toggles = tasks->kinds[agenda->kind]->toggle != NULL;
	uint64 position;
	uint64 end;

	/* An exchange starts a round of claims only in a team of several. */
	if (dc_team_size(tasks->team) == 1)
		dc_team_wait(tasks->team);
	if (toggles)
	{
		toggle_batch(tasks, agenda, words);
		dc_team_wait(tasks->team);
	}
	outcomes->count = 0;
	while (dc_team_claim(tasks->team, agenda->count, 1, &position, &end))
		try_task(tasks, agenda, words, (int) position, outcomes);
	if (toggles)
	{
		dc_team_wait(tasks->team);
		toggle_batch(tasks, agenda, words);
	}
	dc_gather(tasks->team, (DcParcel){outcomes->words, outcomes->count * sizeof(uint64)},
			  all);
}

/* Stage 3. */
static void
apply_batch(DcTasks *tasks, const Agenda *agenda, const Size *chosen, DcParcel *all)
{
	const DcTaskKind *kind = tasks->kinds[agenda->kind];
	DcReader outcomes[LANES] = {{0}};

	for (int member = 0; member < dc_team_size(tasks->team); member++)
		for (Size offset = 0; offset * sizeof(uint64) < all[member].bytes;)
		{
			DcReader reader = {(const uint64 *) all[member].data + offset};
			const Label label = dc_take_value(&reader, Label);

			outcomes[label.position] = reader;
			offset = label.next;
		}
	for (int i = 0; i < agenda->count; i++)
		if (outcomes[i].next == NULL ||
			!kind->apply(tasks->search, chosen[i], outcomes[i]))
			kind->perform(tasks->search, chosen[i]);
	for (int member = 1; member < dc_team_size(tasks->team); member++)
		dc_free(all[member].data);
}

static void
run_batches(DcTasks *tasks, int kind, Size count)
{
	Row row = {.count = count,
			   .stretch = count / ((Size) LANES * STRETCHES_PER_LANE) + 1};
	DcMessage message = {0};
	DcMessage outcomes = {0};

	while (row.passed < count)
	{
		Size chosen[LANES];
		DcParcel all[DC_MAX_TEAM] = {{0}};
		const Agenda *agenda = plan_batch(tasks, kind, &row, chosen, &message);

		dc_broadcast(tasks->team, message.words, message.count * sizeof(uint64));
		try_batch(tasks, agenda, message.words, &outcomes, all);
		apply_batch(tasks, agenda, chosen, all);
		dc_advance(row.passed);
	}
	dc_free(message.words);
	dc_free(outcomes.words);
}

void
dc_run_tasks(DcTasks *tasks, int kind, Size count)
{
	if (dc_is_batched(tasks->edge_count))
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

void
dc_dismiss_workers(DcTasks *tasks)
{
	const Agenda agenda = {.kind = DISMISSAL};
	DcMessage message = {0};

	dc_put_value(&message, agenda);
	dc_broadcast(tasks->team, message.words, message.count * sizeof(uint64));
	dc_free(message.words);
}

void
dc_serve_tasks(DcTasks *tasks)
{
	DcMessage outcomes = {0};

	for (;;)
	{
		uint64 *words = dc_broadcast(tasks->team, NULL, 0);
		const Agenda *agenda = dc_message_take(&(DcReader){words}).data;
		DcParcel unused[DC_MAX_TEAM] = {{0}};

		if (agenda->kind == DISMISSAL)
			return;
		try_batch(tasks, agenda, words, &outcomes, unused);
		dc_free(words);
	}
}
