/*
 * team.c
 *	  Teams of parallel workers.
 *
 * A parallel run has these stages:
 *
 * 1. The leader creates a shared memory segment.  It holds a control block, the job, one
 *    mailbox per member, and copies of the arrays that were declared as shared.
 * 2. The leader launches the workers.  It may get fewer than it asked for, so the workers
 *    wait until it has published the size of the team.
 * 3. Every member makes a private copy of the job, points it at the shared arrays, and
 *    runs the kernel.  All of them draw on one memory budget in the control block.
 * 4. The leader waits for the workers to finish, and copies its job back to the caller.
 *
 * All this is an attempt (support/attempt.h) that works on copies of the job and its
 * arrays.  It can therefore be given up at any point and repeated serially.
 */
#include "postgres.h"

#include <unistd.h>

#include "access/parallel.h"
#include "access/xact.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/paths.h"
#include "pgstat.h"
#include "storage/condition_variable.h"
#include "storage/spin.h"
#include "utils/memutils.h"

#include "parallel/team.h"
#include "support/attempt.h"
#include "support/memory.h"

#define LIBRARY "$libdir/densecomm"

/* More than any job needs at present.  It can be raised freely. */
#define MAX_SHARED_ARRAYS 8

/*
 * This many spins take up to some hundred microseconds, depending on the processor.  More
 * would waste processor time on long waits, and fewer would put members to sleep on short
 * ones.  The exact value is not critical.
 */
#define SPINS_BEFORE_SLEEP 16384

/* The keys in the segment's table of contents. */
#define KEY_CONTROL 1
#define KEY_JOB 2
#define KEY_MAILBOXES 3
#define KEY_ARRAYS 4

typedef struct SharedArray
{
	Size field;	 /* offset of its pointer in the job */
	Size offset; /* of its copy among the shared arrays */
	Size bytes;
} SharedArray;

/* The state that all members share. */
typedef struct TeamControl
{
	char kernel[NAMEDATALEN]; /* by name, as addresses differ between processes */
	Size job_size;
	int array_count;
	SharedArray arrays[MAX_SHARED_ARRAYS];

	/* The size is 0 until the leader knows how many workers it got. */
	pg_atomic_uint32 size;
	pg_atomic_uint64 arrivals; /* calls of dc_team_wait, over all rounds */
	ConditionVariable changed; /* signals a change of size or arrivals */

	/* Rounds use these in turn, so that one can be reset while the other is in use. */
	pg_atomic_uint64 next_claim[2];

	DcBudget budget;
} TeamControl;

/* One member's private view of the team. */
struct DcTeam
{
	int rank;
	int size;
	TeamControl *control; /* NULL when alone */
	char *mailboxes;
	ParallelContext *unconfirmed_workers; /* set in the leader until its first wait */
	uint64 round;						  /* how often this member has waited */
	uint64 next_claim; /* used instead of the shared counters when alone */

	/* What the caller asked for.  Only the team from dc_team_create has these set. */
	void *job;
	Size job_size;
	int workers;
	int array_count;
	SharedArray arrays[MAX_SHARED_ARRAYS];
	Size array_bytes;
	DcKernel kernel;
	const char *kernel_name;
	void (*restore)(void *job);
	bool started;  /* has a parallel run begun the job? */
	bool finished; /* has it completed the job? */
};

extern PGDLLEXPORT void dc_team_worker_main(dsm_segment *segment, shm_toc *toc);

DcTeam *
dc_team_alone(void)
{
	DcTeam *team = palloc0(sizeof(DcTeam));

	team->size = 1;
	return team;
}

