/*
 * read_only.c
 *	  Keeps users' queries, and the functions that they call, from writing.
 *
 * SPI's read_only flag does not reach into the functions that a query calls.  So the
 * transaction itself is made read-only, which stops nearly every write before it starts.
 *
 * A few still get through: those to temporary tables, ANALYZE, and on PostgreSQL 15 those
 * to large objects.  But no row can be written without a transaction id.  So the work
 * runs in a subtransaction, and fails if that has been given an id by the end.
 */
#include "postgres.h"

#include "access/xact.h"

#include "read/sql/read_only.h"
#include "support/attempt.h"
#include "support/compat.h"

typedef struct Work
{
	void (*run)(void *);
	void *argument;
} Work;

static void
run_read_only(void *argument)
{
	const Work *work = argument;

	XactReadOnly = true;
	work->run(work->argument);
	if (TransactionIdIsValid(GetCurrentTransactionIdIfAny()))
		ereport(ERROR,
				(errcode(ERRCODE_READ_ONLY_SQL_TRANSACTION),
				 errmsg("cannot write to the database in a read-only query"),
				 errdetail(
					 "A function that the query calls has written, and that is undone."),
				 errhint("Store the query's rows in a table first, and pass that.")));
}

void
dc_forbid_writes(void (*work)(void *), void *argument)
{
	bool was_locked;

	/* No subtransaction can start here, but parallel mode forbids writes itself. */
	if (IsInParallelMode())
	{
		work(argument);
		return;
	}

	/* The end of the subtransaction restores XactReadOnly. */
	was_locked = dc_lock_read_only(true);
	PG_TRY();
	{
		dc_in_subtransaction(run_read_only, &(Work){work, argument});
	}
	PG_FINALLY();
	{
		dc_lock_read_only(was_locked);
	}
	PG_END_TRY();
}
