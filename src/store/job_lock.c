/*
 * job_lock.c
 *	  The lock that a job holds while it runs.
 *
 * It is an object lock with densecomm._jobs as its class.  Unlike an advisory lock, no
 * user can take it, and an error that ends the transaction releases it.
 */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"
#include "storage/lock.h"

static LOCKTAG
job_tag(FunctionCallInfo fcinfo)
{
	LOCKTAG tag;

	if (!superuser())
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
						errmsg("only densecomm's own routines may lock a job")));
	SET_LOCKTAG_OBJECT(tag, MyDatabaseId, PG_GETARG_OID(0), PG_GETARG_INT32(1), 0);
	return tag;
}

/* Holds the lock across commits, or returns false if somebody has it. */
PG_FUNCTION_INFO_V1(densecomm_claim_job);
Datum
densecomm_claim_job(PG_FUNCTION_ARGS)
{
	const LOCKTAG tag = job_tag(fcinfo);
	LockAcquireResult result = LockAcquire(&tag, ExclusiveLock, true, true);

	if (result != LOCKACQUIRE_OK && result != LOCKACQUIRE_NOT_AVAIL)
		LockRelease(&tag, ExclusiveLock, true);
	PG_RETURN_BOOL(result == LOCKACQUIRE_OK);
}

/* Waits for the lock and holds it until the transaction ends, in place of any claim. */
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
