/*
 * edge_source.c
 *	  Describes the argument "edges", and makes the query that reads it.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/comment.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "call/arguments.h"
#include "read/column_names.h"
#include "read/edge_source.h"
#include "read/end_columns.h"
#include "read/list_column.h"
#include "read/reading.h"

/* How the comment begins that cli/tables.py gives a table with two modes. */
#define TWO_MODE_MARK "sources and targets are different things"

static bool
is_number(const DcRelation *relation, int index)
{
	const Oid wanted = FLOAT8OID;

	return can_coerce_type(1, &TupleDescAttr(relation->columns, index)->atttypid, &wanted,
						   COERCION_IMPLICIT);
}

static char *
weight_expression(const DcRelation *relation)
{
	int index = dc_relation_find(relation, "weight");

	if (index < 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("argument \"edges\" has no column \"weight\""),
				 errdetail("Its columns are: %s.", dc_relation_list_columns(relation)),
				 errhint("Select one AS weight, or leave out weighted => true.")));

	if (!is_number(relation, index))
		ereport(
			ERROR,
			(errcode(ERRCODE_DATATYPE_MISMATCH),
			 errmsg("column \"weight\" must be a number, not of type %s",
					format_type_be(TupleDescAttr(relation->columns, index)->atttypid))));
	return psprintf("%s::pg_catalog.float8", dc_relation_column(relation, index));
}

/* The hint must not send a function without the argument two_mode looking for it. */
static dc_noreturn void
report_unlike_ends(const DcEdgeSource *source, bool takes_two_mode)
{
	ereport(
		ERROR,
		(errcode(ERRCODE_DATATYPE_MISMATCH),
		 errmsg("source and target are different kinds of id"),
		 errdetail("The source has type %s, and the target has type %s.",
				   format_type_be(source->types[DC_SOURCE].type),
				   format_type_be(source->types[DC_TARGET].type)),
		 errhint(
			 "Give both one type and collation or, if they name different things, pass %s.",
			 takes_two_mode ? "two_mode => true"
							: "densecomm.bipartite(edges) in place of the edges")));
}

/* Is the column of the domain that densecomm.bipartite gives its ids? */
static bool
is_sided_id(const DcEdgeSource *source, int end)
{
	return TupleDescAttr(source->relation->columns, source->columns[end])->atttypid ==
		   GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("sided_id"),
						   ObjectIdGetDatum(get_namespace_oid("densecomm", true)));
}

static void
write_query(DcEdgeSource *source)
{
	source->select_list = psprintf("%s, %s", dc_end_column(source, DC_SOURCE),
								   dc_end_column(source, DC_TARGET));
	if (source->weighted)
		source->select_list = psprintf("%s, %s", source->select_list, source->weight);
	if (source->time != NULL)
		source->select_list =
			psprintf("%s, %s", source->select_list, source->time->expression);
	source->query =
		psprintf("SELECT %s FROM %s", source->select_list, source->relation->from);
}

/* It has two modes if the ends have unlike types, or if the targets are identifiers. */
static DcEdgeSource *
open_source(const char *edges, bool weighted)
{
	DcEdgeSource *source = palloc0(sizeof(DcEdgeSource));
	DcRelation *relation = dc_relation_open("edges", edges);

	source->identifiers = dc_find_identifiers(relation);
	if (source->identifiers != NULL)
		relation = source->identifiers->edges;
	source->weighted = weighted;
	source->weighing = weighted ? DC_WEIGH_VIEWS : 0;
	dc_find_end_columns(relation, source->columns);
	if (source->identifiers == NULL)
		relation = dc_unnest_ends(relation, source->columns);
	source->relation = relation;
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		Form_pg_attribute column = TupleDescAttr(relation->columns, source->columns[end]);

		source->types[end] = dc_id_type(column->atttypid, column->attcollation);
	}
	source->two_mode =
		source->identifiers != NULL ||
		!dc_id_types_match(&source->types[DC_SOURCE], &source->types[DC_TARGET]);
	source->has_sided_ids =
		is_sided_id(source, DC_SOURCE) && is_sided_id(source, DC_TARGET);

	source->weight = weighted ? weight_expression(relation) : NULL;
	write_query(source);
	return source;
}

static void
set_modes(DcEdgeSource *source, bool two_mode, bool takes_two_mode)
{
	if (source->identifiers != NULL && !two_mode)
	{
		if (takes_two_mode)
			dc_arg_error("two_mode",
						 "true or NULL for the result of densecomm.identifiers", "false");

		/* The kinds before the values keep them apart from accounts that are text. */
		source->types[DC_SOURCE] = source->types[DC_TARGET];
	}
	else if (source->two_mode && !two_mode)
		report_unlike_ends(source, takes_two_mode);
	source->two_mode = two_mode;
}

