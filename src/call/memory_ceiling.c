/*
 * memory_ceiling.c
 *	  Keeps ordinary roles from raising densecomm.memory_limit.
 *
 * Anyone may lower the limit for a session.  The ceiling is the value that the session
 * would have had by itself: the one stored for its role or database, or else the
 * server's.  Two things keep that value out of a user's hands.
 *
 * Until the library is loaded, the setting is a placeholder that anyone may overwrite,
 * and a connection option overwrites even the value that RESET goes back to.  The ceiling
 * is then looked up again where the administrator wrote it.
 *
 * And only a superuser may change what is stored for a role or a database.  PostgreSQL
 * demands that by itself for a placeholder.  Once the library is loaded, a hook does.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/parallel.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_db_role_setting.h"
#include "common/string.h"
#include "miscadmin.h"
#include "storage/fd.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc_tables.h"
#include "utils/rel.h"

#include "call/memory_ceiling.h"
#include "call/settings.h"
#include "support/compat.h"

#define NAME "densecomm.memory_limit"

/*
 * A call that exceeds the limit gets an error, whereas one that exhausts the machine's
 * memory makes the server restart every connection.  The default is enough for some 200
 * million edges with integer ids (docs/scaling.md).  The minimum is that of work_mem.
 * Neither was tuned.
 */
#define DEFAULT_KB (4 * 1024 * 1024)
#define MIN_KB 64

int dc_memory_limit_kb = DEFAULT_KB;

/* NULL while it is being defined, which checks any value that was set earlier. */
static struct config_int *setting = NULL;
static ProcessUtility_hook_type next_utility_hook = NULL;

/* Takes the value if it is a valid one for our setting. */
static void
take(const char *name, const char *value, int *limit)
{
	int parsed;

	if (value != NULL && pg_strcasecmp(name, NAME) == 0 &&
		parse_int(value, &parsed, GUC_UNIT_KB, NULL) && parsed >= MIN_KB &&
		parsed <= MAX_KILOBYTES)
		*limit = parsed;
}

/* The same for text of the form name=value. */
static void
take_option(const char *option, int *limit)
{
	char *name;
	char *value;

	ParseLongOption(option, &name, &value);
	take(name, value, limit);
	dc_free_option(name);
	dc_free_option(value);
}

/* Like the server, this skips what it cannot parse. */
static void
read_configuration_file(const char *path, int *limit)
{
	ConfigVariable *first = NULL;
	ConfigVariable *last = NULL;

	ParseConfigFile(path, false, NULL, 0, 0, DEBUG2, &first, &last);
	for (const ConfigVariable *line = first; line != NULL; line = line->next)
		if (line->name != NULL)
			take(line->name, line->value, limit);
	FreeConfigVariables(first);
}

/* The postmaster records its arguments, each in double quotes. */
static void
read_command_line(int *limit)
{
	FILE *file = AllocateFile("postmaster.opts", "r");
	StringInfoData line;
	char *rest;

	if (file == NULL)
		return;
	initStringInfo(&line);
	while (pg_get_line_append(file, &line, NULL))
		continue;
	FreeFile(file);
	for (char *word = strtok_r(line.data, "\"", &rest); word != NULL;
		 word = strtok_r(NULL, "\"", &rest))
		take_option(word[0] == '-' && word[1] != '\0' ? word + 2 : word, limit);
}

