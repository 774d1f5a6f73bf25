/*
 * bow_tie.h
 *	  Where each node lies relative to the largest strong component.
 */
#ifndef DC_BOW_TIE_H
#define DC_BOW_TIE_H

#include "graph/graph.h"

typedef enum DcBowTiePart
{
	DC_BOW_TIE_DISCONNECTED,
	DC_BOW_TIE_CORE,
	DC_BOW_TIE_IN,
	DC_BOW_TIE_OUT,
	DC_BOW_TIE_TUBE,
	DC_BOW_TIE_TENDRIL
} DcBowTiePart;

typedef struct DcBowTie
{
	uint32 *parts;	/* a DcBowTiePart per node */
	uint32 *petals; /* from 1, the largest first; 0 outside "in" and "out" */
} DcBowTie;

/* Needs the views "out" and "in". */
extern DcBowTie dc_bow_tie(const DcGraph *graph);

#endif