DcEdgeSource *
dc_edge_source_open(const char *edges, bool two_mode, bool weighted)
{
	DcEdgeSource *source = open_source(edges, weighted);

	set_modes(source, two_mode || source->identifiers != NULL, false);
	return source;
}

bool
dc_columns_name_two_kinds(const DcEdgeSource *source)
{
	return dc_name_two_kinds(
		dc_relation_name(source->relation, source->columns[DC_SOURCE]),
		dc_relation_name(source->relation, source->columns[DC_TARGET]));
}

bool
dc_table_has_two_modes(const DcEdgeSource *source)
{
	const DcOrigin from = source->relation->origins[source->columns[DC_SOURCE]];
	const DcOrigin to = source->relation->origins[source->columns[DC_TARGET]];
	const char *comment;

	/* A table that is joined to itself may give one side at both ends. */
	if (from.table != to.table || from.column == to.column)
		return false;
	comment = GetComment(from.table, RelationRelationId, 0);
	return comment != NULL && strncmp(comment, TWO_MODE_MARK, strlen(TWO_MODE_MARK)) == 0;
}

DcEdgeSource *
dc_edge_source_guess(const char *edges, bool weighted)
{
	DcEdgeSource *source = open_source(edges, weighted);

	source->two_mode |=
		dc_table_has_two_modes(source) || dc_columns_name_two_kinds(source);
	return source;
}

/* A query has checked the columns that it selects, but a table may grant only some. */
static bool
may_read(const DcRelation *relation, int index)
{
	return !OidIsValid(relation->oid) ||
		   pg_class_aclcheck(relation->oid, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
		   pg_attribute_aclcheck(relation->oid, relation->origins[index].column,
								 GetUserId(), ACL_SELECT) == ACLCHECK_OK;
}

/* Nobody asked for these weights, so a column that does not fit is no error. */
void
dc_edge_source_weigh_links(DcEdgeSource *source)
{
	const DcRelation *relation = source->relation;
	int count = 0;
	int index = 0;

	source->weighing |= DC_WEIGH_LINKS;
	for (int i = 0; i < relation->columns->natts; i++)
		if (pg_strcasecmp(dc_relation_name(relation, i), "weight") == 0)
		{
			index = i;
			count++;
		}
	if (count != 1 || index == source->columns[DC_SOURCE] ||
		index == source->columns[DC_TARGET] || !is_number(relation, index) ||
		!may_read(relation, index))
		return;
	source->weighted = true;
	source->weight = weight_expression(relation);
	write_query(source);
}

bool
dc_function_shows_weights(Oid function)
{
	const Oid row_type = get_typ_typrelid(get_func_rettype(function));

	return OidIsValid(row_type) && get_attnum(row_type, "weight") != InvalidAttrNumber;
}

void
dc_edge_source_read_times(DcEdgeSource *source)
{
	DcTimeColumn *time = palloc(sizeof(DcTimeColumn));

	Assert(source->reader == DC_READER_UNCHOSEN);
	*time = dc_find_time_column(source->relation, source->columns);
	source->time = time;
	write_query(source);

	/* The other readers carry no times. */
	source->reader = DC_READER_EXECUTOR;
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
	return quote_identifier(dc_relation_name(source->relation, source->columns[end]));
}

DcEdgeSource *
dc_edge_source(DcCall *call)
{
	if (call->source == NULL)
	{
		const bool takes_two_mode = dc_arg_exists(call, "two_mode");
		bool weighted = dc_arg_exists(call, "weighted") && dc_arg_bool(call, "weighted");
		Datum edges = dc_arg_datum(call, "edges", DC_RELATION_OR_QUERY);

		call->source = open_source(TextDatumGetCString(edges), weighted);
		call->has_sided_ids = call->source->has_sided_ids;
		if (!takes_two_mode || dc_arg_given(call, "two_mode"))
			set_modes(call->source, takes_two_mode && dc_arg_bool(call, "two_mode"),
					  takes_two_mode);
		if (call->needs_whole_graph ||
			dc_function_shows_weights(call->fcinfo->flinfo->fn_oid))
			dc_edge_source_weigh_links(call->source);

		/* Those that take two_mode look for blocks, or rate them. */
		if (call->source->identifiers != NULL)
			call->source->identifiers->one_per_event = takes_two_mode;
		if (call->reads_times)
			dc_edge_source_read_times(call->source);
		dc_begin_reading(call);
	}
	return call->source;
}
