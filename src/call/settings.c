/*
 * settings.c
 *	  Module start-up, and the extension's configuration parameters.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/xact.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/guc.h"

#include "call/settings.h"
#include "support/compat.h"
#include "support/cpu.h"

PG_MODULE_MAGIC;

#define MEMORY_LIMIT_NAME "densecomm.memory_limit"

/*
 * A call that exceeds the limit gets an error, whereas one that exhausts the machine's
 * memory makes the server restart every connection.  The default is enough for some 200
 * million edges with integer ids (docs/scaling.md).  The minimum is that of work_mem.
 * Neither was tuned.
 */
#define DEFAULT_MEMORY_LIMIT_KB (4 * 1024 * 1024)
#define MIN_MEMORY_LIMIT_KB 64

int dc_memory_limit_kb = DEFAULT_MEMORY_LIMIT_KB;
bool dc_report_progress = true;

/* True while _PG_init defines the memory limit, which checks any value set earlier. */
static bool defining_settings = false;

/* NOLINTNEXTLINE(bugprone-reserved-identifier,readability-redundant-declaration) */
extern PGDLLEXPORT void _PG_init(void);

/*
 * Anyone may lower the limit.  Raising it above the session's default takes a superuser,
 * or a role that was granted SET on the parameter.
 */
static bool
check_memory_limit(int *value, void **extra, GucSource source)
{
	Oid role;
	int ceiling;

	/*
	 * Values from the configuration file, or stored for a role or a database, are
	 * defaults themselves.  A parallel worker only copies its leader's value.  Outside a
	 * transaction, privileges cannot be looked up.
	 */
	if (source < PGC_S_CLIENT || InitializingParallelWorker || !IsTransactionState())
		return true;
	if (!parse_int(GetConfigOptionResetString(MEMORY_LIMIT_NAME), &ceiling, GUC_UNIT_KB,
				   NULL) ||
		*value <= ceiling)
		return true;

	/*
	 * A value that was set before the library was loaded is checked only now, perhaps
	 * inside a SECURITY DEFINER function.  So judge it by the session's user.
	 */
	role = defining_settings ? GetSessionUserId() : GetUserId();
	if (pg_parameter_aclcheck(MEMORY_LIMIT_NAME, role, ACL_SET) == ACLCHECK_OK)
		return true;

	GUC_check_errcode(ERRCODE_INSUFFICIENT_PRIVILEGE);
	GUC_check_errmsg("permission denied to raise parameter \"%s\"", MEMORY_LIMIT_NAME);
	GUC_check_errdetail("Only a superuser may set it above %d kB.", ceiling);
	return false;
}

void
_PG_init(void) /* NOLINT(bugprone-reserved-identifier) */
{
	defining_settings = true;
	DefineCustomIntVariable(
		MEMORY_LIMIT_NAME, "Sets the most memory that one call may hold.",
		"Anyone may lower it; only a superuser may raise it.", &dc_memory_limit_kb,
		DEFAULT_MEMORY_LIMIT_KB, MIN_MEMORY_LIMIT_KB, MAX_KILOBYTES, PGC_USERSET,
		GUC_UNIT_KB | DC_SET_WHILE_LOADING, check_memory_limit, NULL, NULL);
	defining_settings = false;

	DefineCustomBoolVariable("densecomm.progress", "Reports the progress of long calls.",
							 NULL, &dc_report_progress, true, PGC_USERSET,
							 DC_SET_WHILE_LOADING, NULL, NULL, NULL);
	DefineCustomBoolVariable("densecomm.enable_simd",
							 "Enables vector instructions where the processor has them.",
							 "Results are the same either way.", &dc_enable_simd, true,
							 PGC_USERSET, DC_SET_WHILE_LOADING, NULL, NULL, NULL);
	MarkGUCPrefixReserved("densecomm");
}
