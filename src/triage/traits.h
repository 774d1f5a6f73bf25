/*
 * traits.h
 *	  What a finding's members have in common beyond chance.
 */
#ifndef DC_TRAITS_H
#define DC_TRAITS_H

#include "store/run.h"
#include "triage/attributes.h"

typedef struct DcTrait
{
	Size community; /* its index in the run */
	DcRole role;
	uint32 lowest; /* the value, or the ends of a range */
	uint32 highest;
	uint32 members;	  /* that have it */
	uint32 side_size; /* all members in that role */
	uint32 holders;	  /* nodes that could have that role, and have it */
	double usual_share;
	double surprise;
} DcTrait;

typedef void (*DcTraitCallback)(const DcAttribute *attribute, const DcTrait *trait,
								void *argument);

/*
 * Passes on the traits in one of the run's "attribute_count" attributes.  A trait is left
 * out if one value of "finer", which may be NULL, says the same.
 */
extern void dc_find_traits(const DcRun *run, const DcAttribute *attribute,
						   const DcAttribute *finer, int attribute_count,
						   DcTraitCallback callback, void *argument);

#endif
