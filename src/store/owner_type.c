/*
 * owner_type.c
 *	  The type densecomm._owner, which holds a role and is dumped by name.
 *
 * regrole would not do.  It dumps a dropped role as a number, which may belong to an
 * unrelated role in the next cluster, and it refuses to restore a name that is missing
 * there.  This type turns both cases into "no owner", printed as an empty string.  The
 * graph is then kept, and only superusers see it.
 */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"
#include "utils/acl.h"

PG_FUNCTION_INFO_V1(densecomm_owner_in);
Datum
densecomm_owner_in(PG_FUNCTION_ARGS)
{
	const char *name = PG_GETARG_CSTRING(0);
	Oid role = get_role_oid(name, true);

	if (!OidIsValid(role) && *name != '\0')
		ereport(WARNING,
				(errcode(ERRCODE_UNDEFINED_OBJECT),
				 errmsg("role \"%s\" does not exist, so its graph has no owner", name),
				 errhint("Call densecomm.register_graph again, with a new \"owner\".")));
	PG_RETURN_OID(role);
}

PG_FUNCTION_INFO_V1(densecomm_owner_out);
Datum
densecomm_owner_out(PG_FUNCTION_ARGS)
{
	char *name = GetUserNameFromId(PG_GETARG_OID(0), true);

	PG_RETURN_CSTRING(name != NULL ? name : pstrdup(""));
}
