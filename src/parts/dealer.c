/*
 * dealer.c
 *	  Cuts a row of fans, or of blocks, into parcels that fit in memory.
 *
 * A fan brings its open edges.  A block brings the edges that it holds, its own fans,
 * through whose open edges it may gain centers, and the fans that may want to join it.
 * A target with only one link in the part can be no member, and is left out.
 */
#include "postgres.h"

#include "parts/dealer.h"
#include "search/limits.h"
#include "support/progress.h"
#include "support/sort.h"

/* What is known of a node while a part is filled.  It is all zeros for most. */
#define LINKED 0x1 /* by one fan at least */
#define IN_PART 0x2
#define LISTED 0x4 /* are its open edges in the part? */

typedef struct Hand
{
	const DcDeal *deal;
	double bytes_left;
	uint8 *states;
	uint8 *votes; /* by fan, for one block */
	DcNodeList voters;
} Hand;

static inline void
add_node(Hand *hand, DcNode node)
{
	hand->bytes_left -= hand->states[node] & IN_PART ? 0 : DC_PART_NODE_BYTES;
	hand->states[node] |= IN_PART;
}

static double
fan_bytes(const DcDeal *deal, DcNode fan)
{
	return (double) dc_degree(&deal->shares->open[DC_FANS], fan) * DC_PART_EDGE_BYTES;
}

static void
add_fan(Hand *hand, DcNode fan)
{
	const DcSpan targets = dc_neighbors(&hand->deal->shares->open[DC_FANS], fan);

	if (hand->states[fan] & LISTED)
		return;
	add_node(hand, fan);
	hand->states[fan] |= LISTED;
	for (uint32 i = 0; i < targets.count; i++)
	{
		uint8 *state = &hand->states[targets.items[i]];

		if (*state != 0)
		{
			hand->bytes_left -= (*state == LINKED ? 2 : 1) * DC_PART_EDGE_BYTES;
			add_node(hand, targets.items[i]);
		}
		*state |= LINKED;
	}
	dc_poll(targets.count + 1);
}

/* A hub is in so many blocks that its open edges would fill every part. */
static void
add_fan_of_block(Hand *hand, DcNode fan, uint32 center_count)
{
	if (dc_degree(&hand->deal->shares->open[DC_FANS], fan) <=
			dc_longest_walked_list(center_count) &&
		fan_bytes(hand->deal, fan) < hand->bytes_left)
		add_fan(hand, fan);
}

/* As in a climb, the lists of hubs are not read. */
static void
add_joining_fans(Hand *hand, DcSpan centers, uint32 fan_count, double usual_links)
{
	const uint32 needed =
		(uint32) Min(Max(DC_MIN_LINKS, DC_JOINING_SHARE * usual_links), PG_UINT8_MAX);

	for (uint32 i = 0; i < centers.count; i++)
	{
		const DcSpan fans =
			dc_neighbors(&hand->deal->shares->open[DC_CENTERS], centers.items[i]);

		if (fans.count > dc_longest_walked_list(fan_count))
			continue;
		for (uint32 j = 0; j < fans.count; j++)
		{
			uint8 *votes = &hand->votes[fans.items[j]];

			if (*votes == 0)
				dc_list_push(&hand->voters, fans.items[j]);
			if (*votes < needed && ++*votes == needed)
				add_fan_of_block(hand, fans.items[j], centers.count);
		}
		dc_poll(fans.count + 1);
	}
	while (hand->voters.count > 0)
		hand->votes[hand->voters.items[--hand->voters.count]] = 0;
}

double
dc_block_bytes(const DcDeal *deal, uint32 block)
{
	return dc_part_bytes(dc_held_word_count(deal->shares, block),
						 dc_member_count(&deal->blocks->items[block]));
}

static void
add_block(Hand *hand, uint32 number)
{
	const DcCommunities *set = hand->deal->blocks;
	const DcCommunity *block = &set->items[number];
	const DcSpan fans = dc_community_fans(set, block);
	const DcSpan centers = dc_linked_members(set, block);

	hand->bytes_left -=
		(double) dc_held_word_count(hand->deal->shares, number) * DC_PART_EDGE_BYTES;
	for (Size i = 0; i < dc_member_count(block); i++)
		add_node(hand, set->nodes.items[block->start + i]);
	add_joining_fans(hand, centers, fans.count, block->density * centers.count);
	for (uint32 i = 0; i < fans.count; i++)
		add_fan_of_block(hand, fans.items[i], centers.count);
	dc_poll(dc_member_count(block));
}

