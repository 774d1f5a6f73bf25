/*
 * job_lock.c
 *	  The lock that a job holds while it runs, and the lock on a graph's list of jobs.
 *
 * A job's is an object lock with densecomm._jobs as its class.  An advisory lock would
 * not do: any user could take it to block the job, and one that lasts across commits
 * stays held after an error.  This lock is released by any error that ends the
 * transaction.
 */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"
#include "storage/lock.h"

#include "store/rights.h"

/* Checks the caller's rights, and makes a lock tag from the arguments (class, id). */
static LOCKTAG
job_tag(FunctionCallInfo fcinfo)
{
	LOCKTAG tag;

	dc_require_elevation("lock a job");
	SET_LOCKTAG_OBJECT(tag, MyDatabaseId, PG_GETARG_OID(0), PG_GETARG_INT32(1), 0);
	return tag;
}

/*
 * Takes the lock without waiting, and holds it across commits.  Returns false if it is
 * already held, even by this backend.
 */
PG_FUNCTION_INFO_V1(densecomm_claim_job);
Datum
densecomm_claim_job(PG_FUNCTION_ARGS)
{
	const LOCKTAG tag = job_tag(fcinfo);
	LockAcquireResult result = LockAcquire(&tag, ExclusiveLock, true, true);

	/* If this backend held the lock already, undo the second acquisition. */
	if (result != LOCKACQUIRE_OK && result != LOCKACQUIRE_NOT_AVAIL)
		LockRelease(&tag, ExclusiveLock, true);
	PG_RETURN_BOOL(result == LOCKACQUIRE_OK);
}

/*
 * Waits for the lock, and holds it until the transaction ends.  If the third argument
 * says that the caller has claimed the job, that longer-lived claim is given up.
 */
PG_FUNCTION_INFO_V1(densecomm_lock_job);
Datum
densecomm_lock_job(PG_FUNCTION_ARGS)
{
	const LOCKTAG tag = job_tag(fcinfo);

	LockAcquire(&tag, ExclusiveLock, false, false);
	if (PG_GETARG_BOOL(2))
		LockRelease(&tag, ExclusiveLock, true);
	PG_RETURN_VOID();
}

/*
 * Locks a graph's list of jobs until the transaction ends: exclusively to drop them all,
 * or else to add one.  drop_graph cannot use the graph's row for this, since it must
 * first wait for running jobs, and those need that row.
 */
PG_FUNCTION_INFO_V1(densecomm_lock_job_list);
Datum
densecomm_lock_job_list(PG_FUNCTION_ARGS)
{
	const LOCKTAG tag = job_tag(fcinfo);

	LockAcquire(&tag, PG_GETARG_BOOL(2) ? ExclusiveLock : ShareLock, false, false);
	PG_RETURN_VOID();
}
