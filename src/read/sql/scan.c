/*
 * scan.c
 *	  Plans users' queries and streams their rows to a callback, with writes forbidden.
 *
 * A query's functions may run while it is planned, and even while it is parsed, as the
 * checks of a domain do for an array literal.  So writes are forbidden in all three
 * steps.
 *
 * A receiver of our own spares SPI's copy of every row, and unlike a cursor it allows
 * parallel plans.
 */
#include "postgres.h"

#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/plancache.h"
#include "utils/resowner.h"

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
	ResourceOwner owner; /* the caller's, so that a callback's files outlive the scan */
	uint64 count;
} Receiver;

typedef struct Parsing
{
	const char *query;
	int parameter_count;
	Oid *types;
	int options;
	SPIPlanPtr prepared;
} Parsing;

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
	ResourceOwner executor_owner = CurrentResourceOwner;
	MemoryContext executor_context;

	slot_getallattrs(slot);
	executor_context = MemoryContextSwitchTo(receiver->row_context);
	CurrentResourceOwner = receiver->owner;
	receiver->callback(slot->tts_values, slot->tts_isnull, receiver->argument);
	CurrentResourceOwner = executor_owner;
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

static void
parse(void *argument)
{
	Parsing *parsing = argument;

	parsing->prepared = SPI_prepare_cursor(parsing->query, parsing->parameter_count,
										   parsing->types, parsing->options);
	if (parsing->prepared == NULL)
		elog(ERROR, "SPI_prepare failed: %s", SPI_result_code_string(SPI_result));
}

SPIPlanPtr
dc_prepare(const char *query, int parameter_count, Oid *types, int options)
{
	Parsing parsing = {query, parameter_count, types, options, NULL};

	dc_forbid_writes(parse, &parsing);
	return parsing.prepared;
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
						 .owner = CurrentResourceOwner,
						 .row_context = AllocSetContextCreate(
							 caller_context, "densecomm row", ALLOCSET_DEFAULT_SIZES)};
	Execution execution = {plan,
						   {.params = parameters,
							.read_only = true,
							.tcount = limit,
							.dest = &receiver.base}};

	dc_forbid_writes(execute, &execution);
	MemoryContextDelete(receiver.row_context);
}

void
dc_scan_relation(const DcRelation *relation, const char *query, DcRowCallback callback,
				 void *argument)
{
	SPI_connect();
	if (relation->copy != NULL && SPI_register_relation(relation->copy) < 0)
		elog(ERROR, "could not register the copy of argument \"%s\"", relation->argument);
	dc_scan_plan(dc_prepare(query, 0, NULL, CURSOR_OPT_PARALLEL_OK), NULL, 0, callback,
				 argument);
	SPI_finish();
}

void
dc_scan(const char *query, DcRowCallback callback, void *argument)
{
	dc_scan_relation(&(DcRelation){0}, query, callback, argument);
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
