/*
 * cascade.c
 *	  The trigger that stands in for a foreign key with ON DELETE CASCADE.
 *
 * The trigger is named like the table whose rows it deletes, and its argument is the
 * column that this table shares with its parent.
 *
 * Under REPEATABLE READ, a plain DELETE would miss the rows that were committed after the
 * transaction's snapshot, and leave them without a parent.  So, as for a real foreign
 * key, the rows are looked for in the latest snapshot, and one that the transaction
 * cannot see raises a serialization failure.  Whoever adds rows must lock their graph,
 * so that none are in flight at that moment.
 */
#include "postgres.h"

#include "access/xact.h"
#include "commands/trigger.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "read/sql/scan.h"

static int
shared_column(FunctionCallInfo fcinfo)
{
	const TriggerData *event = (TriggerData *) fcinfo->context;
	int column = SPI_ERROR_NOATTRIBUTE;

	if (CALLED_AS_TRIGGER(fcinfo) && TRIGGER_FIRED_BY_DELETE(event->tg_event) &&
		TRIGGER_FIRED_AFTER(event->tg_event) && TRIGGER_FIRED_FOR_ROW(event->tg_event) &&
		event->tg_trigger->tgnargs == 1)
		column = SPI_fnumber(RelationGetDescr(event->tg_relation),
							 event->tg_trigger->tgargs[0]);
	if (column <= 0)
		ereport(ERROR, (errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
						errmsg("function \"_cascade\" must be fired AFTER DELETE FOR "
							   "EACH ROW, with a column as its argument")));
	return column;
}

PG_FUNCTION_INFO_V1(densecomm_cascade);
Datum
densecomm_cascade(PG_FUNCTION_ARGS)
{
	const int column = shared_column(fcinfo);
	const TriggerData *event = (TriggerData *) fcinfo->context;
	TupleDesc parent = RelationGetDescr(event->tg_relation);
	Oid type = SPI_gettypeid(parent, column);
	bool is_null;
	Datum key = SPI_getbinval(event->tg_trigtuple, parent, column, &is_null);
	Snapshot latest = InvalidSnapshot;
	Snapshot own = InvalidSnapshot;
	SPIPlanPtr plan;
	int status;

	SPI_connect();
	plan =
		dc_prepare(psprintf("DELETE FROM densecomm.%s WHERE %s OPERATOR(pg_catalog.=) $1",
							quote_identifier(event->tg_trigger->tgname),
							quote_identifier(event->tg_trigger->tgargs[0])),
				   1, &type, 0);
	if (IsolationUsesXactSnapshot())
	{
		CommandCounterIncrement();
		latest = RegisterSnapshot(GetLatestSnapshot());
		own = RegisterSnapshot(GetTransactionSnapshot());
	}
	status = SPI_execute_snapshot(plan, &key, is_null ? "n" : " ", latest, own, false,
								  true, 0);
	if (status != SPI_OK_DELETE)
		elog(ERROR, "could not cascade: %s", SPI_result_code_string(status));
	UnregisterSnapshot(own);
	UnregisterSnapshot(latest);
	SPI_finish();
	return PointerGetDatum(NULL);
}
