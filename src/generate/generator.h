/*
 * generator.h
 *	  Random graphs, an edge at a time.
 */
#ifndef DC_GENERATOR_H
#define DC_GENERATOR_H

typedef enum DcGraphModel
{
	DC_MODEL_COPYING,
	DC_MODEL_PREFERENTIAL,
	DC_MODEL_UNIFORM
} DcGraphModel;

typedef struct DcGenerator
{
	DcGraphModel model;
	uint32 node_count;
	uint32 degree; /* below node_count */
	int64 seed;
} DcGenerator;

/* Returns the target of a node's link with this index, which is never the node itself. */
extern uint32 dc_generated_target(const DcGenerator *generator, uint32 node,
								  uint32 index);

#endif
