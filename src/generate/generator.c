/*
 * generator.c
 *	  Random graphs, one edge at a time.
 *
 * Every node has the same number of links, and the model decides where they lead:
 *
 * - Uniform: to any other node.
 * - Preferential: to an earlier node, with a chance that grows with its degree.
 * - Copying: usually to wherever the same link of an earlier node, the prototype, leads.
 *
 * In the last two models, a link may repeat the target of an earlier link.  Every random
 * choice is a hash of the link's node and index, so the earlier link can be worked out
 * again instead of being remembered.  For example, if link 2 of node 900 copies from node
 * 40, we go on to compute link 2 of node 40.  Each such step is the last with a fixed
 * chance, so a link takes a few steps on average, and no memory at all.
 */
#include "postgres.h"

#include "generate/generator.h"
#include "support/random.h"

/*
 * The chance p that a link of the copying model goes to a random earlier node instead of
 * being copied.  In-degrees follow a power law with the exponent (2 - p) / (1 - p), and
 * this p gives 2.1, as on the web.
 */
#define FRESH_LINK_CHANCE (1.0 / 11)

static DcRandom
random_at(const DcGenerator *generator, uint32 node, uint32 index)
{
	return (DcRandom){dc_hash_combine(dc_hash_uint64((uint64) generator->seed),
									  (uint64) node << 32 | index)};
}

static uint32
random_other_node(DcRandom *random, uint32 count, uint32 node)
{
	uint32 other = dc_random_below(random, count - 1);

	return other + (other >= node);
}

uint32
dc_generated_target(const DcGenerator *generator, uint32 node, uint32 index)
{
	const uint32 degree = generator->degree;

	Assert(node < generator->node_count);
	Assert(index < degree && degree < generator->node_count);
	if (generator->model == DC_MODEL_UNIFORM)
	{
		DcRandom random = random_at(generator, node, index);

		return random_other_node(&random, generator->node_count, node);
	}

	while (node > degree)
	{
		DcRandom random = random_at(generator, node, index);
		double draw = dc_random_fraction(&random);

		if (generator->model == DC_MODEL_PREFERENTIAL)
		{
			/*
			 * Take either end of a random earlier edge, which picks nodes in proportion
			 * to their degrees.
			 */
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
