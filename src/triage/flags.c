/*
 * flags.c
 *	  Marks the findings that look like link farms, mirrors or a site's own navigation.
 *
 * A flag is a rule over a few figures from 0 to 1.  Each figure is stretched so that its
 * bar lies at a half.  "And" is then the least of several, and "or" the greatest, so a
 * rule holds just if its score is a half or more.
 *
 * The three kinds look alike in their links, and differ in where their fans are.  So a
 * finding gets only the first flag that fits:
 *
 * 1. A mirror, if its fans' paths exist on another host.
 * 2. A link farm, if its fans are separate sites that exist for its sake.
 * 3. A mirror, if fans on several hosts have the same links.
 * 4. A template, if its fans are on one site.
 */
#include "postgres.h"

#include <math.h>

#include "support/progress.h"
#include "support/tally.h"
#include "triage/flags.h"

#define MIN_MEMBERS 5

/* A few sites that share their interests are common, and too few to lift a page. */
#define MIN_FARM_SITES 4
#define MIN_FARM_CENTERS 3

/* So many fans, nearly each with a host of its own, are separate even if they link home.
 */
#define MANY_HOSTS 8

/* Links that are repeated this many times as often as usual stand on every page. */
#define SITEWIDE_REPETITION 1000

/* Fewer equal paths, or fewer equal links, may well be a coincidence. */
#define MIN_COPIED_PATHS 4
#define MIN_COPIED_LINKS 8
#define MIN_COPIED_HOSTS 3

#define NEARLY_ALL 0.8
#define FARM_DENSITY 0.4

/*
 * A thin farm is nearly closed, and a program has given all its fans about as many links.
 * Real groups, such as the blogs of one camp, have a scatter of 0.65 to 1.
 */
#define CLOSED_SHARE 0.75
#define EVEN_SCATTER 0.5
#define MIN_THIN_FANS 30

/* Without URLs, a clique is suspect only if it is a clear one, in a graph that has few.
 */
#define CLEAR_CLIQUE 0.7
#define FEW_CLIQUES 3
#define FEW_CLIQUES_SHARE 0.1

/* What the rules need beyond a flag's own figures. */
typedef struct Sites
{
	double fans;
	double front_pages; /* among the fans */
	uint32 fan_hosts;
	uint32 fan_domains;
	uint32 center_hosts;
	double institutions; /* the share of fans that are in one */
	bool links_home;	 /* is some center in a fan's domain? */
} Sites;

typedef struct Flagger
{
	const DcRun *run;
	const DcAttribute *hosts;
	const DcAttribute *domains;
	const DcAttribute *paths;
	const DcAddresses *addresses;
	uint32 (*path_hosts)[2]; /* by path: two hosts on which a fan has it, or DC_NO_NODE */
	uint32 *inner_in;		 /* by node: its links as a center of this community */
	DcTally host_tally;
	DcTally domain_tally;
	DcTally partners; /* the lowest hosts of the fans' copied paths */
	DcTally echoes;	  /* hosts of the fans that link to nearly all centers */
} Flagger;

static double
above(double figure, double bar)
{
	if (isnan(figure))
		return 0;
	return figure < bar ? 0.5 * figure / bar : 0.5 + 0.5 * (figure - bar) / (1 - bar);
}

/* 1 if the hosts are all in one domain, and 0 if each has its own. */
static double
concentration(uint32 hosts, uint32 domains)
{
	return hosts > 1 ? 1 - (domains - 1.0) / (hosts - 1) : 0;
}

static double
largest(const DcTally *tally)
{
	double most = 0;

	for (uint32 i = 0; i < tally->count; i++)
		most = Max(most, tally->weights[tally->labels[i]]);
	return most;
}

/* The lowest host that has a path stands for all copies of that site. */
static void
index_paths(Flagger *flagger)
{
	const DcRun *run = flagger->run;

	flagger->path_hosts = dc_alloc(flagger->paths->texts.count, sizeof(uint32[2]));
	dc_fill(flagger->path_hosts, 0xFF, flagger->paths->texts.count * sizeof(uint32[2]));
	for (Size i = 0; i < run->member_count; i++)
	{
		const uint32 path = dc_first_value(flagger->paths, run->members[i].node);
		const uint32 host = dc_first_value(flagger->hosts, run->members[i].node);
		uint32 *hosts;

		dc_poll(4);
		if (run->members[i].role == DC_ROLE_CENTER || path == DC_NO_NODE)
			continue;
		hosts = flagger->path_hosts[path];
		if (host != hosts[0])
			hosts[1] = Min(hosts[1], Max(host, hosts[0]));
		hosts[0] = Min(hosts[0], host);
	}
}

