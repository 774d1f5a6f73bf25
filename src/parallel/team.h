/*
 * team.h
 *	  Runs one function, the kernel, in the backend and in parallel workers at once.
 *
 * The processes that run a kernel are the members of a team, and the backend is its
 * leader.  The caller fills a job struct, and declares the small arrays that all
 * members share:
 *
 * DcTeam *team = dc_team_create(&job, sizeof(job), bytes_to_be_read); dc_team_share(team,
 * &job.tables); dc_team_run(team, my_kernel);
 *
 * Every member runs the kernel on its own copy of the struct.  Pointers in it that were
 * not declared as shared are valid only in the leader, and large arrays are passed
 * between members with exchange.h.  Afterwards the caller's struct holds what the leader
 * left in its copy.
 *
 * If the job is small, or if workers, shared memory or the memory budget run short, the
 * kernel runs in the backend alone.  That may happen after a parallel run has failed
 * midway, so a kernel must not free or resize what the caller made, and may change it
 * only if it can be restored (dc_team_on_retry).  Its results must not depend on the
 * size of the team, or on which member claims which work.
 */
#ifndef DC_TEAM_H
#define DC_TEAM_H

/*
 * The most members of a team, including the leader.  The limit lets arrays with one item
 * per member live on the stack.  It was not tuned.
 */
#define DC_MAX_TEAM 32

/*
 * Shared memory per member.  Larger mailboxes need fewer rounds per exchange, but more
 * shared memory.  At this size a full team takes 16 MB, well within the 64 MB that Docker
 * allows by default.
 */
#define DC_MAILBOX_BYTES ((Size) 512 * 1024)

typedef struct DcTeam DcTeam;
typedef void (*DcKernel)(DcTeam *team, void *job);

/* Starts a kernel's definition.  Workers find it by name, so it is exported. */
#define DC_KERNEL(name)                                                                  \
	extern PGDLLEXPORT void name(DcTeam *team, void *argument);                          \
	void name(DcTeam *team, void *argument)

/*
 * Returns how many workers a job deserves: one per min_parallel_table_scan_size of
 * "work_bytes", within the limits of the settings and of the machine.
 */
extern int dc_team_workers_for(uint64 work_bytes);

extern DcTeam *dc_team_create(void *job, Size job_size, uint64 work_bytes);
extern void dc_team_limit_workers(DcTeam *team, int workers);

/*
 * Declares an array that all members need.  "field" is the address of a pointer in the
 * job, which is either NULL or a whole block from dc_alloc.  A team of several works on
 * one copy in shared memory, and changes to that copy are not copied back.
 */
extern void dc_team_share(DcTeam *team, void *field);

/* Names a function that is given the job after a parallel run has failed midway. */
extern void dc_team_on_retry(DcTeam *team, void (*restore)(void *job));

/*
 * Is this an error that a serial run may avoid?  Those are a lack of memory or another
 * resource, a lack of the right to create shared memory, and a worker that could not
 * start.
 */
extern bool dc_is_parallel_resource_error(int code);

/* Runs the kernel, and frees the team. */
extern void dc_team_run_named(DcTeam *team, DcKernel kernel, const char *name);
#define dc_team_run(team, kernel) dc_team_run_named((team), (kernel), #kernel)

/* Returns a team of just the backend, for calling code that is written for teams. */
extern DcTeam *dc_team_alone(void);

/* The rest is for use inside kernels.  Members have ranks from 0, which is the leader. */
extern int dc_team_size(const DcTeam *team);
extern int dc_team_rank(const DcTeam *team);

/* Returns a member's shared memory, for exchange.c.  A team of one has none. */
extern void *dc_team_mailbox(const DcTeam *team, int member);

/* Waits until all members have called it, and starts a new round of claims. */
extern void dc_team_wait(DcTeam *team);

/*
 * Claims up to "step" items of [0, total) that no member has claimed in this round, as
 * [*begin, *end).  Returns false if none are left.
 */
extern bool dc_team_claim(DcTeam *team, uint64 total, uint64 step, uint64 *begin,
						  uint64 *end);

#endif
