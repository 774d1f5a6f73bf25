/*
 * company.h
 *	  How surprising it is that so many of a group's nodes are accounts.
 */
#ifndef DC_COMPANY_H
#define DC_COMPANY_H

#include "detect/ties/accounts.h"
#include "graph/communities.h"

/*
 * Sets the surprise of each connected group in a measured set, and its members' evidence.
 * "groups" has each node's place in the set, or DC_NO_NODE.
 */
extern void dc_rate_company(DcCommunities *set, const DcAccounts *accounts,
							const uint32 *groups);

#endif