static void
measure_links(Flagger *flagger, const DcRunCommunity *community, const float *of,
			  DcFlag *flag)
{
	const DcRun *run = flagger->run;
	const DcRunMember *members = run->members + community->first_member;
	const bool has_sides = of[DC_SIGN_CENTERS] > 0;
	double obscure = 0;

	for (Size i = 0; i < community->member_count; i++)
		if (members[i].role == DC_ROLE_CENTER)
			flagger->inner_in[members[i].node] = members[i].links;
	for (Size i = 0; i < community->member_count; i++)
		obscure += members[i].role == DC_ROLE_FAN &&
				   run->degrees[members[i].node].in <= flagger->inner_in[members[i].node];
	for (Size i = 0; i < community->member_count; i++)
		flagger->inner_in[members[i].node] = 0;
	dc_poll(community->member_count);

	flag->reciprocity = of[DC_SIGN_RECIPROCITY];
	flag->devotion = of[DC_SIGN_FAN_SHARE];
	flag->insularity = has_sides ? of[DC_SIGN_CENTER_SHARE] : flag->devotion;
	flag->obscurity = has_sides ? obscure / of[DC_SIGN_FANS] : NAN;
	flag->concentration = flag->same_links = flag->same_paths = flag->one_site = NAN;
}

/* Returns whether it has a URL. */
static bool
tally_site(Flagger *flagger, DcNode node)
{
	const uint32 host = dc_first_value(flagger->hosts, node);

	if (host == DC_NO_NODE)
		return false;
	dc_tally_add(&flagger->host_tally, host, 1);
	dc_tally_add(&flagger->domain_tally, dc_first_value(flagger->domains, node), 1);
	return true;
}

static void
locate_fans(Flagger *flagger, const DcRunCommunity *community, const float *of,
			DcFlag *flag, Sites *sites)
{
	const DcRunMember *members = flagger->run->members + community->first_member;
	double echoes = 0;
	double copies = 0;

	for (Size i = 0; i < community->member_count; i++)
	{
		const DcNode node = members[i].node;
		const uint32 host = dc_first_value(flagger->hosts, node);
		const uint32 path = dc_first_value(flagger->paths, node);

		dc_poll(16);
		if (members[i].role == DC_ROLE_CENTER || !tally_site(flagger, node))
			continue;
		sites->fans++;
		sites->front_pages += path == DC_NO_NODE;
		sites->institutions += dc_is_institution(flagger->addresses, node);
		if (path != DC_NO_NODE && flagger->path_hosts[path][1] != DC_NO_NODE)
			dc_tally_add(&flagger->partners, flagger->path_hosts[path][0], 1);
		if (members[i].role != DC_ROLE_FAN ||
			members[i].links < NEARLY_ALL * of[DC_SIGN_CENTERS])
			continue;
		dc_tally_add(&flagger->echoes, host, 1);
		echoes++;
		copies +=
			members[i].links >= NEARLY_ALL * dc_degree(&flagger->run->graph->out, node);
	}
	sites->fan_hosts = flagger->host_tally.count;
	sites->fan_domains = flagger->domain_tally.count;
	sites->institutions /= Max(sites->fans, 1);
	flag->one_site = largest(&flagger->domain_tally) / of[DC_SIGN_FANS];
	flag->same_paths = largest(&flagger->partners) / of[DC_SIGN_FANS];

	/*
	 * An original may have more links than its copy.  Each echo on the busiest host
	 * counts only if there is one elsewhere to pair it with.
	 */
	flag->same_links =
		Min(Min(echoes, 2 * copies), 2 * (echoes - largest(&flagger->echoes))) /
		of[DC_SIGN_FANS];
	dc_tally_clear(&flagger->partners);
	dc_tally_clear(&flagger->echoes);
}

