/*
 * phrases.c
 *	  Grows a word into the phrase in which a community's members use it.
 *
 * We list where the members use the word, and then add one token at a time, to the right
 * and then to the left.  Each step takes the most common neighbor and drops the uses that
 * have another, for as long as most of the original uses are left.
 *
 * For example, take the titles "Data Plane Development Kit (net)", "Data Plane
 * Development Kit (bus)" and "control plane".  The word "plane" gains "Development" and
 * "Kit" in two uses of three, stops at the parenthesis, and then gains "Data".
 */
#include "postgres.h"

#include "support/progress.h"
#include "text/names/phrases.h"

/*
 * The share of a word's uses that a phrase must keep.  It is above a half, so that two
 * phrases cannot both qualify.
 */
#define MIN_SHARE 0.6

/*
 * The most bytes between the tokens of a phrase.  In a title, one allows a space or a
 * hyphen but ends the phrase at a comma or dash.  An address may have "/~".
 */
static const uint32 max_gaps[] = {[DC_LABEL_TITLE] = 1, [DC_LABEL_ADDRESS] = 2};

typedef struct Use
{
	DcPhrase phrase;
	float weight;
} Use;

typedef struct Uses
{
	Use *items;
	Size count;
	double total_weight; /* of all uses, before any was dropped */
	DcLabelKind kind;
} Uses;

/* A node that is both fan and center counts twice, as it does for the word's score. */
static Uses
find_uses(const DcLabels *labels, uint32 community, uint32 word, DcLabelKind kind)
{
	const DcRoster *roster = labels->roster;
	const uint64 *offset = &roster->offsets[community];
	Uses uses = {.items = dc_new(Use, offset[1] - offset[0]), .kind = kind};

	for (uint64 at = offset[0]; at < offset[1]; at++)
	{
		const DcMembership *member = &roster->memberships[at];
		const DcLabel label = dc_label(labels, member->profile, kind);
		uint32 place = 0;

		while (place < label.count && label.tokens[place].word != word)
			place++;
		dc_poll(place + 1);
		if (place == label.count)
			continue;
		uses.items[uses.count++] = (Use){{label, place, place}, member->weight};
		uses.total_weight += member->weight;
	}
	return uses;
}

/*
 * The word next to a phrase, or DC_NO_NODE if the phrase cannot go on in that direction.
 */
static uint32
neighbor(DcPhrase phrase, bool to_right, DcLabelKind kind)
{
	const DcToken *left;

	if (to_right ? phrase.last + 1 == phrase.label.count : phrase.first == 0)
		return DC_NO_NODE;
	left = &phrase.label.tokens[to_right ? phrase.last : phrase.first - 1];
	if ((uint32) (left[1].start - left[0].end) > max_gaps[kind])
		return DC_NO_NODE;
	return left[to_right].word;
}

/* Adds one token to the phrase, unless too few uses agree on it. */
static bool
grow(Uses *uses, bool to_right, DcTally *neighbors)
{
	uint32 next = DC_NO_NODE;
	Size kept = 0;

	for (Size i = 0; i < uses->count; i++)
	{
		const uint32 word = neighbor(uses->items[i].phrase, to_right, uses->kind);

		dc_poll(1);
		if (word == DC_NO_NODE)
			continue;
		dc_tally_add(neighbors, word, uses->items[i].weight);

		/* What only one member says is not shared, however much that member weighs. */
		if (neighbors->weights[word] >= MIN_SHARE * uses->total_weight &&
			neighbors->weights[word] > uses->items[i].weight)
			next = word;
	}
	dc_tally_clear(neighbors);
	if (next == DC_NO_NODE)
		return false;

	for (Size i = 0; i < uses->count; i++)
		if (neighbor(uses->items[i].phrase, to_right, uses->kind) == next)
		{
			uses->items[kept] = uses->items[i];
			uses->items[kept].phrase.first -= !to_right;
			uses->items[kept++].phrase.last += to_right;
		}
	uses->count = kept;
	return true;
}

/* Boyer and Moore's vote finds the spelling that a majority has, if there is one. */
static DcPhrase
usual_spelling(const Uses *uses)
{
	DcPhrase leader = uses->items[0].phrase;
	Size lead = 0;

	for (Size i = 0; i < uses->count; i++)
	{
		const DcPhrase phrase = uses->items[i].phrase;

		if (lead == 0)
			leader = phrase;
		if (dc_compare_bytes(dc_phrase_text(leader), dc_phrase_text(phrase)) == 0)
			lead++;
		else
			lead--;
		dc_poll(4);
	}
	return leader;
}

DcPhrase
dc_grow_phrase(const DcLabels *labels, uint32 community, uint32 word, DcLabelKind kind,
			   DcTally *scratch)
{
	Uses uses = find_uses(labels, community, word, kind);
	DcPhrase phrase;

	Assert(uses.count > 0 && scratch->count == 0);
	while (grow(&uses, true, scratch))
		;
	while (grow(&uses, false, scratch))
		;
	phrase = usual_spelling(&uses);
	dc_free(uses.items);
	return phrase;
}
