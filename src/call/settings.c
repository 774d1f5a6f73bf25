/*
 * settings.c
 *	  Module start-up, and the extension's configuration parameters.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "call/memory_ceiling.h"
#include "call/settings.h"
#include "support/compat.h"
#include "support/cpu.h"

PG_MODULE_MAGIC;

bool dc_report_progress = true;

/* NOLINTNEXTLINE(bugprone-reserved-identifier,readability-redundant-declaration) */
extern PGDLLEXPORT void _PG_init(void);

void
_PG_init(void) /* NOLINT(bugprone-reserved-identifier) */
{
	dc_define_memory_limit();
	DefineCustomBoolVariable("densecomm.progress", "Reports the progress of long calls.",
							 NULL, &dc_report_progress, true, PGC_USERSET,
							 DC_SET_WHILE_LOADING, NULL, NULL, NULL);
	DefineCustomBoolVariable("densecomm.enable_simd",
							 "Enables vector instructions where the processor has them.",
							 "Results are the same either way.", &dc_enable_simd, true,
							 PGC_USERSET, DC_SET_WHILE_LOADING, NULL, NULL, NULL);
	MarkGUCPrefixReserved("densecomm");
}
