/*
 * row_estimates.c
 *	  densecomm._estimate_rows, which tells the planner how many rows a call will return.
 *
 * The planner has put the arguments in order, filled in defaults and folded constants
 * before it asks.  We read only arguments that are constants by then, and never evaluate
 * one, since that could run any stable function.  The estimates need only be good enough
 * to choose between looking a few rows up and joining whole tables.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "call/call.h"
#include "estimate/planning_size.h"
#include "read/find_node.h"

/* What the planner itself assumes of an array whose length it cannot see. */
#define UNKNOWN_SEED_COUNT 10

/* Guesses: the share of nodes that are in dense communities, and the members of one. */
#define SHARE_IN_COMMUNITIES 0.1
#define USUAL_MEMBERS 20

typedef struct PlannedCall
{
	const FuncExpr *expression;
	char **argument_names;

	/* Of the first argument, if that is a relation or query. */
	double rows;
	double nodes;
} PlannedCall;

/* Returns NULL if the function has no such argument. */
static Node *
argument(const PlannedCall *call, const char *name)
{
	ListCell *cell;

	foreach(cell, call->expression->args)
		if (strcmp(call->argument_names[foreach_current_index(cell)], name) == 0)
			return lfirst(cell);
	return NULL;
}

/* Returns NULL unless the expression is a constant other than NULL. */
static const Const *
constant(const Node *expression)
{
	const Const *value = (const Const *) expression;

	return value != NULL && IsA(value, Const) && !value->constisnull ? value : NULL;
}

/* An integer argument that is not known, or that the call will refuse, gives "usual". */
static double
count_argument(const PlannedCall *call, const char *name, double usual)
{
	const Const *value = constant(argument(call, name));
	int64 count = -1;

	if (value != NULL && value->consttype == INT4OID)
		count = DatumGetInt32(value->constvalue);
	else if (value != NULL && value->consttype == INT8OID)
		count = DatumGetInt64(value->constvalue);
	return count >= 0 ? (double) count : usual;
}

static char *
text_of(const Node *expression)
{
	const Const *value = constant(expression);

	return value != NULL && value->consttype == TEXTOID
			   ? TextDatumGetCString(value->constvalue)
			   : NULL;
}

/* Without seeds, all nodes count as seeds. */
static double
seed_count(const PlannedCall *call)
{
	const Node *seeds = argument(call, "seeds");
	const ArrayType *array;

	while (seeds != NULL && IsA(seeds, ArrayCoerceExpr))
		seeds = (const Node *) ((const ArrayCoerceExpr *) seeds)->arg;
	if (seeds != NULL && IsA(seeds, ArrayExpr))
		return list_length(((const ArrayExpr *) seeds)->elements);
	if (seeds != NULL && !IsA(seeds, Const))
		return UNKNOWN_SEED_COUNT;
	if (constant(seeds) == NULL || dc_means_no_seeds(constant(seeds)->constvalue))
		return call->nodes;
	array = DatumGetArrayTypeP(constant(seeds)->constvalue);
	return ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
}

/* Returns the edges that the expression passes to this function of ours, or NULL. */
static const Node *
wrapped_by(const PlannedCall *call, const Node *expression, const char *function)
{
	const FuncExpr *wrapper = (const FuncExpr *) expression;

	if (wrapper == NULL || !IsA(wrapper, FuncExpr) || wrapper->args == NIL ||
		get_func_namespace(wrapper->funcid) !=
			get_func_namespace(call->expression->funcid) ||
		strcmp(get_func_name(wrapper->funcid), function) != 0)
		return NULL;
	return linitial(wrapper->args);
}

/* Sets the rows and nodes from this argument.  Our own wrappers are seen through. */
static void
measure(PlannedCall *call, const char *name)
{
	const Node *edges = argument(call, name);
	const Node *one_way = wrapped_by(call, edges, "both_ways");
	const Node *one_mode =
		wrapped_by(call, one_way != NULL ? one_way : edges, "bipartite");
	const Const *two_mode = constant(argument(call, "two_mode"));
	const DcPlanningSize size = dc_planning_size(text_of(one_mode != NULL  ? one_mode
														 : one_way != NULL ? one_way
																		   : edges));

	call->rows = Max(one_way != NULL ? 2 * size.rows : size.rows, 1);
	if (one_mode != NULL || (two_mode != NULL && DatumGetBool(two_mode->constvalue)))
		call->nodes = size.ids[DC_SOURCE] + size.ids[DC_TARGET];
	else
		call->nodes = Max(size.ids[DC_SOURCE], size.ids[DC_TARGET]);
	call->nodes = Max(call->nodes, 1);
}

