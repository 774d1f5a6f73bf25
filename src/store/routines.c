/*
 * routines.c
 *	  The routines that write the stored tables, or read what users may not, each with
 *	  the SQL function that is its body.  _work_job, which also handles cancels, is in
 *	  job_control.c.
 */
#include "postgres.h"

#include "store/rights.h"

/* Defines the symbol densecomm_NAME. */
#define ELEVATED(name, body)                                                             \
	PG_FUNCTION_INFO_V1(densecomm_##name);                                               \
	Datum densecomm_##name(PG_FUNCTION_ARGS)                                             \
	{                                                                                    \
		return dc_elevate(fcinfo, (body));                                               \
	}

ELEVATED(register_graph, "_do_register_graph")
ELEVATED(drop_graph, "_do_drop_graph")
ELEVATED(share_graph, "_do_share_graph")
ELEVATED(unshare_graph, "_do_unshare_graph")
ELEVATED(detect, "_do_detect")
ELEVATED(drop_run, "_do_drop_run")
ELEVATED(add_job, "_do_add_job")
ELEVATED(set_job_topics, "_do_set_job_topics")
ELEVATED(drop_job, "_do_drop_job")
ELEVATED(check_schedule, "_do_check_schedule")
ELEVATED(has_every_graph, "_do_has_every_graph")
ELEVATED(start_job, "_do_start_job")
ELEVATED(end_job, "_do_end_job")
ELEVATED(find_topics, "_do_find_topics")
ELEVATED(review, "_do_review")
ELEVATED(drop_review, "_do_drop_review")
