/*
 * tasks.h
 *	  Lets a team help with a row of tasks, each of which may change the graph for the
 *	  later ones.  See tasks.c.
 */
#ifndef DC_TASKS_H
#define DC_TASKS_H

#include "parallel/message.h"
#include "parallel/pace.h"
#include "parallel/segments.h"

typedef enum DcPlan
{
	DC_SKIP_TASK, /* it has nothing left to do */
	DC_TRY_TASK,  /* it has been described */
	DC_DELAY_TASK /* it would clash with an earlier task of this batch */
} DcPlan;

/* "search" is each member's own state.  Tasks are numbered from 0. */
typedef struct DcTaskKind
{
	/* In the leader: does a whole task, if it still has anything to do. */
	void (*perform)(void *search, Size task);

	/* In the leader: writes what a member needs in order to try the task. */
	DcPlan (*describe)(void *search, Size task, DcMessage *description);

	/*
	 * In any member, unless NULL: is called for all tasks of a batch before they are
	 * tried, and again afterwards.  It may change shared items that are the task's own.
	 */
	void (*toggle)(void *search, DcReader description);

	/*
	 * In any member: works out the task's outcome, without changing anything that another
	 * task can see.  Returns false if it gave up.
	 */
	bool (*try_out)(void *search, DcReader description, DcMessage *outcome);

	/* In the leader: puts an outcome into effect, or returns false if it is outdated. */
	bool (*apply)(void *search, Size task, DcReader outcome);
} DcTaskKind;

typedef struct DcTasks
{
	DcTeam *team;
	void *search;
	const DcTaskKind *const *kinds; /* the same in all members */
	uint64 edge_count;				/* of the graph */
	uint32 batch;					/* counts from 1 */
	DcPace pace;
} DcTasks;

/* Is a graph so large that its tasks go in batches? */
extern bool dc_is_batched(uint64 edge_count);

/* A trial should give up once it has a community of more edges than this. */
extern uint64 dc_most_tried_edges(uint64 edge_count);

/*
 * Makes a team for a search, and moves the arrays to shared memory if it has workers.  It
 * has only as many as the memory limit allows, if each needs "worker_bytes" and the
 * search still needs "leader_bytes".
 */
extern DcTeam *dc_team_for_tasks(void *job, Size job_size, uint64 edge_count,
								 const DcArrays *arrays, Size worker_bytes,
								 Size leader_bytes);

/* In the leader: does so many tasks of one of the kinds, and reports the progress. */
extern void dc_run_tasks(DcTasks *tasks, int kind, Size count);
extern void dc_dismiss_workers(DcTasks *tasks);

/* In a worker: helps with the leader's tasks until it is dismissed. */
extern void dc_serve_tasks(DcTasks *tasks);

#endif
