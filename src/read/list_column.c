/*
 * list_column.c
 *	  Edges with one row per node, and an array or JSON that lists its links.
 *
 * Crawlers often store pages(url, title, outlinks).  Such a table becomes an ordinary
 * query with a row per link, so that no reader needs to know of lists.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/formatting.h"
#include "utils/lsyscache.h"

#include "graph/graph.h"
#include "read/column_names.h"
#include "read/end_columns.h"
#include "read/list_column.h"

/* In order of preference. */
static const char *const owner_names[] = {"source", "url", "page", "node", "id"};

static Oid
type_of(const DcRelation *relation, int index)
{
	return getBaseType(TupleDescAttr(relation->columns, index)->atttypid);
}

/* Items with fields of their own are read as JSON, whatever their type. */
static bool
is_like_json(Oid type)
{
	const Oid item = OidIsValid(get_element_type(type)) ? get_element_type(type) : type;

	return item == JSONBOID || item == JSONOID || (item != type && type_is_rowtype(item));
}

static bool
is_list(const DcRelation *relation, int index)
{
	const Oid type = type_of(relation, index);

	return OidIsValid(get_element_type(type)) || is_like_json(type);
}

static bool
name_has(const DcRelation *relation, int index, const char *word)
{
	const char *name = dc_relation_name(relation, index);

	return strstr(asc_tolower(name, strlen(name)), word) != NULL;
}

/* Does the list hold the sources, as inlinks and followers do? */
static bool
lists_sources(const char *owner, const char *list)
{
	const Size length = strlen(list);

	return dc_names_are_backward(
		owner, pnstrdup(list, length - (length > 0 && (list[length - 1] | 0x20) == 's')));
}

/* The higher, the likelier a column is the list of links.  0 rules it out. */
static int
rank_list(const DcRelation *relation, int index, int list)
{
	const char *name = dc_relation_name(relation, index);

	if (!is_list(relation, index) ||
		!(name_has(relation, index, "link") || name_has(relation, index, "href") ||
		  dc_name_meaning(name).end != DC_NO_END))
		return 0;
	return lists_sources("", name) ? 1 : 2;
}

/* The same for the id that owns a list.  JSON has no type, and mostly holds URLs. */
static int
rank_owner(const DcRelation *relation, int index, int list)
{
	const Oid listed = type_of(relation, list);
	const TYPCATEGORY category = TypeCategory(type_of(relation, index));
	const char *name = dc_relation_name(relation, index);
	const int count = lengthof(owner_names);
	int rank = 1;

	if (is_list(relation, index) || dc_name_meaning(name).has_other_words ||
		(!is_like_json(listed) && category != TypeCategory(get_element_type(listed))))
		return 0;
	for (int i = 0; i < count; i++)
		if (pg_strcasecmp(name, owner_names[i]) == 0)
			rank += count - i;
	return rank + (category == TYPCATEGORY_STRING ? count + 1 : 0);
}

/* Leaves the first column of the highest rank in *best, and returns false on a tie. */
static bool
find_best(const DcRelation *relation, int (*rank_of)(const DcRelation *, int, int),
		  int list, int *best)
{
	int highest = 0;
	int count = 0;

	for (int i = 0; i < relation->columns->natts; i++)
	{
		const int rank = rank_of(relation, i, list);

		if (rank > highest)
		{
			highest = rank;
			count = 0;
			*best = i;
		}
		count += rank > 0 && rank == highest;
	}
	return count == 1;
}

bool
dc_find_list_columns(const DcRelation *relation, int columns[2])
{
	int list = -1;
	const bool is_clear = find_best(relation, rank_list, -1, &list);

	if (list < 0)
		return false;
	columns[DC_TARGET] = list;
	return find_best(relation, rank_owner, list, &columns[DC_SOURCE]) && is_clear;
}

DcRelation *
dc_unnest_ends(DcRelation *relation, int columns[2])
{
	const int end = is_list(relation, columns[DC_TARGET]) ? DC_TARGET : DC_SOURCE;
	const int list = columns[end];
	const int owner = columns[1 - end];
	const char *owner_id = dc_relation_column(relation, owner);
	const char *item_id = "items.item";
	const char *items =
		psprintf("pg_catalog.unnest(%s)", dc_relation_column(relation, list));
	const char *others;
	bool owner_is_target;

	if (is_list(relation, list) == is_list(relation, owner))
		return relation;
	others = dc_describing_columns(relation, columns);
	if (is_like_json(type_of(relation, list)))
	{
		/* Beside URLs, numbers would be the ids of another column. */
		owner_id =
			psprintf("%s::pg_catalog.text COLLATE pg_catalog.\"default\"", owner_id);
		item_id = psprintf("densecomm._listed_id(items.item, %s)",
						   name_has(relation, owner, "url") ? "false" : "true");
		items = psprintf("pg_catalog.jsonb_path_query(pg_catalog.to_jsonb(%s), '$[*]')",
						 dc_relation_column(relation, list));
		if (dc_relation_find(relation, "anchor") < 0)
			others =
				psprintf("%s, densecomm._listed_anchor(items.item) AS anchor", others);
	}

	/* A list leads away from its owner unless a name says otherwise, whichever is first.
	 */
	owner_is_target = lists_sources(dc_relation_name(relation, owner),
									dc_relation_name(relation, list));
	columns[DC_SOURCE] = owner_is_target;
	columns[DC_TARGET] = !owner_is_target;

	/* The outer join keeps a node whose list is empty. */
	return dc_relation_open(
		relation->argument,
		psprintf(
			"SELECT %s AS %s, %s AS %s%s FROM %s LEFT JOIN LATERAL %s AS items (item) ON true",
			owner_id, quote_identifier(dc_relation_name(relation, owner)), item_id,
			quote_identifier(dc_relation_name(relation, list)), others, relation->from,
			items));
}