static double
nodes_around_seeds(const PlannedCall *call, double depth)
{
	const double degree = 2 * call->rows / call->nodes;

	return Min(seed_count(call) * pow(1 + degree, Min(depth, 32)), call->nodes);
}

static double
each_node(const PlannedCall *call)
{
	return call->nodes;
}

static double
dense_parts(const PlannedCall *call)
{
	return Max(call->nodes * SHARE_IN_COMMUNITIES, Min(call->nodes, USUAL_MEMBERS));
}

static double
densest_part(const PlannedCall *call)
{
	return Min(sqrt(call->rows), call->nodes);
}

/*
 * There are three directions, and m edges have room for about sqrt(m) different degrees.
 */
static double
each_degree(const PlannedCall *call)
{
	return 3 * Min(sqrt(call->rows), call->nodes) / 2;
}

static double
base_set(const PlannedCall *call)
{
	return nodes_around_seeds(call, count_argument(call, "radius", 1));
}

static double
flow_around_seeds(const PlannedCall *call)
{
	return nodes_around_seeds(call, count_argument(call, "depth", 1));
}

static double
up_to_max_size(const PlannedCall *call)
{
	return Min(count_argument(call, "max_size", 100), call->nodes);
}

static double
best_matches(const PlannedCall *call)
{
	return seed_count(call) * Min(count_argument(call, "top_k", 10), call->nodes);
}

/* The first vector gives one community and each other two, with fans and centers. */
static double
ends_of_vectors(const PlannedCall *call)
{
	return (2 * count_argument(call, "vectors", 4) - 1) * 2 *
		   Min(count_argument(call, "size", USUAL_MEMBERS), call->nodes);
}

static double
cleaned_links(const PlannedCall *call)
{
	const char *level = text_of(argument(call, "level"));

	return level == NULL || strcmp(level, "page") == 0 ? call->rows : call->nodes;
}

static double
generated_edges(const PlannedCall *call)
{
	return count_argument(call, "nodes", 10000) * count_argument(call, "degree", 10);
}

/* Most of these rows are edges. */
static double
planted_rows(const PlannedCall *call)
{
	return count_argument(call, "communities", 10) *
		   count_argument(call, "size", USUAL_MEMBERS) *
		   count_argument(call, "centers", USUAL_MEMBERS);
}

static double
each_member(const PlannedCall *call)
{
	return call->rows;
}

static double
each_group(const PlannedCall *call)
{
	return call->rows / USUAL_MEMBERS;
}

/* A function that is not listed is taken for a detector of dense communities. */
static const struct
{
	const char *function;
	double (*rows)(const PlannedCall *call);
	const char *input; /* the argument to measure */
} estimators[] = {
	{"bow_tie", each_node, "edges"},
	{"clean_links", cleaned_links, "edges"},
	{"compare_communities", each_group, "truth"},
	{"components", each_node, "edges"},
	{"core_numbers", each_node, "edges"},
	{"cut_clusters", each_node, "edges"},
	{"degree_distribution", each_degree, "edges"},
	{"degrees", each_node, "edges"},
	{"densest_subgraph", densest_part, "edges"},
	{"flow_community", flow_around_seeds, "edges"},
	{"generate_graph", generated_edges, "edges"},
	{"hits", base_set, "edges"},
	{"hits_communities", ends_of_vectors, "edges"},
	{"leiden", each_node, "edges"},
	{"local_community", up_to_max_size, "edges"},
	{"local_community_trace", up_to_max_size, "edges"},
	{"pagerank", each_node, "edges"},
	{"pagerank_community", up_to_max_size, "edges"},
	{"plant_communities", planted_rows, "edges"},
	{"rate_communities", each_member, "members"},
	{"score_communities", each_group, "members"},
	{"similarity", best_matches, "edges"},
};

static double
estimate_rows(const FuncExpr *expression)
{
	FmgrInfo function = {.fn_oid = expression->funcid};
	FunctionCallInfoBaseData fcinfo = {.flinfo = &function};
	const DcCall declared = dc_describe_call(&fcinfo);
	PlannedCall call = {.expression = expression,
						.argument_names = declared.argument_names};

	for (Size i = 0; i < lengthof(estimators); i++)
		if (strcmp(estimators[i].function, declared.function) == 0)
		{
			measure(&call, estimators[i].input);
			return estimators[i].rows(&call);
		}
	measure(&call, "edges");
	return dense_parts(&call);
}

PG_FUNCTION_INFO_V1(densecomm_estimate_rows);
Datum
densecomm_estimate_rows(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestRows) || request->node == NULL ||
		!IsA(request->node, FuncExpr))
		PG_RETURN_POINTER(NULL);
	request->rows = clamp_row_est(estimate_rows((const FuncExpr *) request->node));
	PG_RETURN_POINTER(request);
}
