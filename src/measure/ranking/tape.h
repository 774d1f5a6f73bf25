/*
 * tape.h
 *	  A copy of a small graph's lists, laid out for summing them again and again.
 */
#ifndef DC_TAPE_H
#define DC_TAPE_H

#include "graph/graph.h"

/* A list's position in its block and its length must fit in one word together. */
#define DC_TAPE_POSITION_BITS 11
#define DC_TAPE_MAX_NODES (1 << 19)

typedef struct DcTape DcTape;

/*
 * Makes an empty tape, with room for the first "list_count" lists.  With "joins_runs",
 * sums are taken in another order, so all members of a team must pass the same.
 */
extern DcTape *dc_tape_create(const DcAdjacency *links, uint32 list_count,
							  uint32 node_count, bool joins_runs);
extern void dc_tape_free(DcTape *tape);

/* The most memory that a tape of a whole graph takes. */
extern Size dc_tape_bytes(uint32 node_count, uint64 edge_count);

/* Appends a block: the lists from "first" up to but excluding "end". */
extern void dc_tape_record(DcTape *tape, uint32 first, uint32 end);

/* Goes back to the first block, to sum these values. */
extern void dc_tape_rewind(DcTape *tape, const double *values);

/* Sums each list of the next block, which must be given as it was recorded. */
extern void dc_tape_sum(DcTape *tape, uint32 first, uint32 end, double *sums);

#endif
