/*
 * job_control.c
 *	  What run_jobs cannot do in PL/pgSQL: ask whether it may commit, and keep one cancel
 *	  from ending two jobs.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/spi.h"
#include "miscadmin.h"

#include "store/rights.h"

/* Far longer than a busy machine keeps the postmaster from its second signal. */
#define ECHO_MILLISECONDS 500
#define NAP_MILLISECONDS 10

/* PL/pgSQL could not catch the error of COMMIT, since no exception block may commit. */
PG_FUNCTION_INFO_V1(densecomm_check_can_commit);
Datum
densecomm_check_can_commit(PG_FUNCTION_ARGS)
{
	if (!SPI_inside_nonatomic_context() || IsSubTransaction())
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_TRANSACTION_TERMINATION),
			 errmsg("invalid transaction termination"),
			 errdetail("densecomm.run_jobs commits after each job, which is not possible "
					   "in a transaction block, a function or an exception block."),
			 errhint("Turn on autocommit in your driver, and send the CALL on its own, "
					 "without BEGIN or other statements.")));
	PG_RETURN_VOID();
}

/*
 * The postmaster passes a client's cancel to the backend, and then to the backend's
 * process group.  If the backend acts on the first signal before the second is sent, the
 * second would interrupt the recording of the failure, or the next job.
 */
static void
discard_repeated_cancel(void)
{
	for (int waited = 0; waited < ECHO_MILLISECONDS && !ProcDiePending;
		 waited += NAP_MILLISECONDS)
		pg_usleep(NAP_MILLISECONDS * 1000L);
	QueryCancelPending = false;
}

PG_FUNCTION_INFO_V1(densecomm_work_job);
Datum
densecomm_work_job(PG_FUNCTION_ARGS)
{
	PG_TRY();
	{
		dc_elevate(fcinfo, "_do_work_job");
	}
	PG_CATCH();
	{
		if (geterrcode() == ERRCODE_QUERY_CANCELED)
			discard_repeated_cancel();
		PG_RE_THROW();
	}
	PG_END_TRY();
	PG_RETURN_VOID();
}
