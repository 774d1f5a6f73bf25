/*
 * compat.c
 *	  The differences between PostgreSQL's versions that take more than a macro.
 */
#include "postgres.h"

#include "utils/guc_tables.h"

#include "support/compat.h"

struct config_generic *
dc_find_setting(const char *name)
{
#if PG_VERSION_NUM >= 160000
	return find_option(name, false, true, ERROR);
#else
	for (int i = 0; i < GetNumConfigOptions(); i++)
		if (pg_strcasecmp(get_guc_variables()[i]->name, name) == 0)
			return get_guc_variables()[i];
	return NULL;
#endif
}

bool
dc_lock_read_only(bool locked)
{
#if PG_VERSION_NUM < 160000
	/*
	 * RESET skips the check that SET makes, so we change the value that it goes back to.
	 */
	static struct config_bool *setting = NULL;
	bool was_locked;

	if (setting == NULL)
		setting = (struct config_bool *) dc_find_setting("transaction_read_only");
	was_locked = setting->reset_val;
	setting->reset_val = locked;
	return was_locked;
#else
	return true;
#endif
}
