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
#include "support/cpu.h"

PG_MODULE_MAGIC;

#define MEMORY_LIMIT "densecomm.memory_limit"
#define DEFAULT_MEMORY_LIMIT_KB (4 * 1024 * 1024)
#define MIN_MEMORY_LIMIT_KB 64

int dc_memory_limit_kb = DEFAULT_MEMORY_LIMIT_KB;
bool dc_report_progress = true;

static bool defining_settings = false;

/* NOLINTNEXTLINE(bugprone-reserved-identifier,readability-redundant-declaration) */
extern PGDLLEXPORT void _PG_init(void);

/* Anyone may lower the limit.  Above the session's default it takes a superuser. */
static bool
check_memory_limit(int *value, void **extra, GucSource source)
{
	Oid role;
	int ceiling;

	if (source < PGC_S_CLIENT || InitializingParallelWorker || !IsTransactionState())
		return true;
	if (!parse_int(GetConfigOptionResetString(MEMORY_LIMIT), &ceiling, GUC_UNIT_KB,
				   NULL) ||
		*value <= ceiling)
		return true;

	/* A value set before the library was loaded is checked only now, in whatever role. */
	role = defining_settings ? GetSessionUserId() : GetUserId();
	if (pg_parameter_aclcheck(MEMORY_LIMIT, role, ACL_SET) == ACLCHECK_OK)
		return true;

	GUC_check_errcode(ERRCODE_INSUFFICIENT_PRIVILEGE);
	GUC_check_errmsg("permission denied to raise parameter \"%s\"", MEMORY_LIMIT);
	GUC_check_errdetail("Only a superuser may set it above %d kB.", ceiling);
	return false;
}

void
_PG_init(void) /* NOLINT(bugprone-reserved-identifier) */
{
	defining_settings = true;
	DefineCustomIntVariable(MEMORY_LIMIT, "Sets the most memory that one call may hold.",
							"Anyone may lower it; only a superuser may raise it.",
							&dc_memory_limit_kb, DEFAULT_MEMORY_LIMIT_KB,
							MIN_MEMORY_LIMIT_KB, MAX_KILOBYTES, PGC_USERSET, GUC_UNIT_KB,
							check_memory_limit, NULL, NULL);
	defining_settings = false;

	DefineCustomBoolVariable("densecomm.progress", "Reports the progress of long calls.",
							 NULL, &dc_report_progress, true, PGC_USERSET, 0, NULL, NULL,
							 NULL);
	DefineCustomBoolVariable("densecomm.enable_simd",
							 "Enables vector instructions where the processor has them.",
							 "Results are the same either way.", &dc_enable_simd, true,
							 PGC_USERSET, 0, NULL, NULL, NULL);
	MarkGUCPrefixReserved("densecomm");
}