static Sites
locate_members(Flagger *flagger, const DcRunCommunity *community, const float *of,
			   DcFlag *flag)
{
	const DcRunMember *members = flagger->run->members + community->first_member;
	DcTally *center_hosts = &flagger->partners;
	Sites sites = {0};
	int64 home_lead = 0; /* of the centers on most fans' site, over the others */

	locate_fans(flagger, community, of, flag, &sites);
	for (Size i = 0; i < community->member_count; i++)
	{
		const uint32 domain = dc_first_value(flagger->domains, members[i].node);

		if (members[i].role == DC_ROLE_FAN || domain == DC_NO_NODE)
			continue;
		sites.links_home |= flagger->domain_tally.weights[domain] > 0;
		home_lead += 2 * flagger->domain_tally.weights[domain] > sites.fans ? 1 : -1;
	}
	flag->lies_inside = home_lead > 0;
	for (Size i = 0; i < community->member_count; i++)
		if (members[i].role == DC_ROLE_CENTER && tally_site(flagger, members[i].node))
			dc_tally_add(center_hosts, dc_first_value(flagger->hosts, members[i].node),
						 1);
	flag->hosts = flagger->host_tally.count;
	flag->domains = flagger->domain_tally.count;
	sites.center_hosts = center_hosts->count;
	if (flag->hosts > 0)
		flag->concentration = concentration(flag->hosts, flag->domains);
	dc_tally_clear(center_hosts);
	dc_tally_clear(&flagger->host_tally);
	dc_tally_clear(&flagger->domain_tally);
	return sites;
}

/* A thin farm is judged as if it were full. */
static double
farm_density(const DcFlag *flag, const float *of)
{
	return of[DC_SIGN_DENSITY] < FARM_DENSITY && of[DC_SIGN_FANS] >= MIN_THIN_FANS &&
				   flag->insularity >= CLOSED_SHARE && of[DC_SIGN_SCATTER] <= EVEN_SCATTER
			   ? 1
			   : of[DC_SIGN_DENSITY];
}

/* Its members link to each other, and hardly anybody else links to them. */
static double
clique_score(const DcFlag *flag, double density)
{
	return Min(Min(above(flag->reciprocity, 0.5), above(flag->insularity, 0.6)),
			   above(density, FARM_DENSITY));
}

/*
 * Its fans act as one and do little else.  Either they have one owner, or nobody links to
 * them and they matter to their centers.  In a partial crawl, that is also true of honest
 * lists of links.  But those are inner pages, which agree less and have more rivals.
 */
static double
one_way_score(const DcFlag *flag, const Sites *sites, const float *of)
{
	const double density = farm_density(flag, of);
	const double one_owner =
		Max(above(concentration(sites->fan_hosts, sites->fan_domains), 0.6),
			above(of[DC_SIGN_RARE_TRAIT], 0.5));
	const double matters = of[DC_SIGN_REPETITION] >= SITEWIDE_REPETITION ? 1
						   : 2 * sites->front_pages > sites->fans
							   ? above(flag->insularity, 0.2)
							   : above(flag->insularity * flag->devotion * density, 0.5);

	if (of[DC_SIGN_CENTERS] < MIN_FARM_CENTERS)
		return 0;
	return Min(Min(above(flag->devotion, 0.65), above(density, FARM_DENSITY)),
			   Max(one_owner, Min(above(flag->obscurity, NEARLY_ALL), matters)));
}

static bool
are_separate_sites(const DcFlag *flag, const Sites *sites)
{
	if (sites->institutions >= 0.5)
		return false;
	if (sites->fan_hosts >= (sites->links_home ? MANY_HOSTS : MIN_FARM_SITES) &&
		sites->fan_hosts >= NEARLY_ALL * sites->fans)
		return true;
	return sites->fan_domains >= MIN_FARM_SITES && flag->one_site < NEARLY_ALL;
}

/*
 * Equal links do not make copies of the pages of one host, of the members of a clique, or
 * of sites that link to the same pages of a third.  They do of two hosts in one domain.
 */
static bool
may_be_copies(const DcFlag *flag, const Sites *sites, const float *of)
{
	if (of[DC_SIGN_DENSITY] < 0.9 || 2 * sites->fan_hosts < sites->fans ||
		(flag->reciprocity >= 0.5 && sites->fans >= MIN_FARM_SITES))
		return false;
	return (sites->fans == 2 && sites->fan_domains == 1) ||
		   (of[DC_SIGN_CENTERS] >= MIN_COPIED_LINKS &&
			(sites->center_hosts >= MIN_COPIED_HOSTS || sites->links_home));
}

