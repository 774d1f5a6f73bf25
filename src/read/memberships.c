/*
 * memberships.c
 *	  Reads communities that the user supplies.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "graph/build/edge_list.h"
#include "read/find_node.h"
#include "read/memberships.h"
#include "read/sql/relation.h"
#include "read/sql/scan.h"
#include "support/progress.h"
#include "support/sort.h"

/* A community's lists, in the order in which they sort. */
typedef enum ListKind
{
	ALL_NODES,
	FANS,
	CENTERS
} ListKind;

typedef struct Reader
{
	const DcMemberships *set;
	DcNodeNumberer number;
	void *argument;
	DcDictionary *names;
	DcKeyed *entries; /* the list kind and node as key, the community as value */
	Size count;
	Size capacity;
} Reader;

typedef struct GraphNumberer
{
	const DcEdgeSource *source;
	const DcGraph *graph;
	DcDictionary *strangers;
} GraphNumberer;

static int
required_column(const DcRelation *relation, const char *name)
{
	int index = dc_relation_find(relation, name);

	if (index < 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("argument \"%s\" has no column \"%s\"", relation->argument, name),
				 errdetail("Its columns are: %s.", dc_relation_list_columns(relation)),
				 errhint("It needs the columns community and node, and may have role.")));
	return index;
}

DcMemberships *
dc_memberships_open(DcCall *call, const char *argument)
{
	DcRelation *relation = dc_relation_open(
		argument,
		TextDatumGetCString(dc_arg_datum(call, argument, DC_RELATION_OR_QUERY)));
	DcMemberships *set = palloc0(sizeof(DcMemberships));
	int community = required_column(relation, "community");
	int node = required_column(relation, "node");
	int role = dc_relation_find(relation, "role");
	Oid type = getBaseType(TupleDescAttr(relation->columns, community)->atttypid);

	set->integers = type == INT2OID || type == INT4OID || type == INT8OID;
	set->query = psprintf(
		"SELECT %s::pg_catalog.%s, %s::pg_catalog.text, %s::pg_catalog.text FROM %s",
		dc_relation_column(relation, community), set->integers ? "int8" : "text",
		dc_relation_column(relation, node),
		role < 0 ? "NULL" : dc_relation_column(relation, role), relation->from);
	return set;
}

static ListKind
side_of(const char *role)
{
	if (strcmp(role, "fan") == 0)
		return FANS;
	if (strcmp(role, "center") == 0)
		return CENTERS;
	if (strcmp(role, "member") != 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("column \"role\" must be 'fan', 'center', 'member' or NULL"),
				 errdetail("It is %s.", quote_literal_cstr(role))));
	return ALL_NODES;
}

static uint32
number_community(Reader *reader, Datum name)
{
	uint64 key;
	const char *printed;

	if (reader->set->integers)
		return dc_dictionary_add(reader->names,
								 dc_key_of_integer(DatumGetInt64(name), &key));
	printed = TextDatumGetCString(name);
	return dc_dictionary_add(reader->names, (DcBytes){printed, (uint32) strlen(printed)});
}

static void
read_row(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	ListKind side;
	uint32 community;
	DcNode node;

	if (nulls[0] || nulls[1])
		return;
	side = nulls[2] ? ALL_NODES : side_of(TextDatumGetCString(values[2]));
	community = number_community(reader, values[0]);
	node = reader->number(reader->argument, TextDatumGetCString(values[1]),
						  side == CENTERS ? DC_TARGET : DC_SOURCE);

	dc_reserve(reader->entries, reader->capacity, reader->count + 2);
	reader->entries[reader->count++] = (DcKeyed){node, community};
	if (side != ALL_NODES)
		reader->entries[reader->count++] =
			(DcKeyed){(uint64) side << 32 | node, community};
}

/* Puts the names in order, and the entries by community, list and node. */
static void
sort_entries(DcMemberships *set, Reader *reader)
{
	uint32 *ranks = dc_dictionary_finish(reader->names, &set->names);

	dc_sort_keyed(reader->entries, reader->count);
	for (Size i = 0; i < reader->count; i++)
		reader->entries[i] =
			(DcKeyed){ranks[reader->entries[i].value], reader->entries[i].key};
	dc_sort_keyed(reader->entries, reader->count);
	dc_free(ranks);
}

