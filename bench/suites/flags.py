"""Are the flags right on farms, mirrors, templates and look-alikes that are planted in crawls?"""

import collections
import itertools
import random
from collections.abc import Iterable

from harness import Bench, print_table
from suites.significant import read_labelled
from support import Database, block_edges, read_edges, read_nodes

CRAWLS = {"uk-hosts-1996": "host", "wb-cs-stanford": "url", "california": "url",
          "query-movies": "url", "query-vintage-cars": "url", "polblogs": "url"}
FLAGS = "link_farm", "mirror", "template"


class Crawl:
    """A public crawl, to which each method adds a community. It returns its flag and its fans."""

    def __init__(self, name: str) -> None:
        self.rng = random.Random(name)
        self.edges = read_edges(name)
        self.urls = {int(page["id"]): page[CRAWLS[name]] for page in read_nodes(name)}
        self.old = sorted({node for edge in self.edges for node in edge})
        self.ids = itertools.count(max(self.urls) + 1)

    def pages(self, pattern: str, least: int, most: int) -> list[int]:
        """In the pattern, {s} is a number for this set of pages, and {n} one for each page."""
        site = next(self.ids)
        nodes = [next(self.ids) for _ in range(self.rng.randint(least, most))]
        self.urls.update({node: pattern.format(s=site, n=node) for node in nodes})
        return nodes

    def link(self, fans: list[int], centers: list[int], least_density: float) -> None:
        self.edges += block_edges(self.rng, fans, centers, self.rng.uniform(least_density, 1))

    def blend(self, nodes: Iterable[int], out_links: int, in_links: int) -> None:
        for node in nodes:
            self.edges += [(node, other) for other in self.rng.sample(self.old, out_links)]
            self.edges += [(other, node) for other in self.rng.sample(self.old, in_links)]

    def clique_of_domains(self) -> tuple[str, list[int]]:
        sites = self.pages("http://casino{n}.com/", 8, 25)
        self.link(sites, sites, 0.7)
        self.blend(sites, 1, 1)
        return "link_farm", sites

    def clique_of_subdomains(self) -> tuple[str, list[int]]:
        sites = self.pages("http://w{n}.pills{s}.net/buy{n}.html", 10, 30)
        self.link(sites, sites, 0.6)
        return "link_farm", sites

    def one_way_to_new_sites(self) -> tuple[str, list[int]]:
        fans = self.pages("http://blog{n}.info/post{n}", 10, 40)
        self.link(fans, self.pages("http://shop{n}.com/", 6, 12), 0.7)
        self.blend(fans, 1, 0)
        return "link_farm", fans

    def one_way_to_old_sites(self) -> tuple[str, list[int]]:
        fans = self.pages("http://directory{n}.in/", 10, 40)
        self.link(fans, self.rng.sample(self.old, self.rng.randint(6, 15)), 0.6)
        self.blend(fans, 1, 0)
        return "link_farm", fans

    def thin_one_way(self) -> tuple[str, list[int]]:
        fans = self.pages("http://diary{n}.info/post{n}", 150, 300)
        self.edges += block_edges(self.rng, fans, self.pages("http://loan{n}.com/", 150, 200), 0.04)
        self.blend(fans, 1, 0)
        return "link_farm", fans

    def thin_network(self) -> tuple[str, list[int]]:
        sites = self.pages("http://review{n}.net/", 150, 300)
        self.edges += block_edges(self.rng, sites, sites, 0.035)
        self.blend(sites, 1, 0)
        return "link_farm", sites

    def two_domains_with_one_list(self) -> tuple[str, list[int]]:
        fans = self.pages("http://news{n}.org/", 2, 2)
        self.link(fans, self.rng.sample(self.old, self.rng.randint(20, 90)), 0.97)
        self.blend(fans[:1], 5, 3)
        return "mirror", fans

    def page_on_many_hosts(self) -> tuple[str, list[int]]:
        fans = self.pages("http://ftp.copy{n}.org/faq{s}/links.html", 4, 15)
        self.link(fans, self.rng.sample(self.old, self.rng.randint(10, 25)), 0.9)
        return "mirror", fans

    def copied_site(self) -> tuple[str, list[int]]:
        original = self.pages("http://manual{s}.org/doc/{n}.html", 10, 20)
        copy = [next(self.ids) for _ in original]
        self.urls.update({twin: self.urls[page].replace("manual", "copy")
                          for page, twin in zip(original, copy)})
        for site in original, copy:
            self.link(site, site[:8], 1)
        return "mirror", copy

    def menu(self) -> tuple[str, list[int]]:
        site = self.pages("http://www.firm{s}.com/page{n}", 10, 40)
        self.link(site, site[:8], 0.9)
        self.blend(site[:3], 2, 3)
        return "template", site

    def footer(self) -> tuple[str, list[int]]:
        site = self.pages("http://www.paper{s}.com/story{n}", 10, 30)
        site += [next(self.ids) for _ in range(4)]
        self.urls.update({page: self.urls[site[0]].replace("www", "m") + f"/{page}"
                          for page in site[-4:]})
        self.link(site, self.rng.sample(self.old, 7), 0.9)
        return "template", site

    def topic(self) -> tuple[str, list[int]]:
        fans = self.pages("http://club{n}.org/", 12, 30)
        centers = self.pages("http://boats{n}.com/", 8, 15)
        self.link(fans, centers, 0.5)
        self.blend(fans + centers, 4, 2)
        return "", fans

    def schools(self) -> tuple[str, list[int]]:
        fans = self.pages("http://www.college{n}.ac.uk/", 2, 12)
        self.link(fans, self.pages("http://ministry{s}.gov.uk/file{n}.pdf", 12, 12), 0.9)
        return "", fans