int
dc_team_workers_for(uint64 work_bytes)
{
	const uint64 threshold = (uint64) min_parallel_table_scan_size * BLCKSZ;
	const long processors = sysconf(_SC_NPROCESSORS_ONLN);
	uint64 workers = Min(work_bytes / Max(threshold, 1), DC_MAX_TEAM - 1);

	if (!IsUnderPostmaster || IsInParallelMode())
		return 0;

	/*
	 * Members often wait for each other, so one without a processor holds up the rest.  A
	 * threshold of 0 asks for workers at any cost.
	 */
	if (processors > 0 && threshold > 0)
		workers = Min(workers, (uint64) processors - 1);
	return Min((int) workers, Min(max_parallel_workers_per_gather, max_parallel_workers));
}

DcTeam *
dc_team_create(void *job, Size job_size, uint64 work_bytes)
{
	DcTeam *team = dc_team_alone();

	team->job = job;
	team->job_size = job_size;
	team->workers = dc_team_workers_for(work_bytes);
	return team;
}

void
dc_team_limit_workers(DcTeam *team, int workers)
{
	team->workers = Min(team->workers, workers);
}

void
dc_team_on_retry(DcTeam *team, void (*restore)(void *job))
{
	team->restore = restore;
}

static void **
pointer_in_job(void *job, const SharedArray *array)
{
	return (void **) ((char *) job + array->field);
}

void
dc_team_share(DcTeam *team, void *field)
{
	const void *block = *(void **) field;

	if (block == NULL)
		return;
	Assert((char *) field >= (char *) team->job &&
		   (char *) field + sizeof(void *) <= (char *) team->job + team->job_size);
	if (team->array_count == MAX_SHARED_ARRAYS)
		elog(ERROR, "too many arrays in a parallel job");
	team->arrays[team->array_count++] =
		(SharedArray){.field = (char *) field - (char *) team->job,
					  .offset = team->array_bytes,
					  .bytes = dc_block_size(block)};
	team->array_bytes += CACHELINEALIGN(dc_block_size(block));
}

int
dc_team_size(const DcTeam *team)
{
	return team->size;
}

int
dc_team_rank(const DcTeam *team)
{
	return team->rank;
}

void *
dc_team_mailbox(const DcTeam *team, int member)
{
	Assert(team->mailboxes != NULL);
	Assert(member >= 0 && member < team->size);
	return team->mailboxes + member * DC_MAILBOX_BYTES;
}

/*
 * Counts this member's arrival, and waits until the count reaches "arrivals".
 *
 * PostgreSQL's Barrier always sleeps, and waking a processor takes far longer than most
 * of these waits do.  So we spin for a moment first.
 */
static void
wait_for_arrivals(TeamControl *control, uint64 arrivals)
{
	if (pg_atomic_add_fetch_u64(&control->arrivals, 1) == arrivals)
		ConditionVariableBroadcast(&control->changed);
	for (int spins = 0; pg_atomic_read_u64(&control->arrivals) < arrivals; spins++)
	{
		if (spins < SPINS_BEFORE_SLEEP)
			SPIN_DELAY();
		else
			ConditionVariableSleep(&control->changed, PG_WAIT_EXTENSION);
	}
	ConditionVariableCancelSleep();
	pg_memory_barrier();
	CHECK_FOR_INTERRUPTS();
}

void
dc_team_wait(DcTeam *team)
{
	if (team->control == NULL)
	{
		team->next_claim = 0;
		return;
	}

	/*
	 * A worker that failed to start would never arrive, so the leader has to check for
	 * that before it waits.  It puts the check off until now, so that it can work while
	 * the workers start.
	 */
	if (team->unconfirmed_workers != NULL)
		WaitForParallelWorkersToAttach(team->unconfirmed_workers);
	team->unconfirmed_workers = NULL;
	wait_for_arrivals(team->control, (team->round + 1) * team->size);

	/* Nobody uses the finished round's counter again until after the next wait. */
	if (team->rank == 0)
		pg_atomic_write_u64(&team->control->next_claim[team->round % 2], 0);
	team->round++;
}

