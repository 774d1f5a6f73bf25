/*
 * shingle_communities.c
 *	  densecomm.shingle_communities
 */
#include "postgres.h"

#include "utils/array.h"

#include "call/arguments.h"
#include "call/function.h"
#include "call/notices.h"
#include "read/load.h"
#include "read/passes/shingle_passes.h"

/* Reads an array with a number for each level, and returns how many there are. */
static int
read_levels(const DcCall *call, const char *name, int32 max, int32 *values)
{
	const char *accepts = psprintf("an array of 1 to %d numbers between 1 and %d",
								   DC_MAX_SHINGLE_LEVELS, max);
	ArrayType *array = DatumGetArrayTypeP(dc_arg_datum(call, name, accepts));
	const int count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));

	if (count < 1 || count > DC_MAX_SHINGLE_LEVELS)
		dc_arg_error(name, accepts, psprintf("an array of %d", count));
	if (array_contains_nulls(array))
		dc_arg_error(name, accepts, "an array that holds NULL");
	memcpy(values, ARR_DATA_PTR(array), count * sizeof(int32));
	for (int i = 0; i < count; i++)
		if (values[i] < 1 || values[i] > max)
			dc_arg_error(name, accepts, psprintf("an array that holds %d", values[i]));
	return count;
}

static DcCommunities *
in_memory(const DcGraph *graph, const void *params)
{
	return dc_shingle_communities(graph, params);
}

static DcDetection
in_passes(DcEdgeSource *source, const void *params)
{
	return dc_shingle_in_passes(source, params);
}

DC_DETECTOR(shingle_communities, .views = DC_OUT, .edge_bytes = 7, .node_bytes = 26)
{
	static const DcDetectorWays ways = {in_memory, in_passes, in_passes};
	int32 sizes[DC_MAX_SHINGLE_LEVELS];
	int32 counts[DC_MAX_SHINGLE_LEVELS];
	DcShingleParams params;
	int count_levels;

	params.level_count = read_levels(call, "shingle_size", DC_MAX_SHINGLE_SIZE, sizes);
	count_levels = read_levels(call, "shingle_count", DC_MAX_SHINGLE_COUNT, counts);
	if (count_levels != params.level_count)
		dc_arg_error(
			"shingle_count",
			psprintf("an array of %d, as \"shingle_size\" is", params.level_count),
			psprintf("an array of %d", count_levels));
	params.min_fans = dc_arg_int(call, "min_fans", 1, PG_INT32_MAX);
	params.min_density = dc_arg_float(call, "min_density", 0, 1, DC_CLOSED);
	params.refine = dc_arg_bool(call, "refine");
	params.seed = dc_arg_bigint(call, "seed");
	for (int level = 0; level < params.level_count; level++)
		params.levels[level] =
			dc_minhash(sizes[level], counts[level], params.seed, level);

	dc_if_nothing_found(
		call,
		psprintf(
			"It found no %u fans that share shingles and have a density of at least %g.",
			params.min_fans, params.min_density),
		"Lower shingle_size, min_fans or min_density, or use significant_communities for small or loose communities.");
	return dc_detect_cheapest_way(call, &ways, &params);
}
