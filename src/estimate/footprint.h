/*
 * footprint.h
 *	  Predicts a function's peak memory, and a stored run's disk, from a graph's size.
 */
#ifndef DC_FOOTPRINT_H
#define DC_FOOTPRINT_H

/* How ids are kept, from the least memory to the most. */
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
	double id_bytes;	/* on average */
	bool weighted;		/* for the algorithm */
	bool shows_weights; /* are weights read for the result? */
	int loaders;		/* processes */
} DcGraphSize;

/* An edge makes two undirected list entries, or one if its reverse is there too. */
#define DC_ENTRIES_PER_EDGE 1.55

struct DcOptions;

/* What a function holds at its peak. */
typedef struct DcFootprint
{
	int views;	/* of the graph; the bytes below come on top of these and of the ids */
	bool timed; /* does it read times? The bytes below include them */
	double edge_bytes;
	double node_bytes;
	double weight_bytes;		/* more per edge, with weights */
	double node_bytes_in_parts; /* 0 unless it can search in parts */

	/*
	 * Corrects the fields above for the options that move the peak by much.  May be NULL.
	 */
	void (*adjust)(struct DcFootprint *footprint, const struct DcOptions *options);
} DcFootprint;

extern double dc_peak_bytes(const DcFootprint *footprint, const DcGraphSize *size);

/* The least memory for a search in parts. */
extern double dc_bytes_in_parts(const DcFootprint *footprint, const DcGraphSize *size);

/* A generous figure for what storing a run takes beside its graph. */
extern double dc_storing_bytes(double nodes, double edges, double members);

/* What a graph's first stored run takes on disk, with its indexes. */
extern double dc_disk_bytes(const DcGraphSize *size);

#endif
