/*
 * attempt.c
 *	  Runs work in a subtransaction, which releases its scans, workers and segments.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "support/attempt.h"
#include "support/memory.h"

bool
dc_attempt(void (*work)(void *), void *argument)
{
	const DcMemory before = dc_memory;
	MemoryContext caller_context = CurrentMemoryContext;
	ResourceOwner caller_owner = CurrentResourceOwner;
	volatile bool succeeded = true;
	MemoryContext context;

	/* No subtransaction can start here, so a shortage has to be an error. */
	if (IsInParallelMode())
	{
		work(argument);
		return true;
	}

	context = AllocSetContextCreate(before.context, "densecomm attempt",
									ALLOCSET_DEFAULT_SIZES);
	BeginInternalSubTransaction(NULL);
	dc_memory.context = context;
	MemoryContextSwitchTo(context);

	PG_TRY();
	{
		work(argument);
		ReleaseCurrentSubTransaction();
		dc_memory.context = before.context;
	}
	PG_CATCH();
	{
		ErrorData *error;

		MemoryContextSwitchTo(caller_context);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
		MemoryContextSwitchTo(caller_context);
		CurrentResourceOwner = caller_owner;
		MemoryContextDelete(context);

		dc_memory_refund(dc_memory.held - before.held);
		dc_memory = before;

		if (ERRCODE_TO_CATEGORY(error->sqlerrcode) != ERRCODE_INSUFFICIENT_RESOURCES)
			ReThrowError(error);
		elog(DEBUG1, "attempt given up: %s", error->message);
		FreeErrorData(error);
		succeeded = false;
	}
	PG_END_TRY();

	MemoryContextSwitchTo(caller_context);
	CurrentResourceOwner = caller_owner;
	return succeeded;
}
