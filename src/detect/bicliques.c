/*
 * bicliques.c
 *	  Lists maximal bicliques, or trawls for ones that share no edge.
 *
 * A biclique is a set of fans that all link to all of a set of centers.  Flake,
 * Tsioutsiouliklis and Zhukov (Methods for Mining Web Communities, 2003, section 3.2)
 * call it a bipartite core, after Kumar and others, who trawled the web for them.
 *
 * A set of fans determines the centers that all of them link to, which we call its
 * closure.  Choosing one more center, to which only some of the fans link, narrows the
 * fans and enlarges the closure.  So the bicliques that contain a given center, the root,
 * form a tree, which we search depth first.  Once a center's subtree is done, the center
 * is banned from the subtrees of its siblings, because any closure that holds it has been
 * seen already.
 *
 * For example, let fans 1 and 2 link to a, b and c, and fan 3 to b and c.  Root a has the
 * fans {1, 2}, whose closure is {a, b, c}.  Root b has the fans {1, 2, 3}, whose closure
 * is {b, c}.  Choosing a there would repeat the first biclique, but a is banned by then.
 *
 * Roots are taken from the rarest center up, so that hubs come when little is left to
 * combine them with.  Trawling takes the first biclique under a root, removes its edges
 * and starts over.  A root with no biclique left is removed from the graph, and peeling
 * then removes much else with it.
 */
#include "postgres.h"

#include "detect/bicliques.h"
#include "detect/block/region.h"
#include "support/progress.h"
#include "support/sort.h"

/* A node of the search tree.  Its fans and choices lie in the search's stacks. */
typedef struct Frame
{
	Size first_fan;
	uint32 fan_count;
	uint32 closure_size;
	Size first_choice;
	Size next_choice;
} Frame;

typedef struct Search
{
	const DcBicliqueParams *params;
	DcResidual *residual;
	DcCommunities *found;
	DcRegion region;
	DcNodeList closure;
	bool *banned; /* by center */

	Frame *frames;
	Size depth;
	Size frame_capacity;
	DcNodeList fans;
	uint64 *choices; /* a sort key in the high half, a center in the low half */
	Size choice_count;
	Size choice_capacity;
} Search;

static DcSpan
fans_of(const Search *search, const Frame *frame)
{
	return (DcSpan){search->fans.items + frame->first_fan, frame->fan_count};
}

static void
report_biclique(Search *search)
{
	if (search->params->exhaustive && search->found->count == search->params->max_results)
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("graph has more than %u maximal bicliques of that size",
					search->params->max_results),
			 errhint(
				 "Raise fans, centers or max_results, or leave out exhaustive => true.")));
	dc_report_members(search->found, search->residual,
					  dc_region_side(&search->region, DC_FANS),
					  dc_list_span(&search->closure));
}

/*
 * Pushes a frame for the region's fans, and sets search->closure.  Returns false, having
 * pushed nothing, if their bicliques were seen already or cannot be large enough.
 */
static bool
push_frame(Search *search)
{
	DcRegion *region = &search->region;
	const DcSpan fans = dc_region_side(region, DC_FANS);
	Frame frame = {.first_fan = search->fans.count,
				   .fan_count = fans.count,
				   .first_choice = search->choice_count,
				   .next_choice = search->choice_count};
	Size end = search->choice_count;
	DcSpan centers;

	region->members[DC_CENTERS].count = 0;
	dc_region_refill(region, DC_CENTERS, search->params->min_fans);
	centers = dc_region_side(region, DC_CENTERS);
	dc_reserve(search->choices, search->choice_capacity, end + centers.count);
	search->closure.count = 0;
	for (uint32 i = 0; i < centers.count; i++)
	{
		uint32 links = region->link_counts.items[i];

		if (links == fans.count && search->banned[centers.items[i]])
			return false;
		if (links == fans.count)
			dc_list_push(&search->closure, centers.items[i]);
		else if (!search->banned[centers.items[i]])
		{
			/*
			 * The key is the number of fans that link to the center.  Listing is quickest
			 * from the rarest center, but trawling wants the commonest first.
			 */
			links = search->params->exhaustive ? links : ~links;
			search->choices[end++] = (uint64) links << 32 | centers.items[i];
		}
	}
	frame.closure_size = (uint32) search->closure.count;
	if (frame.closure_size + (end - frame.first_choice) < search->params->min_centers)
		return false;

	dc_sort_uint64(search->choices + frame.first_choice, end - frame.first_choice);
	search->choice_count = end;
	dc_list_append(&search->fans, fans);
	dc_reserve(search->frames, search->frame_capacity, search->depth + 1);
	search->frames[search->depth++] = frame;
	return true;
}

/* Pops a frame, lifts its bans, and bans the choice that led to it. */
static void
pop_frame(Search *search)
{
	const Frame *frame;

	Assert(search->depth > 0);
	frame = &search->frames[--search->depth];
	for (Size i = frame->first_choice; i < frame->next_choice; i++)
		search->banned[(DcNode) search->choices[i]] = false;
	search->choice_count = frame->first_choice;
	search->fans.count = frame->first_fan;
	if (search->depth > 0)
		search->banned[(DcNode) search->choices[frame[-1].next_choice - 1]] = true;
}

