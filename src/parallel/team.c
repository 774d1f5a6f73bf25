/*
 * team.c
 *	  Teams of parallel workers.
 *
 * The parallel run is an attempt on copies of the job and its arrays, so that it can be
 * given up at any point and repeated serially.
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
#define MAX_ARRAYS 8

/* Some hundred microseconds. */
#define SPINS_BEFORE_SLEEP 16384

#define KEY_CONTROL 1
#define KEY_JOB 2
#define KEY_MAILBOXES 3
#define KEY_ARRAYS 4

typedef struct Array
{
	Size field;	 /* offset of its pointer in the job */
	Size offset; /* of its copy among the shared arrays */
	Size bytes;
} Array;

typedef struct Control
{
	char kernel[NAMEDATALEN];
	Size job_size;
	int array_count;
	Array arrays[MAX_ARRAYS];

	/* The size is 0 until the leader knows how many workers it got. */
	pg_atomic_uint32 size;
	pg_atomic_uint64 arrivals; /* at dc_team_wait, over all rounds */
	ConditionVariable changed; /* one of those two */

	/* Rounds use these in turn, so that one can be reset while the other is in use. */
	pg_atomic_uint64 next_claim[2];

	DcBudget budget;
} Control;

struct DcTeam
{
	int rank;
	int size;
	Control *control; /* NULL when alone */
	char *mailboxes;
	ParallelContext *starting; /* in the leader, until it first waits */
	uint64 round;
	uint64 next_claim; /* when alone */

