/*
 * owner_type.c
 *	  The type densecomm._owner, which holds a role and is dumped and sent by name.
 *
 * regrole would not do.  It dumps a dropped role as a number, which may belong to an
 * unrelated role in the next cluster, and it refuses to restore a name that is missing
 * there.  This type turns both cases into "no owner", printed as an empty string.  The
 * graph is then kept, and only superusers see it.
 */
#include "postgres.h"

#include "fmgr.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "utils/acl.h"

static Oid
owner_by_name(const char *name)
{
	Oid role = get_role_oid(name, true);

	if (!OidIsValid(role) && *name != '\0')
		ereport(WARNING,
				(errcode(ERRCODE_UNDEFINED_OBJECT),
				 errmsg("role \"%s\" does not exist, so its graph has no owner", name),
				 errhint("Call densecomm.register_graph again, with a new \"owner\".")));
	return role;
}

static char *
owner_name(Oid role)
{
	char *name = GetUserNameFromId(role, true);

	return name != NULL ? name : pstrdup("");
}

PG_FUNCTION_INFO_V1(densecomm_owner_in);
Datum
densecomm_owner_in(PG_FUNCTION_ARGS)
{
	PG_RETURN_OID(owner_by_name(PG_GETARG_CSTRING(0)));
}

PG_FUNCTION_INFO_V1(densecomm_owner_out);
Datum
densecomm_owner_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(owner_name(PG_GETARG_OID(0)));
}

PG_FUNCTION_INFO_V1(densecomm_owner_recv);
Datum
densecomm_owner_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int length;

	PG_RETURN_OID(
		owner_by_name(pq_getmsgtext(message, message->len - message->cursor, &length)));
}

PG_FUNCTION_INFO_V1(densecomm_owner_send);
Datum
densecomm_owner_send(PG_FUNCTION_ARGS)
{
	const char *name = owner_name(PG_GETARG_OID(0));
	StringInfoData message;

	pq_begintypsend(&message);
	pq_sendtext(&message, name, (int) strlen(name));
	PG_RETURN_BYTEA_P(pq_endtypsend(&message));
}
