/*
 * power_law.h
 *	  Fits a discrete power law to the tail of a degree distribution.
 */
#ifndef DC_POWER_LAW_H
#define DC_POWER_LAW_H

#include "measure/shape/statistics.h"

typedef struct DcPowerLaw
{
	double exponent; /* NaN with fewer than two different positive degrees */
	uint32 min_degree;
} DcPowerLaw;

extern DcPowerLaw dc_fit_power_law(DcHistogram degrees);

#endif
