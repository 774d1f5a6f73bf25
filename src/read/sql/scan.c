/*
 * scan.c
 *	  Plans users' queries and streams their rows to a callback, with writes forbidden.
 *
 * SPI's read_only flag does not reach into the functions that a query calls, and planning
 * may call functions too.  So the transaction itself is made read-only for as long as
 * either lasts.
 *
 * A receiver of our own spares SPI's copy of every row, and unlike a cursor it allows
 * parallel plans.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/plancache.h"

#include "read/sql/scan.h"
#include "support/progress.h"

/* What fetching one row from the executor costs, in the units of dc_poll. */
#define ROW_WORK 64

typedef struct Receiver
{
	DestReceiver base;
	DcRowCallback callback;
	void *argument;
	MemoryContext row_context;
	uint64 count;
} Receiver;

typedef struct Planning
{
	SPIPlanPtr prepared;
	MemoryContext context; /* for the copy of the plan */
	const PlannedStmt *plan;
} Planning;

typedef struct Execution
{
	SPIPlanPtr plan;
	SPIExecuteOptions options;
} Execution;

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
dc_forbid_writes(void (*work)(void *), void *argument)
{
	const bool was_read_only = XactReadOnly;

	XactReadOnly = true;
	PG_TRY();
	{
		work(argument);
	}
	PG_FINALLY();
	{
		XactReadOnly = was_read_only;
	}
	PG_END_TRY();
}

static void
make_plan(void *argument)
{
	Planning *planning = argument;
	CachedPlan *cached = SPI_plan_get_cached_plan(planning->prepared);
	MemoryContext spi_context = MemoryContextSwitchTo(planning->context);

	planning->plan = copyObjectImpl(linitial_node(PlannedStmt, cached->stmt_list));
	MemoryContextSwitchTo(spi_context);
	ReleaseCachedPlan(cached, NULL);
}

static const PlannedStmt *
plan_into(MemoryContext context, SPIPlanPtr prepared)
{
	Planning planning = {.prepared = prepared, .context = context};

	dc_forbid_writes(make_plan, &planning);
	return planning.plan;
}

const PlannedStmt *
dc_plan_prepared(SPIPlanPtr prepared)
{
	return plan_into(CurrentMemoryContext, prepared);
}

const PlannedStmt *
dc_plan_query(const char *query)
{
	MemoryContext caller_context = CurrentMemoryContext;
	const PlannedStmt *plan;

	SPI_connect();
	plan = plan_into(caller_context, dc_prepare(query, 0, NULL, 0));
	SPI_finish();
	return plan;
}

static void
execute(void *argument)
{
	const Execution *execution = argument;
	const int status = SPI_execute_plan_extended(execution->plan, &execution->options);

	if (status < 0)
		elog(ERROR, "SPI_execute_plan failed: %s", SPI_result_code_string(status));
}

void
dc_scan_plan(SPIPlanPtr plan, ParamListInfo parameters, uint64 limit,
			 DcRowCallback callback, void *argument)
{
	MemoryContext caller_context = CurrentMemoryContext;
	Receiver receiver = {.base = {receive_row, start_receiver, stop_receiver,
								  stop_receiver, DestTuplestore},
						 .callback = callback,
						 .argument = argument,
						 .row_context = AllocSetContextCreate(
							 caller_context, "densecomm row", ALLOCSET_DEFAULT_SIZES)};
	Execution execution = {plan,
						   {.params = parameters,
							.read_only = true,
							.tcount = limit,
							.dest = &receiver.base}};

	dc_forbid_writes(execute, &execution);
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

void
dc_ignore_row(const Datum *values, const bool *nulls, void *argument)
{
}

void
dc_check_privileges(const char *query)
{
	dc_scan(psprintf("%s LIMIT 0", query), dc_ignore_row, NULL);
}