	/* The leader's plan. */
	void *job;
	Size job_size;
	int workers;
	int array_count;
	Array arrays[MAX_ARRAYS];
	Size array_bytes;
	DcKernel kernel;
	const char *kernel_name;
	bool finished;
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

static void **
field_of(void *job, const Array *array)
{
	return (void **) ((char *) job + array->field);
}

void
dc_team_share(DcTeam *team, void *field)
{
	const void *block = *(void **) field;

	if (block == NULL)
		return;
	if (team->array_count == MAX_ARRAYS)
		elog(ERROR, "too many arrays in a parallel job");
	team->arrays[team->array_count++] =
		(Array){.field = (char *) field - (char *) team->job,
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
	return team->mailboxes + member * DC_MAILBOX_BYTES;
}

/*
 * PostgreSQL's Barrier always sleeps, and waking a processor takes far longer than most
 * of these waits do.  So this one spins for a moment first.
 */
static void
meet(Control *control, uint64 arrivals)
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

	/* Only now, so that the leader works while workers start.  This notices one that
	 * failed to. */
	if (team->starting != NULL)
		WaitForParallelWorkersToAttach(team->starting);
	team->starting = NULL;
	meet(team->control, (team->round + 1) * team->size);
	if (team->rank == 0)
		pg_atomic_write_u64(&team->control->next_claim[team->round % 2], 0);
	team->round++;
}

bool
dc_team_claim(DcTeam *team, uint64 total, uint64 step, uint64 *begin, uint64 *end)
{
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

/* A member's copy of the job, pointing into the shared arrays. */
static void *
localize_job(const Control *control, const void *job, shm_toc *toc)
{
	void *copy = palloc(control->job_size);

	memcpy(copy, job, control->job_size);
	for (int i = 0; i < control->array_count; i++)
		*field_of(copy, &control->arrays[i]) =
			(char *) shm_toc_lookup(toc, KEY_ARRAYS, false) + control->arrays[i].offset;
	return copy;
}

void
dc_team_worker_main(dsm_segment *segment, shm_toc *toc)
{
	Control *control = shm_toc_lookup(toc, KEY_CONTROL, false);
	DcTeam *team = dc_team_alone();
	void *job = localize_job(control, shm_toc_lookup(toc, KEY_JOB, false), toc);
	DcKernel kernel = (DcKernel) (pg_funcptr_t) load_external_function(
		LIBRARY, control->kernel, true, NULL);

	while ((team->size = (int) pg_atomic_read_u32(&control->size)) == 0)
		ConditionVariableSleep(&control->changed, PG_WAIT_EXTENSION);
	ConditionVariableCancelSleep();

	team->rank = ParallelWorkerNumber + 1;
	team->control = control;
	team->mailboxes = shm_toc_lookup(toc, KEY_MAILBOXES, false);
	dc_memory = (DcMemory){.context = CurrentMemoryContext, .budget = &control->budget};
	kernel(team, job);
	dc_memory_refund(dc_memory.held);
}

static void
share_arrays(const DcTeam *team, shm_toc *toc)
{
	char *arrays = shm_toc_allocate(toc, team->array_bytes);

	for (int i = 0; i < team->array_count; i++)
		dc_copy(arrays + team->arrays[i].offset, *field_of(team->job, &team->arrays[i]),
				team->arrays[i].bytes);
	shm_toc_insert(toc, KEY_ARRAYS, arrays);
}

static Size
mailbox_bytes(const DcTeam *team)
{
	return (team->workers + 1) * DC_MAILBOX_BYTES;
}

static Control *
set_up_control(const DcTeam *team, ParallelContext *context)
{
	DcBudget *budget = dc_memory.budget;
	Control *control;
	void *job;

	shm_toc_estimate_chunk(&context->estimator, sizeof(Control));
	shm_toc_estimate_chunk(&context->estimator, team->job_size);
	shm_toc_estimate_chunk(&context->estimator, mailbox_bytes(team));
	shm_toc_estimate_chunk(&context->estimator, team->array_bytes);
	shm_toc_estimate_keys(&context->estimator, 4);
	InitializeParallelDSM(context);

	control = shm_toc_allocate(context->toc, sizeof(Control));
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
	share_arrays(team, context->toc);
	return control;
}

/* Hands the leader's job back to the caller, with the caller's own arrays in it. */
static void
collect_results(DcTeam *team, void *job)
{
	for (int i = 0; i < team->array_count; i++)
		*field_of(job, &team->arrays[i]) = *field_of(team->job, &team->arrays[i]);
	memcpy(team->job, job, team->job_size);
}

static void
lead(DcTeam *team, ParallelContext *context, Control *control)
{
	DcTeam leader = {.size = context->nworkers_launched + 1,
					 .control = control,
					 .starting = context,
					 .mailboxes = shm_toc_lookup(context->toc, KEY_MAILBOXES, false)};
	DcMemory before = dc_memory;
	void *job = localize_job(control, team->job, context->toc);

	pg_atomic_write_u32(&control->size, leader.size);
	ConditionVariableBroadcast(&control->changed);
	elog(DEBUG1, "%s: running with %d workers", team->kernel_name, leader.size - 1);

	dc_memory.budget = &control->budget;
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

	pg_atomic_write_u64(&before.budget->used, pg_atomic_read_u64(&control->budget.used));
	pg_atomic_write_u64(&before.budget->peak, pg_atomic_read_u64(&control->budget.peak));
	dc_memory.budget = before.budget;
	collect_results(team, job);
}

static void
run_in_parallel(void *argument)
{
	DcTeam *team = argument;
	const Size shared_bytes = team->array_bytes + mailbox_bytes(team);
	ParallelContext *context;
	Control *control;

	dc_memory_charge(shared_bytes);
	EnterParallelMode();
	context = CreateParallelContext(LIBRARY, "dc_team_worker_main", team->workers);
	control = set_up_control(team, context);
	LaunchParallelWorkers(context);
	if (context->nworkers_launched > 0)
	{
		lead(team, context, control);
		team->finished = true;
	}
	DestroyParallelContext(context);
	ExitParallelMode();
	dc_memory_refund(shared_bytes);
}

/* No room; no right to create shared memory; or a worker that could not start. */
static bool
is_want_of_means(int code)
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
		(void) dc_attempt_expecting(run_in_parallel, team, is_want_of_means);
	if (!team->finished)
		kernel(team, team->job);
	pfree(team);
}
