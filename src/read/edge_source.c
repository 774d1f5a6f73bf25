/*
 * edge_source.c
 *	  Finds the columns of an edge relation.
 */
#include "postgres.h"

#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"

#include "call/arguments.h"
#include "read/edge_source.h"

static const char *const end_names[][2] = {
	{"source", "target"}, {"src", "dst"}, {"from", "to"}};
static const char *const suffixes[] = {"", "_id", "_node", "_url", "_host"};

static bool
has_name(const DcRelation *relation, int index, const char *stem, const char *suffix)
{
	const char *name = NameStr(TupleDescAttr(relation->columns, index)->attname);

	return pg_strncasecmp(name, stem, strlen(stem)) == 0 &&
		   pg_strcasecmp(name + strlen(stem), suffix) == 0;
}

/*
 * Counts the columns named by this stem and suffix, and sets *last to the last of them.
 * A NULL suffix stands for any of the known ones.
 */
static int
count_named(const DcRelation *relation, const char *stem, const char *suffix, int *last)
{
	int count = 0;

	for (int i = 0; i < relation->columns->natts; i++)
		for (Size j = 0; j < lengthof(suffixes); j++)
			if ((suffix == NULL || suffix == suffixes[j]) &&
				has_name(relation, i, stem, suffixes[j]))
			{
				*last = i;
				count++;
			}
	return count;
}

/*
 * Counts the pairs of columns that are named like a source and a target, and leaves one
 * such pair in "columns".  A NULL suffix lets the two have different suffixes.
 */
static int
count_pairs(const DcRelation *relation, const char *suffix, int columns[2])
{
	int pairs = 0;

	for (Size i = 0; i < lengthof(end_names); i++)
	{
		int source = -1;
		int target = -1;
		int count = count_named(relation, end_names[i][DC_SOURCE], suffix, &source) *
					count_named(relation, end_names[i][DC_TARGET], suffix, &target);

		if (count > 0)
		{
			columns[DC_SOURCE] = source;
			columns[DC_TARGET] = target;
			pairs += count;
		}
	}
	return pairs;
}

static dc_noreturn void
report_unclear_columns(const DcRelation *relation, int pairs, const int columns[2])
{
	const char *names[2] = {"a", "b"};
	char *from = OidIsValid(relation->oid)
					 ? DatumGetCString(DirectFunctionCall1(
						   regclassout, ObjectIdGetDatum(relation->oid)))
					 : "...";

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		if (columns[DC_TARGET] >= 0)
			names[end] = quote_identifier(
				NameStr(TupleDescAttr(relation->columns, columns[end])->attname));

	ereport(
		ERROR,
		(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		 pairs > 1
			 ? errmsg(
				   "argument \"edges\" has more than one pair of source and target columns")
			 : errmsg(
				   "could not find the source and target columns of argument \"edges\""),
		 relation->columns->natts > 0
			 ? errdetail("Its columns are: %s.", dc_relation_list_columns(relation))
			 : errdetail("It has no columns."),
		 errhint(
			 "Name them in a query, such as %s.",
			 quote_literal_cstr(psprintf("SELECT %s AS source, %s AS target FROM %s",
										 names[DC_SOURCE], names[DC_TARGET], from)))));
}

static void
find_ends(const DcRelation *relation, int columns[2])
{
	int pairs = 0;
	int others = 0;

	columns[DC_SOURCE] = columns[DC_TARGET] = -1;
	for (Size i = 0; i < lengthof(suffixes); i++)
		pairs += count_pairs(relation, suffixes[i], columns);
	if (pairs == 0)
		pairs = count_pairs(relation, NULL, columns);
	if (pairs == 1)
		return;

	for (int i = 0; pairs == 0 && i < relation->columns->natts; i++)
		if (!has_name(relation, i, "weight", "") && !has_name(relation, i, "anchor", ""))
		{
			if (others <= DC_TARGET)
				columns[others] = i;
			others++;
		}
	if (others != 2)
		report_unclear_columns(relation, pairs, columns);
}

static char *
weight_expression(const DcRelation *relation)
{
	int index = dc_relation_find(relation, "weight");
	Oid type;
	Oid wanted = FLOAT8OID;

	if (index < 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("argument \"edges\" has no column \"weight\""),
				 errdetail("Its columns are: %s.", dc_relation_list_columns(relation)),
				 errhint("Select one AS weight, or leave out weighted => true.")));

	type = TupleDescAttr(relation->columns, index)->atttypid;
	if (!can_coerce_type(1, &type, &wanted, COERCION_IMPLICIT))
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("column \"weight\" must be a number, not of type %s",
							   format_type_be(type))));
	return psprintf("%s::pg_catalog.float8", dc_relation_column(relation, index));
}

DcEdgeSource *
dc_edge_source_open(const char *edges, bool two_mode, bool weighted)
{
	DcEdgeSource *source = palloc0(sizeof(DcEdgeSource));
	DcRelation *relation = dc_relation_open("edges", edges);

	source->relation = relation;
	source->two_mode = two_mode;
	source->weighted = weighted;
	find_ends(relation, source->columns);
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		Form_pg_attribute column = TupleDescAttr(relation->columns, source->columns[end]);

		source->types[end] = dc_id_type(column->atttypid, column->attcollation);
	}
	if (!two_mode &&
		!dc_id_types_match(&source->types[DC_SOURCE], &source->types[DC_TARGET]))
		ereport(
			ERROR,
			(errcode(ERRCODE_DATATYPE_MISMATCH),
			 errmsg("source and target are different kinds of id"),
			 errdetail("The source has type %s, and the target has type %s.",
					   format_type_be(source->types[DC_SOURCE].type),
					   format_type_be(source->types[DC_TARGET].type)),
			 errhint(
				 "Give both one type and collation, or pass two_mode => true if they name different things.")));

	source->weight = weighted ? weight_expression(relation) : NULL;
	source->select_list =
		psprintf("%s, %s%s%s", dc_relation_column(relation, source->columns[DC_SOURCE]),
				 dc_relation_column(relation, source->columns[DC_TARGET]),
				 weighted ? ", " : "", weighted ? source->weight : "");
	source->query = psprintf("SELECT %s FROM %s", source->select_list, relation->from);
	return source;
}

char *
dc_print_value(const DcIdType *type, Datum value)
{
	Oid output;
	bool varlena;

	getTypeOutputInfo(type->type, &output, &varlena);
	return OidOutputFunctionCall(output, value);
}

char *
dc_end_column(const DcEdgeSource *source, int end)
{
	return dc_relation_column(source->relation, source->columns[end]);
}

const char *
dc_end_name(const DcEdgeSource *source, int end)
{
	return quote_identifier(
		NameStr(TupleDescAttr(source->relation->columns, source->columns[end])->attname));
}

static bool
optional_flag(const DcCall *call, const char *name)
{
	return dc_arg_exists(call, name) && dc_arg_bool(call, name);
}

DcEdgeSource *
dc_edge_source(DcCall *call)
{
	if (call->source == NULL)
	{
		bool two_mode = optional_flag(call, "two_mode");
		bool weighted = optional_flag(call, "weighted");
		Datum edges = dc_arg_datum(call, "edges", DC_RELATION_OR_QUERY);

		call->source =
			dc_edge_source_open(TextDatumGetCString(edges), two_mode, weighted);
	}
	return call->source;
}