bool
dc_team_claim(DcTeam *team, uint64 total, uint64 step, uint64 *begin, uint64 *end)
{
	Assert(step > 0);
	if (team->control == NULL)
	{
		*begin = team->next_claim;
		team->next_claim += step;
	}
	else
		*begin = pg_atomic_fetch_add_u64(&team->control->next_claim[team->round % 2],
										 (int64) step);
	*end = Min(*begin + step, total);
	return *begin < total;
}

/* Returns a private copy of the job, whose shared arrays point into the segment. */
static void *
copy_job_for_member(const TeamControl *control, const void *job, shm_toc *toc)
{
	void *copy = palloc(control->job_size);

	memcpy(copy, job, control->job_size);
	for (int i = 0; i < control->array_count; i++)
		*pointer_in_job(copy, &control->arrays[i]) =
			(char *) shm_toc_lookup(toc, KEY_ARRAYS, false) + control->arrays[i].offset;
	return copy;
}

/* The entry point of a worker. */
void
dc_team_worker_main(dsm_segment *segment, shm_toc *toc)
{
	TeamControl *control = shm_toc_lookup(toc, KEY_CONTROL, false);
	DcTeam *team = dc_team_alone();
	void *job = copy_job_for_member(control, shm_toc_lookup(toc, KEY_JOB, false), toc);
	DcKernel kernel = (DcKernel) (pg_funcptr_t) load_external_function(
		LIBRARY, control->kernel, true, NULL);

	while ((team->size = (int) pg_atomic_read_u32(&control->size)) == 0)
		ConditionVariableSleep(&control->changed, PG_WAIT_EXTENSION);
	ConditionVariableCancelSleep();

	team->rank = ParallelWorkerNumber + 1;
	Assert(team->rank < team->size);
	team->control = control;
	team->mailboxes = shm_toc_lookup(toc, KEY_MAILBOXES, false);
	dc_memory = (DcMemory){.context = CurrentMemoryContext};
	dc_join_budget(&control->budget);
	kernel(team, job);

	/*
	 * The worker's memory goes when it exits, so the leader must not stay charged for it.
	 */
	dc_memory_refund(dc_memory.held);
	dc_leave_budget(NULL);
}

static void
copy_shared_arrays(const DcTeam *team, shm_toc *toc)
{
	char *arrays = shm_toc_allocate(toc, team->array_bytes);

	for (int i = 0; i < team->array_count; i++)
		dc_copy(arrays + team->arrays[i].offset,
				*pointer_in_job(team->job, &team->arrays[i]), team->arrays[i].bytes);
	shm_toc_insert(toc, KEY_ARRAYS, arrays);
}

static Size
mailbox_bytes(const DcTeam *team)
{
	return (team->workers + 1) * DC_MAILBOX_BYTES;
}

/* Stage 1.  Creates the segment and fills it. */
static TeamControl *
set_up_control(const DcTeam *team, ParallelContext *context)
{
	DcBudget *budget = dc_memory.budget;
	TeamControl *control;
	void *job;

	Assert(team->workers < DC_MAX_TEAM);
	Assert(strlen(team->kernel_name) < NAMEDATALEN);
	shm_toc_estimate_chunk(&context->estimator, sizeof(TeamControl));
	shm_toc_estimate_chunk(&context->estimator, team->job_size);
	shm_toc_estimate_chunk(&context->estimator, mailbox_bytes(team));
	shm_toc_estimate_chunk(&context->estimator, team->array_bytes);
	shm_toc_estimate_keys(&context->estimator, 4);
	InitializeParallelDSM(context);

	control = shm_toc_allocate(context->toc, sizeof(TeamControl));
	strlcpy(control->kernel, team->kernel_name, sizeof(control->kernel));
	control->job_size = team->job_size;
	control->array_count = team->array_count;
	memcpy(control->arrays, team->arrays, sizeof(team->arrays));
	pg_atomic_init_u32(&control->size, 0);
	pg_atomic_init_u64(&control->arrivals, 0);
	ConditionVariableInit(&control->changed);
	pg_atomic_init_u64(&control->next_claim[0], 0);
	pg_atomic_init_u64(&control->next_claim[1], 0);
	dc_budget_init(&control->budget, budget->limit, pg_atomic_read_u64(&budget->used),
				   pg_atomic_read_u64(&budget->peak));
	shm_toc_insert(context->toc, KEY_CONTROL, control);

	job = shm_toc_allocate(context->toc, team->job_size);
	memcpy(job, team->job, team->job_size);
	shm_toc_insert(context->toc, KEY_JOB, job);
	shm_toc_insert(context->toc, KEY_MAILBOXES,
				   shm_toc_allocate(context->toc, mailbox_bytes(team)));
	copy_shared_arrays(team, context->toc);
	return control;
}

