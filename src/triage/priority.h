/*
 * priority.h
 *	  Turns a finding's signs into its place in the queue, and learns from verdicts.
 */
#ifndef DC_PRIORITY_H
#define DC_PRIORITY_H

#include "triage/signs.h"

/* The signs as the model sees them: about 0 for a usual finding, and 1 for one step up.
 */
typedef enum DcFeature
{
	DC_FEATURE_CONSTANT,
	DC_FEATURE_FANS,
	DC_FEATURE_CENTERS,
	DC_FEATURE_DENSITY,
	DC_FEATURE_SURPRISE,
	DC_FEATURE_STRENGTH,
	DC_FEATURE_PLACE,
	DC_FEATURE_FAN_SHARE,
	DC_FEATURE_CENTER_SHARE,
	DC_FEATURE_FAN_DEGREE,
	DC_FEATURE_CENTER_DEGREE,
	DC_FEATURE_SCATTER,
	DC_FEATURE_HUBS,
	DC_FEATURE_STRANGERS,
	DC_FEATURE_RECIPROCITY,
	DC_FEATURE_REPETITION,
	DC_FEATURE_LISTED,
	DC_FEATURE_LISTED_SHARE,
	DC_FEATURE_TRAIT,
	DC_FEATURE_RARE_TRAIT,
	DC_FEATURE_LINK_FARM,
	DC_FEATURE_MIRROR,
	DC_FEATURE_TEMPLATE,
	DC_FEATURE_GROUP,
	DC_FEATURE_TREE,
	DC_FEATURE_NESTED,
	DC_FEATURE_TIMED,

	/* Known members are what is learnt from, so the weights of these are fixed. */
	DC_LEARNT_FEATURES,
	DC_FEATURE_BAD_MEMBERS = DC_LEARNT_FEATURES,
	DC_FEATURE_GOOD_MEMBERS,
	DC_FEATURE_COUNT
} DcFeature;

typedef enum DcTeacher
{
	DC_BY_GOOD_VERDICT,
	DC_BY_BAD_VERDICT,
	DC_BY_KNOWN_MEMBERS,
	DC_BY_PRIOR, /* an ordinary finding, which nothing has taught about */
	DC_TEACHERS
} DcTeacher;

typedef struct DcExample
{
	DcSigns signs;
	DcTeacher teacher;
} DcExample;

/* All zeros is the prior. */
typedef struct DcModel
{
	double corrections[DC_FEATURE_COUNT];
	int examples[DC_TEACHERS];
} DcModel;

/* Allocates with palloc, since views call it outside any budget. */
extern DcModel dc_fit_model(const DcExample *examples, int count);

/*
 * Returns the priority, from 0 to 1.  "parts" receives what each feature adds to its log
 * odds, unless it is NULL.
 */
extern double dc_priority(const DcModel *model, const DcSigns *signs, double *parts);

#endif
