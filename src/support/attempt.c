/*
 * attempt.c
 *	  Runs work that may fail, and cleans up after it.
 *
 * The work gets a subtransaction, whose rollback releases its scans, workers and shared
 * memory segments.  It also gets a memory context of its own, which is deleted if the
 * work fails and kept, with the results in it, if the work succeeds.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "support/attempt.h"
#include "support/memory.h"

/*
 * Runs the work in the given memory context.  Returns NULL, or the error that ended it,
 * which is in the caller's context.
 */
static ErrorData *
try_in_subtransaction(void (*work)(void *), void *argument, MemoryContext context)
{
	MemoryContext caller_context = CurrentMemoryContext;
	ResourceOwner caller_owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(context);
	PG_TRY();
	{
		work(argument);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller_context);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();

	MemoryContextSwitchTo(caller_context);
	CurrentResourceOwner = caller_owner;
	return error;
}

void
dc_in_subtransaction(void (*work)(void *), void *argument)
{
	ErrorData *error = try_in_subtransaction(work, argument, CurrentMemoryContext);

	if (error != NULL)
		ReThrowError(error);
}

ErrorData *
dc_attempt_expecting(void (*work)(void *), void *argument, bool (*is_expected)(int code))
{
	const DcMemory before = dc_memory;
	const uint64 file_mark = dc_file_mark();
	MemoryContext context;
	ErrorData *error;

	/* No subtransaction can start here, so every error has to pass through. */
	if (IsInParallelMode())
	{
		work(argument);
		return NULL;
	}

	context = AllocSetContextCreate(before.context, "densecomm attempt",
									ALLOCSET_DEFAULT_SIZES);
	dc_memory.context = context;
	error = try_in_subtransaction(work, argument, context);
	dc_memory.context = before.context;
	if (error == NULL)
		return NULL;

	dc_close_files_since(file_mark);
	MemoryContextDelete(context);
	dc_memory_refund(dc_memory.held - before.held);
	dc_memory = before;
	if (!is_expected(error->sqlerrcode))
		ReThrowError(error);
	elog(DEBUG1, "attempt given up: %s", error->message);
	return error;
}

static bool
is_resource_error(int code)
{
	return ERRCODE_TO_CATEGORY(code) == ERRCODE_INSUFFICIENT_RESOURCES;
}

bool
dc_attempt(void (*work)(void *), void *argument)
{
	return dc_attempt_expecting(work, argument, is_resource_error) == NULL;
}