/* Returns the items that it took from the row. */
static DcSpan
fill_hand(Hand *hand, DcSpan row)
{
	const DcDeal *deal = hand->deal;
	uint32 count = 0;

	for (; count < row.count; count++)
	{
		const uint32 item = row.items[count];

		if (count > 0 && hand->bytes_left <
							 (deal->blocks ? DC_ROOM_TO_GROW * dc_block_bytes(deal, item)
										   : fan_bytes(deal, item)))
			break;
		if (deal->blocks)
			add_block(hand, item);
		else
			add_fan(hand, item);
	}
	return (DcSpan){row.items, count};
}

static void
put_seeds(DcDealtPart *part, const Hand *hand)
{
	const Size start = part->parcel.count;

	dc_list_push(&part->parcel, 0);
	for (uint32 i = 0; i < part->nodes.count; i++)
	{
		const DcNode node = part->nodes.items[i];

		if ((hand->states[node] & LISTED) &&
			(hand->deal->seeds == NULL || dc_bitset_has(hand->deal->seeds, node)))
			dc_list_push(&part->parcel, i);
		dc_poll_index(i);
	}
	part->parcel.items[start] = (uint32) (part->parcel.count - start - 1);
}

static void
put_blocks(DcNodeList *parcel, const DcDeal *deal, DcSpan blocks, const DcNode *numbers)
{
	dc_list_push(parcel, blocks.count);
	for (uint32 i = 0; i < blocks.count; i++)
	{
		const DcCommunity *block = &deal->blocks->items[blocks.items[i]];

		dc_list_push(parcel, deal->rework[blocks.items[i]]);
		dc_put_span(parcel, dc_community_fans(deal->blocks, block), numbers);
		dc_put_span(parcel, dc_community_centers(deal->blocks, block), numbers);
	}
	for (uint32 i = 0; i < blocks.count; i++)
		for (DcSpan words = dc_held_words(deal->shares, blocks.items[i]);
			 words.count > 0;)
		{
			dc_list_push(parcel, numbers[dc_take_word(&words)]);
			dc_put_span(parcel, dc_take_span(&words), numbers);
		}
}

static void
put_open_edges(DcDealtPart *part, Hand *hand, const DcNode *numbers)
{
	DcNodeList *kept = &hand->voters;

	for (uint32 i = 0; i < part->nodes.count; i++)
	{
		const DcNode fan = part->nodes.items[i];
		const DcSpan targets = dc_neighbors(&hand->deal->shares->open[DC_FANS], fan);

		dc_poll_index(i);
		if (!(hand->states[fan] & LISTED) || targets.count == 0)
			continue;
		kept->count = 0;
		for (uint32 j = 0; j < targets.count; j++)
			if (hand->states[targets.items[j]] & IN_PART)
				dc_list_push(kept, targets.items[j]);
		dc_list_push(&part->parcel, i);
		dc_put_span(&part->parcel, dc_list_span(kept), numbers);
		dc_poll(targets.count);
	}
}

/* The search lets the blocks take their edges in the order in which they come. */
static uint32 *
order_by_density(const DcDeal *deal, DcSpan blocks)
{
	DcKeyed *keys = dc_new(DcKeyed, blocks.count);
	uint32 *order = dc_new(uint32, blocks.count);

	for (uint32 i = 0; i < blocks.count; i++)
		keys[i] =
			(DcKeyed){deal->shares->bounds[2 * (Size) blocks.items[i]], blocks.items[i]};
	dc_sort_keyed(keys, blocks.count);
	for (uint32 i = 0; i < blocks.count; i++)
		order[i] = (uint32) keys[i].value;
	dc_free(keys);
	return order;
}

DcDealtPart
dc_deal_part(DcDeal *deal, double bytes)
{
	const uint32 node_count = deal->terms->chance->node_count;
	Hand hand = {deal, bytes, .states = dc_new_zero(uint8, node_count),
				 .votes = dc_new_zero(uint8, node_count)};
	const DcSpan taken = fill_hand(&hand, deal->row);
	const DcSpan blocks = deal->blocks ? taken : (DcSpan){0};
	uint32 *order = order_by_density(deal, blocks);
	DcNode *numbers = dc_new(DcNode, node_count);
	DcDealtPart part = {.nodes = dc_new_words()};

	for (DcNode node = 0; node < node_count; node++)
	{
		numbers[node] = (DcNode) part.nodes.count;
		if (hand.states[node] & IN_PART)
			dc_list_push(&part.nodes, node);
		dc_poll_index(node);
	}
	part.parcel = dc_begin_parcel(deal->terms, dc_list_span(&part.nodes));
	put_seeds(&part, &hand);
	put_blocks(&part.parcel, deal, (DcSpan){order, blocks.count}, numbers);
	put_open_edges(&part, &hand, numbers);

	deal->row = (DcSpan){deal->row.items + taken.count, deal->row.count - taken.count};
	dc_free(numbers);
	dc_free(order);
	dc_free(hand.states);
	dc_free(hand.votes);
	dc_list_free(&hand.voters);
	return part;
}