static Reader
read_entries(const DcMemberships *set, DcNodeNumberer number, void *argument)
{
	Reader reader = {.set = set,
					 .number = number,
					 .argument = argument,
					 .names = dc_dictionary_create()};

	dc_phase("reading communities", 0);
	dc_scan(set->query, read_row, &reader);
	return reader;
}

static void
make_groups(DcMemberships *set, Reader reader)
{
	DcNode *nodes;

	set->count = dc_dictionary_count(reader.names);
	sort_entries(set, &reader);

	set->groups = dc_new_zero(DcGroup, set->count);
	nodes = dc_new(DcNode, reader.count);
	for (Size i = 0; i < reader.count; i++)
	{
		const DcKeyed *entry = &reader.entries[i];
		DcGroup *group = &set->groups[entry->key];
		ListKind kind = (ListKind) (entry->value >> 32);
		DcSpan *list = kind == FANS		 ? &group->fans
					   : kind == CENTERS ? &group->centers
										 : &group->nodes;

		dc_poll_index(i);
		if (list->count == 0)
			list->items = nodes;
		else if (nodes[-1] == (DcNode) entry->value)
			continue;
		*nodes++ = (DcNode) entry->value;
		list->count++;
	}
	dc_free(reader.entries);
}

void
dc_memberships_read(DcMemberships *set, DcNodeNumberer number, void *argument)
{
	make_groups(set, read_entries(set, number, argument));
}

/*
 * A stranger's key starts with its mode, because user 7 and item 7 are different nodes.
 */
static DcNode
number_in_graph(void *argument, const char *id, int end)
{
	const GraphNumberer *numberer = argument;
	const DcGraph *graph = numberer->graph;
	DcNode node = dc_find_node(numberer->source, graph, end, id);

	if (node == DC_NO_NODE)
	{
		const char *key = psprintf("%d%s", graph->two_mode ? end : DC_SOURCE, id);

		node =
			graph->node_count + dc_dictionary_add(numberer->strangers, dc_bytes_of(key));
	}
	return node;
}

void
dc_memberships_read_in_graph(DcMemberships *set, const DcEdgeSource *source,
							 const DcGraph *graph)
{
	GraphNumberer numberer = {source, graph, dc_dictionary_create()};
	Reader reader = read_entries(set, number_in_graph, &numberer);
	uint32 *ranks = dc_dictionary_finish(numberer.strangers, &set->strangers);

	/*
	 * So far the strangers are numbered in the order of the rows, which must not matter.
	 */
	set->first_stranger = graph->node_count;
	for (Size i = 0; i < reader.count; i++)
	{
		const DcNode node = (DcNode) reader.entries[i].key;

		if (node >= set->first_stranger)
			reader.entries[i].key +=
				(uint64) set->first_stranger + ranks[node - set->first_stranger] - node;
		dc_poll_index(i);
	}
	dc_free(ranks);
	make_groups(set, reader);
}

DcBytes
dc_stranger_id(const DcMemberships *set, DcNode node)
{
	const DcBytes key = dc_ids_text(&set->strangers, node - set->first_stranger);

	Assert(node >= set->first_stranger);
	return (DcBytes){key.data + 1, key.length - 1};
}

int64
dc_community_number(const DcMemberships *set, uint32 index)
{
	return set->integers ? dc_integer_of_key(dc_ids_text(&set->names, index))
						 : (int64) index + 1;
}

void
dc_put_community(DcCall *call, const DcMemberships *set, uint32 index)
{
	DcBytes name = dc_ids_text(&set->names, index);
	int64 number = dc_community_number(set, index);
	char digits[MAXINT8LEN + 1];

	dc_put_bigint(call, number);
	dc_put_bytes(call,
				 set->integers ? (DcBytes){digits, pg_lltoa(number, digits)} : name);
}
