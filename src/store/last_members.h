/*
 * last_members.h
 *	  The stored members of the run that a new one follows, beside the new one's.
 */
#ifndef DC_LAST_MEMBERS_H
#define DC_LAST_MEMBERS_H

#include "graph/build/dictionary.h"
#include "store/run.h"

/* The "until" of a span that no run has ended. */
#define DC_STILL_OPEN PG_INT32_MAX

/* A row of densecomm._spans. */
typedef struct DcLastMember
{
	int64 sheet;
	uint64 fingerprint;
	uint32 key;
	int32 place;
	int32 since;
	int32 until;
	int32 in_degree;
} DcLastMember;

typedef struct DcLastCommunity
{
	int32 number;
	Size first_member;
	Size member_count;
} DcLastCommunity;

/* A key is a number that stands for a role and a printed id, in either run. */
typedef struct DcLastRun
{
	int64 run_id; /* 0 if there is none */
	DcLastCommunity *communities;
	Size community_count;
	DcLastMember *members;
	Size member_count;

	DcDictionary *keys;
	uint32 key_count;
	uint32 *new_keys; /* for each member of the new run */
} DcLastRun;

/* What a span says of its member, beside the role and the id. */
typedef struct DcSpanFacts
{
	bool has_node_id;
	uint32 out_degree;
	DcSpan targets;
	const DcPeriod *period; /* NULL if it is not timed */
} DcSpanFacts;

extern uint64 dc_fingerprint(const DcSpanFacts *facts);

/* Without a last run, whose id is then 0, all fields stay empty. */
extern DcLastRun dc_read_last_run(int64 run_id, const DcRun *run);

/*
 * Returns the in-degree that each of the new run's nodes had as a member of the last run,
 * or -1.  It is known only for the nodes in center sets.
 */
extern int32 *dc_recall_in_degrees(const DcLastRun *last, const DcRun *run);

#endif
