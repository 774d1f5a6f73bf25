/*
 * column_names.h
 *	  What the names of columns mean.
 */
#ifndef DC_COLUMN_NAMES_H
#define DC_COLUMN_NAMES_H

#define DC_NO_END (-1)

/* The build makes these lists from conventions/column_names.txt.  Each ends in a NULL. */
typedef struct DcWord
{
	const char *text;
	int line;
} DcWord;

extern const DcWord dc_source_words[], dc_target_words[], dc_node_words[];
extern const DcWord dc_source_names[], dc_target_names[];
extern const DcWord dc_source_hints[], dc_target_hints[];
extern const DcWord dc_opposite_roles[], dc_time_names[];
extern const DcWord dc_actors[], dc_things[], dc_kind_suffixes[];

typedef struct DcNameMeaning
{
	int end;		   /* DC_NO_END, unless it has words for exactly one end */
	uint32 node_words; /* a bit for each of dc_node_words that it has */
	bool has_other_words;
} DcNameMeaning;

extern DcNameMeaning dc_name_meaning(const char *name);

/* Do the names say that the edges lead from the second column to the first? */
extern bool dc_names_are_backward(const char *first, const char *second);

/* True for user_id and film_id, and false for user_id and friend_id. */
extern bool dc_name_two_kinds(const char *source, const char *target);

extern bool dc_name_is_time(const char *name);

#endif
