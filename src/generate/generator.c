/*
 * generator.c
 *	  Random graphs, an edge at a time.
 *
 * In the growing models a link may repeat an earlier node's link.  Every random choice is
 * a hash of the link's place, so the earlier link is worked out again instead of
 * remembered.  Each step back is the last with a fixed chance, and no memory is needed at
 * all.
 */
#include "postgres.h"

#include "generate/generator.h"
#include "support/random.h"

/*
 * In-degrees then have a power law with exponent 2.1, as on the web: (2 - p) / (1 - p).
 */
#define FRESH_LINK_CHANCE (1.0 / 11)

static DcRandom
random_at(const DcGenerator *generator, uint32 node, uint32 index)
{
	return (DcRandom){dc_hash_combine(dc_hash_uint64((uint64) generator->seed),
									  (uint64) node << 32 | index)};
}

static uint32
any_other(DcRandom *random, uint32 count, uint32 node)
{
	uint32 other = dc_random_below(random, count - 1);

	return other + (other >= node);
}

uint32
dc_generated_target(const DcGenerator *generator, uint32 node, uint32 index)
{
	const uint32 degree = generator->degree;

	if (generator->model == DC_MODEL_UNIFORM)
	{
		DcRandom random = random_at(generator, node, index);

		return any_other(&random, generator->node_count, node);
	}

	while (node > degree)
	{
		DcRandom random = random_at(generator, node, index);
		double draw = dc_random_fraction(&random);

		if (generator->model == DC_MODEL_PREFERENTIAL)
		{
			/* Either end of a random earlier edge: a node's chance follows its degree. */
			node = dc_random_below(&random, node);
			if (draw < 0.5)
				return node;
			index = dc_random_below(&random, degree);
		}
		else
		{
			if (draw < FRESH_LINK_CHANCE)
				return dc_random_below(&random, node);

			/* All of a node's links copy from one prototype. */
			random = random_at(generator, node, degree);
			node = dc_random_below(&random, node);
		}
	}

	/* The first nodes all link to each other. */
	return index + (index >= node);
}
