/*
 * linkage.h
 *	  Joins nodes from the tightest tie to the loosest, and keeps the notable groups.
 */
#ifndef DC_LINKAGE_H
#define DC_LINKAGE_H

#include "detect/ties/accounts.h"

/*
 * Returns each node's group, or DC_NO_NODE.  The groups are numbered from the most
 * notable, and each is connected.
 */
extern uint32 *dc_link_accounts(const DcAccounts *accounts, uint32 *group_count);

#endif
