/*
 * scan.c
 *	  Streams a query's rows to a callback.
 *
 * A receiver of our own spares SPI's copy of every row, and unlike a cursor it allows
 * parallel plans.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "read/sql/scan.h"
#include "support/progress.h"

/* Fetching a row from the executor, in array steps. */
#define ROW_WORK 64

typedef struct Receiver
{
	DestReceiver base;
	DcRowCallback callback;
	void *argument;
	MemoryContext row_context;
	uint64 count;
} Receiver;

static bool
receive_row(TupleTableSlot *slot, DestReceiver *self)
{
	Receiver *receiver = (Receiver *) self;
	MemoryContext executor_context;

	slot_getallattrs(slot);
	executor_context = MemoryContextSwitchTo(receiver->row_context);
	receiver->callback(slot->tts_values, slot->tts_isnull, receiver->argument);
	MemoryContextSwitchTo(executor_context);
	if (!receiver->row_context->isReset)
		MemoryContextReset(receiver->row_context);

	dc_advance(++receiver->count);
	dc_poll(ROW_WORK);
	return true;
}

static void
start_receiver(DestReceiver *self, int operation, TupleDesc columns)
{
}

static void
stop_receiver(DestReceiver *self)
{
}

void
dc_set_for_now(const char *name, const char *value)
{
	(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE,
							 true, 0, false);
}

SPIPlanPtr
dc_prepare(const char *query, int parameter_count, Oid *types, int options)
{
	SPIPlanPtr plan = SPI_prepare_cursor(query, parameter_count, types, options);

	if (plan == NULL)
		elog(ERROR, "SPI_prepare failed: %s", SPI_result_code_string(SPI_result));
	return plan;
}

void
dc_scan_plan(SPIPlanPtr plan, ParamListInfo parameters, uint64 limit,
			 DcRowCallback callback, void *argument)
{
	const bool was_read_only = XactReadOnly;
	MemoryContext caller_context = CurrentMemoryContext;
	Receiver receiver = {.base = {receive_row, start_receiver, stop_receiver,
								  stop_receiver, DestTuplestore},
						 .callback = callback,
						 .argument = argument,
						 .row_context = AllocSetContextCreate(
							 caller_context, "densecomm row", ALLOCSET_DEFAULT_SIZES)};
	SPIExecuteOptions options = {
		.params = parameters, .read_only = true, .tcount = limit, .dest = &receiver.base};

	/* SPI's read_only does not reach into the functions that the query calls. */
	XactReadOnly = true;
	PG_TRY();
	{
		int status = SPI_execute_plan_extended(plan, &options);

		if (status < 0)
			elog(ERROR, "SPI_execute_plan failed: %s", SPI_result_code_string(status));
	}
	PG_FINALLY();
	{
		XactReadOnly = was_read_only;
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller_context);
	MemoryContextDelete(receiver.row_context);
}

void
dc_scan(const char *query, DcRowCallback callback, void *argument)
{
	SPI_connect();
	dc_scan_plan(dc_prepare(query, 0, NULL, CURSOR_OPT_PARALLEL_OK), NULL, 0, callback,
				 argument);
	SPI_finish();
}