static void
offer_flag(DcFlag *flag, const char *name, double score, float *sign, double figure)
{
	if (flag->name != NULL || score < 0.5)
		return;
	flag->name = name;
	flag->score = score;
	*sign = (float) figure;
}

static void
choose_flag(DcFlag *flag, const Sites *sites, float *of)
{
	const double farm =
		Max(clique_score(flag, farm_density(flag, of)), one_way_score(flag, sites, of));

	if (rint(flag->same_paths * of[DC_SIGN_FANS]) >= MIN_COPIED_PATHS)
		offer_flag(flag, "mirror", flag->same_paths, &of[DC_SIGN_MIRROR],
				   flag->same_paths);
	if (are_separate_sites(flag, sites))
		offer_flag(flag, "link_farm", farm, &of[DC_SIGN_LINK_FARM], farm);

	if (may_be_copies(flag, sites, of))
		offer_flag(flag, "mirror", flag->same_links, &of[DC_SIGN_MIRROR],
				   flag->same_links);
	if (!are_separate_sites(flag, sites))
		offer_flag(flag, "template", above(flag->one_site, NEARLY_ALL),
				   &of[DC_SIGN_TEMPLATE], flag->one_site);
}

static bool
may_be_flagged(const float *of)
{
	return of[DC_SIGN_MEMBERS] >= MIN_MEMBERS && of[DC_SIGN_FANS] >= 2 &&
		   of[DC_SIGN_IS_TREE] == 0;
}

/* Do most nodes return some link, as people who rate or follow each other do? */
static bool
is_sociable(const DcRun *run)
{
	uint64 returning = 0;

	for (DcNode node = 0; node < run->graph->node_count; node++)
	{
		returning += run->degrees[node].mutual > 0;
		dc_poll_index(node);
	}
	return 2 * returning > run->graph->node_count;
}

/* Without URLs, most cliques are the menus of sites, or friends. */
static void
flag_rare_cliques(const DcRun *run, DcFlag *flags, DcSigns *signs)
{
	double cliques = 0;

	for (Size i = 0; i < run->community_count; i++)
		cliques += clique_score(&flags[i], signs[i].of[DC_SIGN_DENSITY]) >= 0.5;
	if (cliques > Max(FEW_CLIQUES, FEW_CLIQUES_SHARE * (double) run->community_count) ||
		is_sociable(run))
		return;
	for (Size i = 0; i < run->community_count; i++)
	{
		const double score = clique_score(&flags[i], signs[i].of[DC_SIGN_DENSITY]);

		if (flags[i].hosts == 0 && score >= CLEAR_CLIQUE)
			offer_flag(&flags[i], "link_farm", score, &signs[i].of[DC_SIGN_LINK_FARM],
					   score);
	}
}

DcFlag *
dc_flag_communities(const DcRun *run, const DcAddresses *addresses, DcSigns *signs)
{
	const uint32 host_count = addresses->parts[DC_URL_HOST].texts.count;
	DcFlag *flags = dc_new_zero(DcFlag, run->community_count);
	Flagger flagger = {.run = run,
					   .addresses = addresses,
					   .hosts = &addresses->parts[DC_URL_HOST],
					   .domains = &addresses->parts[DC_URL_DOMAIN],
					   .paths = &addresses->parts[DC_URL_PATH],
					   .inner_in = dc_new_zero(uint32, run->graph->node_count),
					   .host_tally = dc_tally_create(host_count),
					   .domain_tally =
						   dc_tally_create(addresses->parts[DC_URL_DOMAIN].texts.count),
					   .partners = dc_tally_create(host_count),
					   .echoes = dc_tally_create(host_count)};

	if (addresses->has_any)
		index_paths(&flagger);
	for (Size i = 0; i < run->community_count; i++)
	{
		Sites sites;

		if (!may_be_flagged(signs[i].of))
			continue;
		measure_links(&flagger, &run->communities[i], signs[i].of, &flags[i]);
		if (!addresses->has_any)
			continue;
		sites = locate_members(&flagger, &run->communities[i], signs[i].of, &flags[i]);
		choose_flag(&flags[i], &sites, signs[i].of);
	}
	flag_rare_cliques(run, flags, signs);

	dc_free(flagger.path_hosts);
	dc_free(flagger.inner_in);
	dc_tally_free(&flagger.host_tally);
	dc_tally_free(&flagger.domain_tally);
	dc_tally_free(&flagger.partners);
	dc_tally_free(&flagger.echoes);
	return flags;
}
