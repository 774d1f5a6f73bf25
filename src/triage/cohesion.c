/*
 * cohesion.c
 *	  Tells whether a finding's members belong together outside it too.
 *
 * The pages of a site, or colleagues who write to each other, also share much of the rest
 * of their links.  The members of a ring are often strangers, whose other links lead all
 * over the graph.  That tells the two apart better than any figure of the finding itself.
 *
 * Two members are "related" if their neighbours outside the finding meet in one "home".
 * A node's home is the largest of the small findings that it is in, or else the node
 * itself.  Findings stand in for a partition of the graph here, which would take as long
 * to compute as the search did.  A large one would make everybody related.
 *
 * Only a sample of the members, and of each one's neighbours, is looked at.  Each home
 * has a word with a bit for every member that has reached it, so the time per finding is
 * fixed.
 */
#include "postgres.h"

#include "support/bitset.h"
#include "support/progress.h"
#include "triage/measure.h"

/* With fewer, one chance meeting weighs too much.  More gain nothing. */
#define SAMPLED_MEMBERS 24
#define SAMPLED_NEIGHBORS 64

/* A finding is small if its members have at most this share of all links. */
#define SMALL_SHARE 0.005

typedef struct Meeting
{
	const DcRun *run;
	uint32 *homes;	  /* by node; a finding's is numbered after the nodes */
	uint32 *visitors; /* by home: a bit for each sampled member */
	uint64 *is_member;
	uint32 reached[SAMPLED_MEMBERS][SAMPLED_NEIGHBORS];
} Meeting;

static uint32 *
find_homes(const DcRun *run)
{
	const DcGraph *graph = run->graph;
	const double most_links =
		SMALL_SHARE * (double) graph->undirected.offsets[graph->node_count];
	uint32 *homes = dc_new(uint32, graph->node_count);

	for (DcNode node = 0; node < graph->node_count; node++)
		homes[node] = node;
	for (Size i = 0; i < run->community_count; i++)
	{
		const Size count = run->communities[i].member_count;
		const DcRunMember *members = run->members + run->communities[i].first_member;
		double links = 0;

		for (Size j = 0; j < count; j++)
			links += dc_degree(&graph->undirected, members[j].node);
		for (Size j = 0; links <= most_links && j < count; j++)
		{
			uint32 *home = &homes[members[j].node];

			if (*home < graph->node_count ||
				run->communities[*home - graph->node_count].member_count < count)
				*home = graph->node_count + (uint32) i;
		}
		dc_poll(count);
	}
	return homes;
}

/*
 * Lists a sample of the member's neighbours outside the finding, and counts them.  Their
 * homes are only fetched here, so that the cache misses of all members overlap.
 */
static uint32
list_neighbors(const Meeting *meeting, DcNode node, uint32 *reached)
{
	const DcSpan neighbors = dc_neighbors(&meeting->run->graph->undirected, node);
	const uint32 sampled = Min(neighbors.count, SAMPLED_NEIGHBORS);
	uint32 count = 0;

	for (uint64 i = 0; i < sampled; i++)
		reached[i] = neighbors.items[sampled < SAMPLED_NEIGHBORS
										 ? i
										 : i * neighbors.count / SAMPLED_NEIGHBORS];
	for (uint32 i = 0; i < sampled; i++)
	{
		const DcNode neighbor = reached[count] = reached[i];

		dc_prefetch(&meeting->homes[neighbor]);
		count += !dc_bitset_has(meeting->is_member, neighbor);
	}
	return count;
}

static void
compare_members(Meeting *meeting, const DcRunCommunity *community, float *of)
{
	const DcRunMember *members = meeting->run->members + community->first_member;
	const uint32 sampled = (uint32) Min(community->member_count, SAMPLED_MEMBERS);
	DcNode nodes[SAMPLED_MEMBERS];
	uint32 counts[SAMPLED_MEMBERS];
	uint32 visitors = 0;
	uint32 related = 0;

	for (Size i = 0; i < community->member_count; i++)
		dc_bitset_add(meeting->is_member, members[i].node);
	for (Size i = 0; i < sampled; i++)
		nodes[i] = members[i * community->member_count / sampled].node;
	for (uint32 i = 0; i < sampled; i++)
	{
		uint32 earlier = 0;

		dc_look_ahead(&meeting->run->graph->undirected, (DcSpan){nodes, sampled}, i);

		/* A node may be both a fan and a center. */
		nodes[visitors] = nodes[i];
		while (nodes[earlier] != nodes[visitors])
			earlier++;
		if (earlier < visitors)
			continue;
		counts[visitors] =
			list_neighbors(meeting, nodes[visitors], meeting->reached[visitors]);
		visitors += counts[visitors] > 0;
	}
	for (uint32 i = 0; i < visitors; i++)
		for (uint32 j = 0; j < counts[i]; j++)
		{
			meeting->reached[i][j] = meeting->homes[meeting->reached[i][j]];
			dc_prefetch(&meeting->visitors[meeting->reached[i][j]]);
		}
	for (uint32 i = 0; i < visitors; i++)
	{
		uint32 met = 0;

		for (uint32 j = 0; j < counts[i]; j++)
		{
			met |= meeting->visitors[meeting->reached[i][j]];
			meeting->visitors[meeting->reached[i][j]] |= 1U << i;
		}
		related += dc_count_bits(met & ((1U << i) - 1));
	}

	for (uint32 i = 0; i < visitors; i++)
		for (uint32 j = 0; j < counts[i]; j++)
			meeting->visitors[meeting->reached[i][j]] = 0;
	for (Size i = 0; i < community->member_count; i++)
		dc_bitset_remove(meeting->is_member, members[i].node);
	of[DC_SIGN_PAIRS] = (float) (visitors * (visitors - 1)) / 2;
	of[DC_SIGN_RELATED_PAIRS] = (float) related;
	dc_poll(community->member_count + (Size) sampled * SAMPLED_NEIGHBORS);
}

void
dc_measure_cohesion(const DcRun *run, DcSigns *signs)
{
	const uint32 node_count = run->graph->node_count;
	Meeting meeting = {.run = run,
					   .homes = find_homes(run),
					   .visitors = dc_new_zero(uint32, node_count + run->community_count),
					   .is_member = dc_bitset_new(node_count)};

	for (Size i = 0; i < run->community_count; i++)
		compare_members(&meeting, &run->communities[i], signs[i].of);
	dc_free(meeting.homes);
	dc_free(meeting.visitors);
	dc_free(meeting.is_member);
}