/* Hands the leader's job back to the caller, with the caller's own arrays in it. */
static void
collect_results(DcTeam *team, void *job)
{
	for (int i = 0; i < team->array_count; i++)
		*pointer_in_job(job, &team->arrays[i]) =
			*pointer_in_job(team->job, &team->arrays[i]);
	memcpy(team->job, job, team->job_size);
}

/*
 * The leader's part from the launch on.  Its allocations count against the shared budget
 * while the kernel runs, and the totals then move back to the call's own budget, which
 * outlives the segment.
 */
static void
run_as_leader(DcTeam *team, ParallelContext *context, TeamControl *control)
{
	DcTeam leader = {.size = context->nworkers_launched + 1,
					 .control = control,
					 .unconfirmed_workers = context,
					 .mailboxes = shm_toc_lookup(context->toc, KEY_MAILBOXES, false)};
	DcMemory before = dc_memory;
	void *job = copy_job_for_member(control, team->job, context->toc);

	pg_atomic_write_u32(&control->size, leader.size);
	ConditionVariableBroadcast(&control->changed);
	elog(DEBUG1, "%s: running with %d workers", team->kernel_name, leader.size - 1);

	dc_join_budget(&control->budget);
	PG_TRY();
	{
		team->kernel(&leader, job);
		WaitForParallelWorkersToFinish(context);
	}
	PG_CATCH();
	{
		dc_memory = before;
		PG_RE_THROW();
	}
	PG_END_TRY();

	dc_leave_budget(before.budget);
	pg_atomic_write_u64(&before.budget->used, pg_atomic_read_u64(&control->budget.used));
	pg_atomic_write_u64(&before.budget->peak, pg_atomic_read_u64(&control->budget.peak));
	collect_results(team, job);
}

static void
run_in_parallel(void *argument)
{
	DcTeam *team = argument;
	const Size shared_bytes = team->array_bytes + mailbox_bytes(team);
	ParallelContext *context;
	TeamControl *control;

	dc_memory_charge(shared_bytes);
	EnterParallelMode();
	context = CreateParallelContext(LIBRARY, "dc_team_worker_main", team->workers);
	control = set_up_control(team, context);
	LaunchParallelWorkers(context);
	if (context->nworkers_launched > 0)
	{
		team->started = true;
		run_as_leader(team, context, control);
		team->finished = true;
	}
	DestroyParallelContext(context);
	ExitParallelMode();
	dc_memory_refund(shared_bytes);
}

bool
dc_is_parallel_resource_error(int code)
{
	return ERRCODE_TO_CATEGORY(code) == ERRCODE_INSUFFICIENT_RESOURCES ||
		   code == ERRCODE_INSUFFICIENT_PRIVILEGE ||
		   code == ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE;
}

void
dc_team_run_named(DcTeam *team, DcKernel kernel, const char *name)
{
	team->kernel = kernel;
	team->kernel_name = name;
	if (team->workers > 0)
		(void) dc_attempt_expecting(run_in_parallel, team, dc_is_parallel_resource_error);
	if (team->started && !team->finished && team->restore != NULL)
		team->restore(team->job);
	if (!team->finished)
		kernel(team, team->job);
	pfree(team);
}
