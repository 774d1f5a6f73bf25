/*
 * run_text.h
 *	  Reads what is written about the communities of a stored run.
 */
#ifndef DC_RUN_TEXT_H
#define DC_RUN_TEXT_H

#include "store/run_roster.h"
#include "text/topics/corpus.h"

/*
 * Collects the titles of each community's members, the bodies and URLs of its centers,
 * and the anchors of the edges that lead to them from its fans.  A member that has no
 * side counts as both fan and center.
 */
extern DcCorpus *dc_read_run_text(const DcRunRoster *run, Oid configuration);

#endif
