/*
 * expected.c
 *	  How many links chance would give a community.
 *
 * Members of equal degree are taken together, so that the pairs stay few.
 */
#include "postgres.h"

#include "model/expected.h"
#include "support/progress.h"
#include "support/sort.h"

typedef struct Share
{
	double odds;
	double count;
} Share;

static double
probability(double odds)
{
	return odds / (1 + odds);
}

/* Lists the odds that a side's members have, and counts them. */
static uint32
group_members(const DcChance *chance, int side, DcSpan members, Share *shares)
{
	const DcDegreeClass *classes = chance->sides[side].classes;
	uint32 *numbers = dc_new(uint32, members.count);
	uint32 count = 0;

	for (uint32 i = 0; i < members.count; i++)
	{
		numbers[i] = (uint32) (dc_chance_class(chance, side, members.items[i]) - classes);
		dc_poll(4);
	}
	dc_sort_uint32(numbers, members.count);
	for (uint32 i = 0; i < members.count; i++)
	{
		if (i == 0 || numbers[i] != numbers[i - 1])
			shares[count++] = (Share){classes[numbers[i]].odds, 0};
		shares[count - 1].count++;
	}
	dc_free(numbers);
	return count;
}

double
dc_expected_links(const DcChance *chance, DcSpan fans, DcSpan centers)
{
	Share *from = dc_new(Share, Min(fans.count, chance->sides[DC_FANS].class_count));
	Share *to = dc_new(Share, Min(centers.count, chance->sides[DC_CENTERS].class_count));
	const uint32 from_count = group_members(chance, DC_FANS, fans, from);
	const uint32 to_count = group_members(chance, DC_CENTERS, centers, to);
	double links = 0;

	for (uint32 i = 0; i < from_count; i++)
	{
		for (uint32 j = 0; j < to_count; j++)
			links += from[i].count * to[j].count * probability(from[i].odds * to[j].odds);
		dc_poll(to_count);
	}

	/* A node that is on both sides cannot link to itself. */
	for (uint32 i = 0; i < fans.count; i++)
	{
		if (dc_span_has(centers, fans.items[i]))
			links -=
				probability(dc_chance_class(chance, DC_FANS, fans.items[i])->odds *
							dc_chance_class(chance, DC_CENTERS, fans.items[i])->odds);
		dc_poll(8);
	}
	dc_free(from);
	dc_free(to);
	return Max(links, 0) / (chance->directed ? 1 : 2);
}
