/*
 * shards.c
 *	  Decides whether work can go to the shards.
 *
 * densecomm has no network code: postgres_fdw or Citus carries everything.  Both send a
 * whole aggregate to the shards when the query groups by the column that the table is
 * split by, and the plan shows whether they did.  Whether the shards have the extension,
 * and the columns that are declared for them, shows only when they get the query.
 */
#include "postgres.h"

#include "foreign/foreign.h"
#include "utils/guc.h"

#include "read/shards/by_source.h"
#include "read/shards/remote_plan.h"
#include "read/shards/shards.h"
#include "support/attempt.h"

typedef struct Trial
{
	const DcEdgeSource *source;
	DcRemoteWork remote;
} Trial;

static void
report_no_push_down(const char *detail, const char *hint)
{
	ereport(NOTICE, (errmsg("fetching every edge from the shards, as one row each"),
					 errdetail_internal("%s", detail), errhint("%s", hint)));
}

static bool
has_domain_end(const DcEdgeSource *source)
{
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		if (TupleDescAttr(source->relation->columns, source->columns[end])->atttypid !=
			source->types[end].type)
			return true;
	return false;
}

/* With use_remote_estimate, this already sends the query to the shards. */
static void
plan_packing(void *argument)
{
	Trial *trial = argument;
	const DcGrouping grouping = dc_pack_all(trial->source);
	const int settings = NewGUCNestLevel();

	dc_prepare_to_push_down();
	trial->remote =
		dc_find_remote_work(dc_plan_query(dc_shard_query(trial->source, &grouping)));
	AtEOXact_GUC(true, settings);
}

bool
dc_shards_can_read(const DcEdgeSource *source)
{
	const char *column = dc_end_name(source, DC_SOURCE);
	DcRemoteWork remote = dc_find_remote_work(source->plan);
	Trial trial = {.source = source};

	if (remote.foreign_scans == NIL && !remote.citus)
		return false;
	if (!dc_can_group(source))
	{
		report_no_push_down(
			"Ids of these types cannot be packed.",
			"Store both ends as integers, as UUIDs, or as text of one deterministic collation.");
		return false;
	}

	if (!dc_attempt_on_shards(source, plan_packing, &trial))
		return false;
	remote = trial.remote;
	if (OidIsValid(remote.unaware_server))
	{
		const char *server =
			quote_identifier(GetForeignServer(remote.unaware_server)->servername);

		report_no_push_down(
			psprintf("The option \"extensions\" of server %s does not name densecomm.",
					 server),
			psprintf("Run ALTER SERVER %s OPTIONS (ADD extensions 'densecomm').",
					 server));
		return false;
	}
	if (remote.aggregates_here && !remote.citus && has_domain_end(source))
	{
		report_no_push_down(
			"postgres_fdw does not send values of a domain to the shards.",
			"Declare the foreign tables' ids with the domain's base type.");
		return false;
	}
	if (remote.aggregates_here)
	{
		report_no_push_down(
			psprintf("The shards cannot group the edges by %s.", column),
			psprintf("%s the table by %s alone, and select its columns as they are.",
					 remote.citus ? "Distribute" : "Partition", column));
		return false;
	}
	if (remote.serial_scans > 1)
		ereport(NOTICE,
				(errmsg("reading the shards one after another"),
				 errhint("Set the option async_capable of their servers to true.")));
	return true;
}

/* Is this an error that a query for plain rows may avoid? */
static bool
is_incapable_shard(int code)
{
	switch (code)
	{
		case ERRCODE_UNDEFINED_FUNCTION:
		case ERRCODE_UNDEFINED_SCHEMA:
		case ERRCODE_INSUFFICIENT_PRIVILEGE:
		case ERRCODE_FEATURE_NOT_SUPPORTED:
		case ERRCODE_CANNOT_COERCE:
		case ERRCODE_INDETERMINATE_COLLATION:
			return true;
		default:
			return false;
	}
}

static void
mention_shards(void *argument)
{
	errcontext("while reading edges from the shards");
}

bool
dc_attempt_on_shards(const DcEdgeSource *source, void (*work)(void *), void *argument)
{
	ErrorContextCallback callback = {error_context_stack, mention_shards, NULL};
	ErrorData *error;

	error_context_stack = &callback;
	error = dc_attempt_expecting(work, argument, is_incapable_shard);
	error_context_stack = callback.previous;
	if (error == NULL)
		return true;

	/* The shards are not to blame if the caller may not read the table at all. */
	if (error->sqlerrcode == ERRCODE_INSUFFICIENT_PRIVILEGE)
		dc_check_privileges(source->query);
	report_no_push_down(
		psprintf("A shard could not pack its edges: %s.", error->message),
		"Install this version of densecomm on every shard, run ALTER EXTENSION densecomm UPDATE there and here, and give all the same encoding and column types.");
	return false;
}
