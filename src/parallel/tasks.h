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

/* "search" is each member's own state.  Tasks are numbered from 0. */
typedef struct DcTaskKind
{
	/* In the leader: does a whole task, if it still has anything to do. */
	void (*perform)(void *search, Size task);

	/*
	 * In the leader: writes what a member needs in order to try the task.  Returns false
	 * if the task has nothing left to do.
	 */
	bool (*describe)(void *search, Size task, DcMessage *description);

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
	uint64 work_bytes;				/* see dc_is_batched */
	DcPace pace;
} DcTasks;

/* Do tasks go in batches, if they take as long as reading so many bytes of a table? */
extern bool dc_is_batched(uint64 work_bytes);

/* A trial should give up once it has a community of more edges than this. */
extern uint64 dc_most_tried_edges(uint64 edge_count);

/*
 * Makes a team for a search, and moves the arrays to shared memory if it has workers.  It
 * has only as many as the memory limit allows, if each needs "worker_bytes" and the
 * search still needs "leader_bytes".
 */
extern DcTeam *dc_team_for_tasks(void *job, Size job_size, uint64 work_bytes,
								 const DcArrays *arrays, Size worker_bytes,
								 Size leader_bytes);

/* In the leader: does so many tasks of one of the kinds, and reports the progress. */
extern void dc_run_tasks(DcTasks *tasks, int kind, Size count);
extern void dc_dismiss_workers(DcTasks *tasks);

/* In a worker: helps with the leader's tasks until it is dismissed. */
extern void dc_serve_tasks(DcTasks *tasks);

#endif
