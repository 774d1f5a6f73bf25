/*
 * flags.h
 *	  Marks the findings that look like link farms, mirrors or a site's own navigation.
 */
#ifndef DC_FLAGS_H
#define DC_FLAGS_H

#include "store/run.h"
#include "triage/addresses.h"
#include "triage/signs.h"

/* A row of the view community_flags.  NaN stands for NULL. */
typedef struct DcFlag
{
	const char *name; /* NULL if the finding has no flag */
	double score;
	double reciprocity;
	double insularity;
	double concentration;
	double same_links;
	double same_paths;
	double devotion;
	double obscurity;
	double one_site;
	uint32 hosts; /* these two are 0 without URLs */
	uint32 domains;
	bool lies_inside; /* are most of its fans and of its centers on one site? */
} DcFlag;

/* Returns one per community, and sets the three signs of flags. */
extern DcFlag *dc_flag_communities(const DcRun *run, const DcAddresses *addresses,
								   DcSigns *signs);

#endif
