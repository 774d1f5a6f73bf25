/*
 * roster.h
 *	  The members of a run's communities, with what each is called.
 */
#ifndef DC_ROSTER_H
#define DC_ROSTER_H

#include "graph/ids.h"

/* The part that a node plays.  A peer is a member of a community without sides. */
typedef enum DcPart
{
	DC_PART_FAN,
	DC_PART_CENTER,
	DC_PART_PEER,
	DC_PART_COUNT
} DcPart;

/* A text that is missing has no data. */
typedef struct DcProfile
{
	DcBytes id;
	DcBytes title;
	DcBytes address; /* its URL, or else its id if that is text */
	DcBytes kind;	 /* what it is, such as "device", if accounts can share it */
	bool can_play[DC_PART_COUNT];
} DcProfile;

typedef struct DcMembership
{
	uint32 profile;
	DcPart part;

	/*
	 * Above 0 and at most 1.  It is low for a hub, most of whose links lie elsewhere.  It
	 * is a multiple of 1 / DC_WEIGHT_STEPS, so that sums are exact in any order.
	 */
	float weight;
} DcMembership;

#define DC_WEIGHT_STEPS 64

typedef struct DcRoster
{
	/*
	 * The first "member_count" profiles are the members'.  The others are a sample of the
	 * rest of the graph, in which each stands for "sample_stride" nodes.
	 */
	DcProfile *profiles;
	uint32 profile_count;
	uint32 member_count;
	uint32 sample_stride;

	/* Community by community, the most telling member first. */
	DcMembership *memberships;
	uint64 *offsets; /* community_count + 1 positions in memberships */
	uint32 community_count;
	DcBytes
		*traits; /* by community: one from the node data, as "ip 192.0.2.7", or none */
} DcRoster;

#endif