/* Enters the top frame's next choice, or bans it if that leads nowhere. */
static bool
descend(Search *search)
{
	Frame *frame = &search->frames[search->depth - 1];
	const DcNode center = (DcNode) search->choices[frame->next_choice++];
	const DcSpan fans = fans_of(search, frame);
	DcNodeList *narrowed = &search->region.members[DC_FANS];
	DcSide *side = &search->residual->sides[DC_FANS];

	Assert(frame->next_choice <= search->choice_count);
	dc_reserve(narrowed->items, narrowed->capacity, fans.count);
	dc_place(side->tallies, fans);
	narrowed->count =
		dc_residual_links(search->residual, DC_CENTERS, center, fans, narrowed->items);
	dc_unplace(side->tallies, fans);
	for (Size i = 0; i < narrowed->count; i++)
		narrowed->items[i] = fans.items[narrowed->items[i]];
	dc_poll(fans.count);

	if (push_frame(search))
		return true;
	search->banned[center] = true;
	return false;
}

/*
 * Moves on to the next biclique that is large enough, and returns false if there is none.
 * Its fans are left in the region, and its centers in search->closure.
 */
static bool
next_biclique(Search *search)
{
	while (search->depth > 0)
	{
		const Frame *frame = &search->frames[search->depth - 1];
		Size choices_left = search->choice_count - frame->next_choice;

		if (choices_left == 0 ||
			frame->closure_size + choices_left < search->params->min_centers)
			pop_frame(search);
		else if (descend(search) && search->closure.count >= search->params->min_centers)
			return true;
	}
	return false;
}

/* Like next_biclique, but starts a new search at the root. */
static bool
first_biclique(Search *search, DcNode root)
{
	dc_list_assign(&search->region.members[DC_FANS],
				   dc_residual_clean_list(search->residual, DC_CENTERS, root));
	return push_frame(search) && (search->closure.count >= search->params->min_centers ||
								  next_biclique(search));
}

static void
list_bicliques_of(Search *search, DcNode root)
{
	const uint32 *degrees = search->residual->sides[DC_CENTERS].degrees;
	DcNodeList twins = {0};
	bool more;

	Assert(search->depth == 0);
	if (search->banned[root])
		return;

	/*
	 * A center with exactly the root's fans is in all of the root's bicliques, so it
	 * needs no search of its own.
	 */
	dc_list_assign(&search->region.members[DC_FANS],
				   dc_residual_clean_list(search->residual, DC_CENTERS, root));
	more = push_frame(search);
	for (Size i = 0; i < search->closure.count; i++)
		if (degrees[search->closure.items[i]] == degrees[root])
			dc_list_push(&twins, search->closure.items[i]);

	if (more && search->closure.count >= search->params->min_centers)
		report_biclique(search);
	while (next_biclique(search))
		report_biclique(search);

	search->banned[root] = true;
	for (Size i = 0; i < twins.count; i++)
		search->banned[twins.items[i]] = true;
	dc_list_free(&twins);
}

/* Would the commonest further center add more edges than the fans it loses take away? */
static bool
is_worth_narrowing(const Search *search)
{
	const Frame *frame = &search->frames[search->depth - 1];
	uint64 fans_left;

	if (frame->next_choice == search->choice_count)
		return false;
	fans_left = (uint32) ~(search->choices[frame->next_choice] >> 32);
	return fans_left * (frame->closure_size + 1) >
		   (uint64) frame->fan_count * frame->closure_size;
}

static void
trawl(Search *search, DcNode root)
{
	DcResidual *residual = search->residual;
	const uint32 *degrees = residual->sides[DC_CENTERS].degrees;

	while (degrees[root] > 0 && first_biclique(search, root))
	{
		/*
		 * Descending cannot fail on a banned center here, because the banned centers are
		 * in no biclique that is large enough.
		 */
		while (is_worth_narrowing(search))
			descend(search);
		report_biclique(search);
		dc_residual_remove_edges(residual, dc_region_side(&search->region, DC_FANS),
								 dc_list_span(&search->closure));
		while (search->depth > 0)
			pop_frame(search);
	}
	if (degrees[root] > 0)
		dc_residual_remove_nodes(residual, DC_CENTERS, (DcSpan){&root, 1});
}

DcCommunities *
dc_bicliques(const DcGraph *graph, const DcBicliqueParams *params)
{
	DcResidual *residual =
		dc_residual_create(graph, NULL, params->min_centers, params->min_fans);
	const DcSide *centers = &residual->sides[DC_CENTERS];
	uint64 *roots = dc_new(uint64, centers->count);
	Search search = {.params = params,
					 .residual = residual,
					 .found = dc_communities_create(true),
					 .region = {.residual = residual, .exact = true},
					 .banned = dc_new_zero(bool, centers->count)};

	dc_phase("searching for bicliques", centers->count);
	for (DcNode center = 0; center < centers->count; center++)
		roots[center] = (uint64) centers->degrees[center] << 32 | center;
	dc_sort_uint64(roots, centers->count);
	for (uint32 i = 0; i < centers->count; i++)
	{
		dc_advance(i);
		if (centers->degrees[(DcNode) roots[i]] == 0)
			continue;
		if (params->exhaustive)
			list_bicliques_of(&search, (DcNode) roots[i]);
		else
			trawl(&search, (DcNode) roots[i]);
	}
	dc_free(roots);
	dc_residual_free(residual);
	return search.found;
}