KINDS = [Crawl.clique_of_domains, Crawl.clique_of_subdomains, Crawl.one_way_to_new_sites,
         Crawl.one_way_to_old_sites, Crawl.thin_one_way, Crawl.thin_network,
         Crawl.two_domains_with_one_list, Crawl.page_on_many_hosts, Crawl.copied_site,
         Crawl.menu, Crawl.footer, Crawl.topic, Crawl.schools]


def flagged_fans(db: Database, nodes: str | None) -> list[tuple[str, set[str]]]:
    db.run("SELECT densecomm.register_graph('flags', 'flagged_links', %s)", nodes)
    db.run("SELECT densecomm.detect('flags')")
    rows = db.rows("""SELECT coalesce(flags[1], ''), array_agg(node)
                      FROM densecomm.findings JOIN densecomm.fans USING (graph, run_id, community)
                      WHERE graph = 'flags' GROUP BY community, flags""")
    db.run("SELECT densecomm.drop_graph('flags')")
    return [(flag, set(fans)) for flag, fans in rows]


def planted(db: Database) -> None:
    outcomes: list[tuple[str, str, str]] = []
    natural = []
    for name in CRAWLS:
        crawl = Crawl(name)
        added = [(kind.__name__, *kind(crawl)) for kind in 3 * KINDS]
        db.load(crawl.edges, "flagged_links")
        db.load(crawl.urls.items(), "flagged_pages", "id bigint, url text")
        found = flagged_fans(db, "flagged_pages")
        for kind, right, fans in added:
            wanted = set(map(str, fans))
            given = [flag for flag, seen in found if 2 * len(wanted & seen) >= len(wanted | seen)]
            outcomes.append((kind, right, given[0] if given else "not found"))
        old = set(map(str, crawl.old))
        own = collections.Counter(flag for flag, fans in found if fans <= old)
        natural.append([name, own.total(), *(own[flag] for flag in FLAGS)])

    def share_right(cases: list[tuple[str, str, str]]) -> float:
        return sum(right == given for _, right, given in cases) / len(cases)

    print_table("Flags on planted communities", ["Flag", "Precision (must: 0.9)",
                                                 "Recall (must: 0.9)"],
                [[flag, share_right([case for case in outcomes if case[2] == flag]),
                  share_right([case for case in outcomes if case[1] == flag])] for flag in FLAGS])
    print_table("Their mistakes", ["Kind", "Flag", "Times"], [
        [kind, given or "none", count]
        for (kind, right, given), count in collections.Counter(outcomes).items() if right != given])
    print_table("Flags on the crawls' own communities, whose truth nobody knows",
                ["Graph", "Communities", *FLAGS], natural)


def backlinks(db: Database) -> None:
    db.load(read_labelled("news-backlinks.edges"), "flagged_links",
            "source text, target text, weight float8")
    found = flagged_fans(db, None)
    groups = collections.defaultdict(set)
    for domain, scheme in read_labelled("news-backlinks.labels"):
        groups[scheme].add(domain)
    rows = [[f"The scheme {scheme}",
             [flag for flag, fans in found if 2 * len(sites & fans) > len(sites)]]
            for scheme, sites in groups.items()]
    rows.append(["Universities", [flag for flag, fans in found
                                  if 2 * sum(fan.endswith(".ac.ir") for fan in fans) > len(fans)]])
    rows.append(["All", [flag for flag, _ in found]])
    print_table("Flags on news-backlinks", ["Findings that hold", "Findings", "Link farms"],
                [[what, len(flags), flags.count("link_farm")] for what, flags in rows])


def run(bench: Bench) -> None:
    if bench.has_data("flags"):
        planted(bench.db)
        backlinks(bench.db)
