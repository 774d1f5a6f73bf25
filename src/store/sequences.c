/*
 * sequences.c
 *	  Moves a sequence past ids that it did not hand out.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "commands/sequence.h"
#include "storage/lmgr.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"

#include "store/rights.h"

/*
 * Two sessions may both find the sequence behind.  A bare setval in the slower one would
 * turn it back, so they look again under a lock.  That is not held until the commit,
 * since a sequence's value does not depend on it.
 */
PG_FUNCTION_INFO_V1(densecomm_advance_sequence);
Datum
densecomm_advance_sequence(PG_FUNCTION_ARGS)
{
	const Oid sequence = PG_GETARG_OID(0);
	const int64 highest_id = PG_GETARG_INT64(1);

	dc_require_elevation("advance a sequence");
	if (get_rel_relkind(sequence) != RELKIND_SEQUENCE)
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						errmsg("relation with OID %u is not a sequence", sequence)));

	LockDatabaseObject(RelationRelationId, sequence, 0, ExclusiveLock);
	if (nextval_internal(sequence, true) < highest_id)
		DirectFunctionCall2(setval_oid, ObjectIdGetDatum(sequence),
							Int64GetDatum(highest_id));
	UnlockDatabaseObject(RelationRelationId, sequence, 0, ExclusiveLock);
	PG_RETURN_VOID();
}
