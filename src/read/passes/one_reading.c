/*
 * one_reading.c
 *	  Makes sure that all passes see the same edges.
 *
 * A pass drops edges by what earlier passes saw, so its result means nothing if the edges
 * have changed.  One snapshot does not rule that out.  A query may sample or call
 * random(), a function may be less stable than it is declared, and a shard may have a new
 * snapshot each time.
 *
 * A query that visibly varies is read once, into a temporary file, and the passes read
 * that.  Any other is simply run again, which needs no disk, and each pass checks its
 * edges against the earlier ones.  If they differ, load.c starts again on one reading.
 */
#include "postgres.h"

#include "utils/queryenvironment.h"
#include "utils/tuplestore.h"

#include "read/passes/one_reading.h"
#include "read/sql/scan.h"
#include "read/table/table_scan.h"
#include "support/progress.h"

/*
 * Edges are copied only if they do not fit in memory, so the copy goes to disk at once.
 */
#define COPY_MEMORY_KB 64

#define COPY_NAME "copied_edges"

bool
dc_is_steady(const DcEdgeSource *source)
{
	return (source->reader == DC_READER_TABLES && dc_tables_are_bare(source)) ||
		   source->relation->copy != NULL;
}

void
dc_report_changed_edges(void)
{
	ereport(NOTICE,
			(errmsg("the edges changed between two passes, so they are read again, once"),
			 errhint("To spare that work, copy the edges into a table first.")));
	ereport(ERROR, (errcode(ERRCODE_DATA_EXCEPTION),
					errmsg("the edges changed between two passes")));
}

bool
dc_is_changed_edges_error(int code)
{
	return code == ERRCODE_DATA_EXCEPTION;
}

static void
copy_row(const Datum *values, const bool *nulls, void *argument)
{
	const EphemeralNamedRelationData *copy = argument;

	tuplestore_putvalues(copy->reldata, copy->md.tupdesc, unconstify(Datum *, values),
						 unconstify(bool *, nulls));
}

/* Ends of different types, such as integer and bigint, need a common one. */
static DcEdgeSource
describe_both_ways(const DcEdgeSource *source)
{
	const char *a = dc_end_column(source, DC_SOURCE);
	const char *b = dc_end_column(source, DC_TARGET);
	const DcIdKind kind = source->types[DC_SOURCE].kind;
	const Oid type = kind == DC_ID_INTEGER ? INT8OID
					 : kind == DC_ID_TEXT  ? TEXTOID
										   : UUIDOID;
	const char *cast = format_type_be_qualified(type);
	DcEdgeSource doubled = *source;

	Assert(kind != DC_ID_OTHER);
	doubled.types[DC_SOURCE] = doubled.types[DC_TARGET] =
		dc_id_type(type, source->types[DC_SOURCE].collation);
	doubled.query =
		psprintf("SELECT pg_catalog.unnest(ARRAY[a, b]), pg_catalog.unnest(ARRAY[b, a]) "
				 "FROM (SELECT %s::%s, %s::%s FROM %s OFFSET 0) AS e (a, b)",
				 a, cast, b, cast, source->relation->from);
	return doubled;
}

DcEdgeSource *
dc_copy_edges(const DcEdgeSource *original, bool both_ways)
{
	const DcEdgeSource source = both_ways ? describe_both_ways(original) : *original;
	EphemeralNamedRelation rows = palloc(sizeof(EphemeralNamedRelationData));
	DcRelation *relation = palloc(sizeof(DcRelation));
	DcEdgeSource *copy = palloc(sizeof(DcEdgeSource));
	TupleDesc columns = CreateTemplateTupleDesc(2);

	Assert(!source.weighted);
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		const AttrNumber number = (AttrNumber) (end + 1);

		TupleDescInitEntry(columns, number, end == DC_SOURCE ? "source" : "target",
						   source.types[end].type, -1, 0);
		TupleDescInitEntryCollation(columns, number, source.types[end].collation);
	}
	*rows = (EphemeralNamedRelationData){
		.md = {.name = COPY_NAME, .tupdesc = columns, .enrtype = ENR_NAMED_TUPLESTORE},
		.reldata = tuplestore_begin_heap(false, false, COPY_MEMORY_KB)};

	dc_phase("copying edges", 0);
	dc_scan_relation(source.relation, source.query, copy_row, rows);
	rows->md.enrtuples = (double) tuplestore_tuple_count(rows->reldata);

	*relation = (DcRelation){.argument = source.relation->argument,
							 .from = COPY_NAME " AS r(c1, c2)",
							 .columns = columns,
							 .copy = rows};
	*copy = (DcEdgeSource){.relation = relation,
						   .two_mode = source.two_mode,
						   .columns = {0, 1},
						   .types = {source.types[DC_SOURCE], source.types[DC_TARGET]},
						   .query = "TABLE " COPY_NAME,
						   .reader = DC_READER_EXECUTOR};
	return copy;
}

void
dc_drop_copied_edges(DcEdgeSource *copy)
{
	tuplestore_end(copy->relation->copy->reldata);
}
