/*
 * climber.h
 *	  Finds a community near a seed, by steps that raise its surprise.
 */
#ifndef DC_CLIMBER_H
#define DC_CLIMBER_H

#include "search/search_graph.h"
#include "support/progress.h"

/* The terms on which nodes join in one step. */
typedef struct DcTerms
{
	float price_share; /* of its price that a node must earn */
	float toll;		   /* taken off the weight of each edge */
	double link_share; /* of the facing side that a node must link to */
	bool expect_crowd; /* may a sample of a hub's list stand for all of it? */
} DcTerms;

/* Their slots fill half of a first-level cache at most. */
#define DC_MAX_WAITING 256

typedef struct DcWaitingEdge
{
	DcNode end;
	uint32 level; /* of the other end */
} DcWaitingEdge;

typedef struct DcClimber
{
	DcSearchGraph *graph;
	double min_density;
	int min_rate;
	DcCandidate now;
	DcCandidate widest; /* the climb from the last seed, when it had the most edges */
	DcCandidate summit; /* the best so far, while dc_polish tries others */
	DcNode partner;		/* for dc_start_at_pair, or DC_NO_NODE */
	double prices[2];	/* of the sides of "now", as of their last steps */
	DcNodeList sampled; /* the samples of hubs that the graph has yet to count */

	/* A climb fails if it gets more edges than this, and sets "gave_up". */
	uint64 most_edges;
	bool gave_up;

	/* Did a step of this round admit nodes that pay only in a larger crowd? */
	bool on_credit;

	/* Did the last step add members, and leave a part of a hub's list unread? */
	bool outgrew_window;

	/* Scratch. */
	DcNodeList touched; /* the nodes whose slots hold a tally */
	DcNodeList hubs;	/* on the facing side, from the smallest */
	DcNodeList hopeful; /* the nodes that the hubs could carry over the line */
	DcNodeList facing;	/* without direction, the members before the step */
	DcWaitingEdge waiting[DC_MAX_WAITING]; /* see dc_tally */
	uint32 waiting_count;
	float *gains;
	Size gain_capacity;
	uint64 *keys;
	Size key_capacity;
} DcClimber;

extern DcClimber dc_climber(DcSearchGraph *graph, double min_density);
extern void dc_climber_free(DcClimber *climber);

/* Makes "now" a fan and those most like it, if there are any.  See seed.c. */
extern bool dc_start_at_seed(DcClimber *climber, DcNode seed);

/* After that, a second start for a prolific seed: with its best companion alone. */
extern bool dc_start_at_pair(DcClimber *climber, DcNode seed);

/* Which nodes a step may move. */
typedef enum DcMove
{
	DC_JOIN = 1,
	DC_LEAVE = 2
} DcMove;

/*
 * Chooses one side of "now" to suit the facing side, and fits the rate.  Returns false if
 * too few members are left.  See step.c.
 */
extern bool dc_step(DcClimber *climber, int side, int moves, DcTerms terms);

/* Why a climb is made, which decides how freely it takes members. */
typedef enum DcPurpose
{
	DC_DISCOVER, /* other communities are still to be found, so weak members are left */
	DC_COMPLETE	 /* every member that adds surprise is taken */
} DcPurpose;

/*
 * Takes steps until "now" stops improving, and sorts its members.  Returns false if it
 * fell apart, or stayed below the least density.  See climb.c.
 */
extern bool dc_climb(DcClimber *climber, DcPurpose purpose);

/* After a climb, moves to a higher summit nearby if it can find one. */
extern void dc_polish(DcClimber *climber, DcPurpose purpose);

/* At most "width" entries of a sorted list, around the place of "anchor". */
static inline DcSpan
dc_window(DcSpan list, uint64 width, DcNode anchor)
{
	uint64 start;

	if (list.count <= width)
		return list;
	start = dc_span_position(list, dc_entry(anchor));
	start = Min(start - Min(start, width / 2), list.count - width);
	return (DcSpan){list.items + start, (uint32) width};
}

/* Adds the waiting edges to their slots, which are on "side". */
static inline void
dc_finish_tally(DcClimber *climber, int side)
{
	const float *weights = climber->graph->weights[climber->now.rate];
	const uint32 waiting_count = climber->waiting_count;
	DcSlot *slots = climber->graph->sides[side].slots;
	Size count = climber->touched.count;
	DcNode *touched;

	dc_reserve(climber->touched.items, climber->touched.capacity, count + waiting_count);
	touched = climber->touched.items;
	for (uint32 i = 0; i < waiting_count; i++)
	{
		const DcWaitingEdge edge = climber->waiting[i];
		DcSlot *slot = &slots[edge.end];

		touched[count] = edge.end;
		count += slot->links++ == 0;
		slot->weight += weights[edge.level + slot->level];
	}
	climber->touched.count = count;
	climber->waiting_count = 0;
}

/*
 * Adds each open edge in a part of a node's list to the slot at its other end, which is
 * on "side".  The search spends most of its time here, so no loop has a branch, and the
 * edges wait while their slots are fetched.  Call dc_finish_tally after the last list.
 */
static inline void
dc_tally(DcClimber *climber, int side, DcNode node, DcSpan part)
{
	const DcSearchGraph *graph = climber->graph;
	const DcSearchSide *from = &graph->sides[dc_facing_side(graph, side)];
	const uint32 level = from->slots[node].level;
	const DcSlot *slots = graph->sides[side].slots;

	for (uint32 i = 0; i < part.count;)
	{
		uint32 count = climber->waiting_count;
		const uint32 stop = i + Min(part.count - i, DC_MAX_WAITING - count);

		for (; i < stop; i++)
		{
			const uint32 is_open = dc_is_usable(graph, from, &part.items[i]);
			const DcNode end = dc_entry_node(part.items[i]);

			dc_prefetch(&slots[end & -is_open]);
			climber->waiting[count] = (DcWaitingEdge){end, level};
			count += is_open;
		}
		climber->waiting_count = count;
		if (count > DC_MAX_WAITING / 2)
			dc_finish_tally(climber, side);
	}
	dc_poll(part.count + 1);
}

#endif
