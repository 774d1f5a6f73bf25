/*
 * team.h
 *	  Runs one kernel in the backend and in PostgreSQL's parallel workers at once.
 *
 * The caller fills a job struct, and declares the small arrays that all members share:
 *
 *		DcTeam *team = dc_team_create(&job, sizeof(job), bytes_to_be_read);
 *		dc_team_share(team, &job.tables);
 *		dc_team_run(team, my_kernel);
 *
 * Every member runs the kernel on its own copy of the struct.  Other pointers in it are
 * good only in the leader; large arrays travel by exchange.h.  Afterwards the caller has
 * the leader's struct.  For small jobs, or when workers, shared memory or budget are
 * short, the kernel runs in the backend alone, perhaps after a failed start: so it must
 * not change or free what the caller made.  Results must not depend on the team's size,
 * or on who claims what.
 */
#ifndef DC_TEAM_H
#define DC_TEAM_H

#define DC_MAX_TEAM 32
#define DC_MAILBOX_BYTES ((Size) 512 * 1024)

typedef struct DcTeam DcTeam;
typedef void (*DcKernel)(DcTeam *team, void *job);

/* Starts a kernel's definition.  Workers find it by name, so it is exported. */
#define DC_KERNEL(name)                                                                  \
	extern PGDLLEXPORT void name(DcTeam *team, void *argument);                          \
	void name(DcTeam *team, void *argument)

/* "work_bytes" is weighed against min_parallel_table_scan_size. */
extern int dc_team_workers_for(uint64 work_bytes);
extern DcTeam *dc_team_create(void *job, Size job_size, uint64 work_bytes);
extern void dc_team_limit_workers(DcTeam *team, int workers);

/*
 * "field" is the address of a pointer in the job: NULL, or a whole block from dc_alloc.
 * A team of several gets one shared copy, which is not copied back.
 */
extern void dc_team_share(DcTeam *team, void *field);

extern void dc_team_run_named(DcTeam *team, DcKernel kernel, const char *name);
#define dc_team_run(team, kernel) dc_team_run_named((team), (kernel), #kernel)

/* A team of the backend alone, to call code that is written for teams. */
extern DcTeam *dc_team_alone(void);

/* For kernels.  The leader has rank 0. */
extern int dc_team_size(const DcTeam *team);
extern int dc_team_rank(const DcTeam *team);

/* A member's shared memory for exchange.c, in a team of several. */
extern void *dc_team_mailbox(const DcTeam *team, int member);

/* Waits for all members, and starts a new round of claims. */
extern void dc_team_wait(DcTeam *team);

/* Takes the next "step" items of [0, total) that no member has taken in this round. */
extern bool dc_team_claim(DcTeam *team, uint64 total, uint64 step, uint64 *begin,
						  uint64 *end);

#endif
