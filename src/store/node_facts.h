/*
 * node_facts.h
 *	  Reads what the node data and earlier verdicts say of a run's nodes.
 */
#ifndef DC_NODE_FACTS_H
#define DC_NODE_FACTS_H

#include "store/node_table.h"
#include "store/printed_ids.h"
#include "triage/addresses.h"

typedef struct DcNodeFacts
{
	uint8 *marks; /* by node; see triage/marks.h */
	DcAddresses addresses;

	/* The columns of the last batch, out of all that are traits. */
	DcAttribute *attributes;
	int batch_size;
	int trait_count;

	/* The rest is the reader's own. */
	const DcStoredGraph *stored;
	DcNodeFinder finder;
	DcNodeTable table;
	uint64 *listed;
	bool describes[2]; /* by mode: does a row without a side apply to it? */
	int next_column;
} DcNodeFacts;

/* Reads the marks, the addresses and the first batch.  The run must have been saved. */
extern DcNodeFacts dc_read_node_facts(const DcStoredGraph *stored, int64 run_id,
									  const DcGraph *graph);

/* Frees the batch, and reads the next.  Returns false if there is none. */
extern bool dc_read_more_attributes(DcNodeFacts *facts);

#endif
