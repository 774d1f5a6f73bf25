/*
 * hub.c
 *	  densecomm._is_hub
 */
#include "postgres.h"

#include "fmgr.h"

#include "triage/hub.h"

PG_FUNCTION_INFO_V1(densecomm_is_hub);
Datum
densecomm_is_hub(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(
		dc_is_hub(PG_GETARG_INT32(0), PG_GETARG_INT32(1), (double) PG_GETARG_INT64(2)));
}