static void
read_stored_settings(Oid database, Oid role, int *limit)
{
	Relation catalog = table_open(DbRoleSettingRelationId, AccessShareLock);
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple row;
	Datum options = 0;
	bool is_null = true;

	ScanKeyInit(&keys[0], Anum_pg_db_role_setting_setdatabase, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(database));
	ScanKeyInit(&keys[1], Anum_pg_db_role_setting_setrole, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(role));
	scan = systable_beginscan(catalog, DbRoleSettingDatidRolidIndexId, true, NULL,
							  lengthof(keys), keys);
	row = systable_getnext(scan);
	if (HeapTupleIsValid(row))
		options = heap_getattr(row, Anum_pg_db_role_setting_setconfig,
							   RelationGetDescr(catalog), &is_null);
	if (!is_null)
	{
		ArrayIterator iterator =
			array_create_iterator(DatumGetArrayTypeP(options), 0, NULL);
		Datum option;

		while (array_iterate(iterator, &option, &is_null))
			if (!is_null)
				take_option(TextDatumGetCString(option), limit);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
}

/* Each source overrides the ones before it, as when a session starts. */
static int
administrators_limit(void)
{
	int limit = DEFAULT_KB;

	read_configuration_file(ConfigFileName, &limit);
	read_configuration_file(PG_AUTOCONF_FILENAME, &limit);
	read_command_line(&limit);
	if (IsTransactionState() && OidIsValid(MyDatabaseId))
	{
		read_stored_settings(InvalidOid, InvalidOid, &limit);
		read_stored_settings(MyDatabaseId, InvalidOid, &limit);
		read_stored_settings(InvalidOid, GetSessionUserId(), &limit);
		read_stored_settings(MyDatabaseId, GetSessionUserId(), &limit);
	}
	return limit;
}

/* Raising the limit takes a superuser, or a role that was granted SET on it. */
static bool
check_memory_limit(int *value, void **extra, GucSource source)
{
	int ceiling;

	/*
	 * The lower sources are the administrator's.  A parallel worker only copies its
	 * leader's value.  Outside a transaction, privileges cannot be looked up.
	 */
	if (source < PGC_S_CLIENT || InitializingParallelWorker || !IsTransactionState())
		return true;

	/* Connection options are applied before the values of roles and databases. */
	ceiling = setting == NULL || source == PGC_S_CLIENT ? administrators_limit()
														: setting->reset_val;

	/*
	 * A value that was set before the library was loaded is checked only now, perhaps
	 * inside a SECURITY DEFINER function.  So judge it by the session's user.
	 */
	if (*value <= ceiling ||
		pg_parameter_aclcheck(NAME, setting == NULL ? GetSessionUserId() : GetUserId(),
							  ACL_SET) == ACLCHECK_OK)
		return true;

	GUC_check_errcode(ERRCODE_INSUFFICIENT_PRIVILEGE);
	GUC_check_errmsg("permission denied to raise parameter \"%s\"", NAME);
	GUC_check_errdetail("Only a superuser may set it above %d kB.", ceiling);
	return false;
}

/*
 * While a statement stores settings, ours counts as one for superusers.  A check hook
 * would not do, since RESET and RESET ALL call none.
 */
static void
guard_stored_settings(PlannedStmt *statement, const char *text, bool is_tree_read_only,
					  ProcessUtilityContext context, ParamListInfo parameters,
					  QueryEnvironment *environment, DestReceiver *receiver,
					  QueryCompletion *completion)
{
	if (IsA(statement->utilityStmt, AlterRoleSetStmt) ||
		IsA(statement->utilityStmt, AlterDatabaseSetStmt))
		setting->gen.context = PGC_SUSET;
	PG_TRY();
	{
		next_utility_hook(statement, text, is_tree_read_only, context, parameters,
						  environment, receiver, completion);
	}
	PG_FINALLY();
	{
		setting->gen.context = PGC_USERSET;
	}
	PG_END_TRY();
}

void
dc_define_memory_limit(void)
{
	const struct config_generic *placeholder = dc_find_setting(NAME);
	const bool had_option =
		placeholder != NULL && placeholder->reset_source == PGC_S_CLIENT;

	/* If a user's value is refused, the setting falls back on the one given here. */
	dc_memory_limit_kb = placeholder != NULL && placeholder->source >= PGC_S_CLIENT
							 ? administrators_limit()
							 : DEFAULT_KB;
	DefineCustomIntVariable(
		NAME, "Sets the most memory that one call may hold.",
		"Anyone may lower it; only a superuser may raise it.", &dc_memory_limit_kb,
		dc_memory_limit_kb, MIN_KB, MAX_KILOBYTES, PGC_USERSET,
		GUC_UNIT_KB | DC_SET_WHILE_LOADING, check_memory_limit, NULL, NULL);
	setting = (struct config_int *) dc_find_setting(NAME);
	setting->boot_val = DEFAULT_KB;

	/* The fallback takes a refused option's place, or a reload would replace a role's. */
	if (had_option && setting->gen.reset_source != PGC_S_CLIENT)
		set_config_option(NAME, psprintf("%d", setting->reset_val), PGC_SUSET,
						  PGC_S_CLIENT, GUC_ACTION_SET, true, WARNING, true);

	next_utility_hook =
		ProcessUtility_hook ? ProcessUtility_hook : standard_ProcessUtility;
	ProcessUtility_hook = guard_stored_settings;
}
