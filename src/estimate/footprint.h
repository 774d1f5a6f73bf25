/*
 * footprint.h
 *	  Predicts a function's peak memory from the size of its graph.
 */
#ifndef DC_FOOTPRINT_H
#define DC_FOOTPRINT_H

/* From the cheapest to the dearest. */
typedef enum DcIdStorage
{
	DC_SMALL_INTEGERS,
	DC_WIDE_INTEGERS,
	DC_STRINGS,
	DC_UUIDS,
	DC_TYPED_IDS
} DcIdStorage;

typedef struct DcGraphSize
{
	double rows;
	double nodes;
	DcIdStorage ids;
	double id_bytes; /* on average */
	bool weighted;
	int loaders; /* processes */
} DcGraphSize;

/* What a function holds at its peak, besides the ids and these views of the graph. */
typedef struct DcFootprint
{
	const char *function;
	int views;
	double edge_bytes;
	double node_bytes;
	double weight_bytes; /* more for each edge, with weights */
} DcFootprint;

/* Ends with an entry without a name. */
extern const DcFootprint dc_footprints[];

extern double dc_peak_bytes(const DcFootprint *footprint, const DcGraphSize *size);

#endif
