/*
 * transient.c
 *	  Rows on their way into and out of the stored tables.
 *
 * New rows become a transient relation with named columns, which spills to disk as a
 * query's rows do.  Plain SQL then copies from that, so that indexes, triggers and
 * replication see ordinary writes.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "read/sql/scan.h"
#include "store/packed.h"
#include "store/transient.h"

DcTransient
dc_transient(const DcColumn *columns, bool has_sided_ids)
{
	Tuplestorestate *store = tuplestore_begin_heap(false, false, work_mem);
	TupleDesc descriptor;
	int count = 0;

	while (columns[count].name != NULL)
		count++;
	descriptor = CreateTemplateTupleDesc(count);
	for (int i = 0; i < count; i++)
		TupleDescInitEntry(descriptor, i + 1, columns[i].name, columns[i].type, -1, 0);
	return (DcTransient){.relation = {.md = {.name = pstrdup("given"),
											 .tupdesc = descriptor,
											 .enrtype = ENR_NAMED_TUPLESTORE},
									  .reldata = store},
						 .writer = {.function = "detect",
									.rows = dc_rows_into(store, descriptor),
									.has_sided_ids = has_sided_ids},
						 .arrays = AllocSetContextCreate(CurrentMemoryContext,
														 "densecomm arrays",
														 ALLOCSET_DEFAULT_SIZES)};
}

void
dc_put_array(DcTransient *transient, Oid type, Datum *values, bool *nulls, int count)
{
	MemoryContext outer = MemoryContextSwitchTo(transient->arrays);
	const bool is_float = type == FLOAT8OID;
	int first_index = 1;

	Assert(is_float || type == INT4OID);
	dc_put_datum(&transient->writer, PointerGetDatum(construct_md_array(
										 values, nulls, 1, &count, &first_index, type,
										 is_float ? sizeof(float8) : sizeof(int32),
										 !is_float || FLOAT8PASSBYVAL,
										 is_float ? TYPALIGN_DOUBLE : TYPALIGN_INT)));
	MemoryContextSwitchTo(outer);
}

void
dc_put_packed(DcTransient *transient, DcSpan integers)
{
	MemoryContext outer = MemoryContextSwitchTo(transient->arrays);

	dc_put_datum(&transient->writer, dc_pack(integers));
	MemoryContextSwitchTo(outer);
}

void
dc_end_array_row(DcTransient *transient)
{
	dc_end_row(&transient->writer);
	MemoryContextReset(transient->arrays);
}

/*
 * The statistics know nothing of a new graph or run, and a plan that trusts them may read
 * the rows of all others.  Returns the nest level at which the settings end.
 */
static int
use_indexes(void)
{
	const int level = NewGUCNestLevel();

	dc_set_for_now("enable_seqscan", "off");
	dc_set_for_now("enable_hashjoin", "off");
	dc_set_for_now("enable_mergejoin", "off");
	dc_set_for_now("enable_nestloop", "on");
	dc_set_for_now("max_parallel_workers_per_gather", "0");
	dc_set_for_now("jit", "off");
	return level;
}

void
dc_scan_stored(const char *query, DcRowCallback callback, void *argument)
{
	const int level = use_indexes();

	dc_scan(query, callback, argument);
	AtEOXact_GUC(true, level);
}

void
dc_save_transient(DcTransient *transient, const char *statement, int64 parameter)
{
	const int64 count = tuplestore_tuple_count(transient->relation.reldata);
	const int level = use_indexes();
	Oid type = INT8OID;
	Datum value = Int64GetDatum(parameter);
	int status;

	transient->relation.md.enrtuples = (double) count;
	SPI_connect();
	status = SPI_register_relation(&transient->relation);
	if (status >= 0)
		status = SPI_execute_with_args(statement, 1, &type, &value, NULL, false, 0);
	if (status < 0)
		elog(ERROR, "could not save the run: %s", SPI_result_code_string(status));
	SPI_finish();
	AtEOXact_GUC(true, level);
	tuplestore_end(transient->relation.reldata);
	MemoryContextDelete(transient->arrays);
}

void
dc_insert_transient(DcTransient *transient, const char *table, const char *order)
{
	const TupleDesc descriptor = transient->relation.md.tupdesc;
	StringInfoData statement;

	initStringInfo(&statement);
	appendStringInfo(&statement, "INSERT INTO densecomm.%s (", table);
	for (int i = 0; i < descriptor->natts; i++)
		appendStringInfo(&statement, "%s%s", i > 0 ? ", " : "",
						 NameStr(TupleDescAttr(descriptor, i)->attname));
	appendStringInfoString(&statement, ") TABLE given");
	if (order != NULL)
		appendStringInfo(&statement, " ORDER BY %s", order);
	dc_save_transient(transient, statement.data, 0);
}
