/*
 * version.c
 *	  Keeps the library from serving another version's SQL.
 *
 * Between the installation of new files and ALTER EXTENSION UPDATE, a database has the
 * new library and the old declarations.  Whatever reads its arguments by name, returns
 * rows or writes the stored tables checks the version first.  The rest goes on working,
 * as pg_dump and users' indexes need: the type of owners, the aggregates, url_host and
 * url_domain.
 *
 * An update records its version before it runs its script, so the script may call
 * anything.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_extension.h"
#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"

#include "call/version.h"

/* Returns NULL if the database does not have the extension. */
static char *
installed_version(void)
{
	Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;
	bool is_null;
	char *version = NULL;

	ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
				CStringGetDatum("densecomm"));
	scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
	row = systable_getnext(scan);
	if (HeapTupleIsValid(row))
		version = TextDatumGetCString(heap_getattr(
			row, Anum_pg_extension_extversion, RelationGetDescr(extensions), &is_null));
	systable_endscan(scan);
	table_close(extensions, AccessShareLock);
	return version;
}

void
dc_check_version(void)
{
	char *version = installed_version();

	if (version == NULL)
		return;
	if (strcmp(version, dc_library_version) != 0)
		ereport(
			ERROR,
			(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			 errmsg(
				 "densecomm's library has version %s, but this database has version %s",
				 dc_library_version, version),
			 errhint("Run ALTER EXTENSION densecomm UPDATE. If that has been done, "
					 "connect again.")));
	pfree(version);
}

/*
 * Defines a symbol that only a release's SQL names.  Without it, the call would fail with
 * "could not find function", and no hint.
 */
#define RETIRED(name)                                                                    \
	PG_FUNCTION_INFO_V1(densecomm_##name);                                               \
	Datum densecomm_##name(PG_FUNCTION_ARGS)                                             \
	{                                                                                    \
		dc_check_version();                                                              \
		elog(ERROR, "this version has no function %s", #name);                           \
	}

RETIRED(elevate)
RETIRED(read_nodes)
RETIRED(node_wrapper)
