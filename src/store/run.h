/*
 * run.h
 *	  A detection on its way into the stored tables.  detect.c takes it through these
 *	  steps.
 */
#ifndef DC_RUN_H
#define DC_RUN_H

#include "call/call.h"
#include "measure/shape/cores.h"
#include "store/center_sets.h"
#include "store/digests.h"
#include "store/rights.h"
#include "triage/signs.h"

typedef enum DcRole
{
	DC_ROLE_FAN,
	DC_ROLE_CENTER,
	DC_ROLE_MEMBER
} DcRole;

extern const char *const dc_role_names[];

typedef struct DcRunMember
{
	DcNode node;
	int32 links;
	double evidence; /* this and the share are NaN for NULL */
	double share;
	double weight; /* set by dc_run_measure */
	DcRole role;
	bool is_timed;
	DcPeriod period; /* if it is timed */
} DcRunMember;

typedef struct DcRunCommunity
{
	int32 number;
	Size first_member; /* its members follow in the detector's order */
	Size member_count;
	double density;
	double surprise;	   /* NaN for NULL */
	double weight;		   /* set by dc_run_measure */
	double expected_links; /* likewise, unless the detector gave them; 0 for NULL */
	bool has_shape;
	DcShape shape;
	uint32 parent; /* its number, or 0 */
	bool is_nested;
} DcRunCommunity;

typedef struct DcRun
{
	/* Set by dc_run_detect. */
	DcGraph *graph;		 /* whole, and with the view "out" */
	bool is_rated;		 /* did the detector give surprises? */
	bool has_true_links; /* is it one of this library's, whose counts can be trusted? */
	bool has_sided_ids;
	bool is_settled; /* should later runs keep its modes and direction? */
	uint64 listed_edges;
	const struct DcIdentifiers *identifiers; /* NULL unless its targets have kinds */
	bool is_cut_short;
	DcRunCommunity *communities;
	Size community_count;
	DcRunMember *members;
	Size member_count;
	DcDigests *digests;			/* if the detector made none, dc_run_measure does */
	struct DcLastRun *last_run; /* NULL unless the detector has read it */

	/* Set by dc_run_measure. */
	DcDegrees *degrees;
	bool is_mutual; /* are all its links mutual, or nearly all? */
	DcCores cores;
	DcCenterSets *center_sets;
	double usual_weight; /* of a link: the geometric mean */
	DcSigns *signs;		 /* by community; dc_triage_run completes them */

	/* Set by dc_triage_run. */
	uint64 inside_sites; /* the communities that lie mostly inside one site */
} DcRun;

/* Has the node the links that this role needs? */
static inline bool
dc_can_have_role(const DcRun *run, DcNode node, DcRole role)
{
	return role == DC_ROLE_MEMBER ||
		   (role == DC_ROLE_FAN ? dc_degree(&run->graph->out, node)
								: run->degrees[node].in) > 0;
}

/* All the links of a member in its role. */
static inline uint32
dc_member_degree(const DcRun *run, const DcRunMember *member)
{
	return member->role == DC_ROLE_FAN ? dc_degree(&run->graph->out, member->node)
		   : member->role == DC_ROLE_CENTER
			   ? run->degrees[member->node].in
			   : dc_distinct_neighbors(run->graph, run->degrees, member->node);
}

/*
 * Loads the graph and runs a detector on it, both as the graph's owner.  "invocation" is
 * the call as densecomm._invocation writes it, and "earlier_run" is the run to start
 * from, or 0.  "two_mode" is for a detector that runs as a query, and "kept" for the
 * others; it may be NULL.  See run_detector.c.
 */
extern DcRun dc_run_detect(const DcStoredGraph *stored, const char *invocation,
						   bool two_mode, const DcKeptReading *kept, int64 earlier_run);

/* Adds all that a run stores beside its communities.  See run_measures.c. */
extern void dc_run_measure(DcRun *run);

#endif
