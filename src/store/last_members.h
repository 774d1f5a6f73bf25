/*
 * last_members.h
 *	  What is stored of a graph, and of the run that a new one follows.
 */
#ifndef DC_LAST_MEMBERS_H
#define DC_LAST_MEMBERS_H

#include "store/known_nodes.h"
#include "store/run.h"

/* The places on a row of densecomm._sheets.  Stored rows rely on the number. */
#define DC_SHEET_PLACES 64

typedef struct DcLastMember
{
	int64 sheet;
	double evidence; /* NaN for NULL */
	uint32 place;
	uint32 since; /* that of its span */
	uint32 fingerprint;
	uint32 number;
	uint32 in_degree;
	DcRole role;
	DcNode node; /* that can have this role in today's graph, or DC_NO_NODE */
	uint32 key;	 /* set by dc_give_keys */
} DcLastMember;

typedef struct DcLastCommunity
{
	int32 number;
	Size first_member; /* its members follow by place */
	Size member_count;
} DcLastCommunity;

typedef struct DcLastRun
{
	DcKnownNodes known;

	int64 run_id;				  /* 0 if there is none */
	DcLastCommunity *communities; /* by their numbers */
	Size community_count;
	DcLastMember *members;
	Size member_count;

	/* Set by dc_give_keys.  A key stands for a role and a printed id, in either run. */
	uint32 key_count;
	uint32 *new_keys; /* for each member of the new run */
} DcLastRun;

/* With a "run_id" of 0, this reads only the known nodes. */
extern DcLastRun *dc_read_last_run(int32 graph_id, int64 run_id, const DcGraph *graph,
								   bool has_sided_ids);

/* Returns NULL if the last run has no such community. */
extern const DcLastCommunity *dc_last_community(const DcLastRun *last, int32 number);

extern void dc_give_keys(DcLastRun *last, const DcRun *run);

/* Returns the in-degree that each node had as a member of the last run, or -1. */
extern int32 *dc_recall_in_degrees(const DcLastRun *last);

#endif
