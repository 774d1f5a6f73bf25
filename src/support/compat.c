/*
 * compat.c
 *	  The differences between PostgreSQL's versions that take more than a macro.
 */
#include "postgres.h"

#include "utils/guc_tables.h"

#include "support/compat.h"

bool
dc_lock_read_only(bool locked)
{
#if PG_VERSION_NUM < 160000
	/*
	 * RESET skips the check that SET makes, so we change the value that it goes back to.
	 */
	static struct config_bool *setting = NULL;
	bool was_locked;

	for (int i = 0; setting == NULL; i++)
		if (strcmp(get_guc_variables()[i]->name, "transaction_read_only") == 0)
			setting = (struct config_bool *) get_guc_variables()[i];
	was_locked = setting->reset_val;
	setting->reset_val = locked;
	return was_locked;
#else
	return true;
#endif
}
