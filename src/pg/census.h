/*
 * census.h
 *	  Estimates a graph's size without loading it.
 */
#ifndef DC_CENSUS_H
#define DC_CENSUS_H

#include "measure/footprint.h"
#include "pg/edge_source.h"

extern DcGraphSize dc_take_census(const DcEdgeSource *source);

#endif
