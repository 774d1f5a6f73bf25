"""How well a name picks out its community, on wikispeedia and this machine's package index.

No person judges the names. Instead, each name is used as a search. A node's text is its title and,
for a package, its name. Its score is the sum of the inverse document frequencies of the name's
words that its text has. "Found" is the share of the community's members among the best-scoring
nodes, as many as it has members, with ties shared out evenly.

Names are chosen from that same text, so a second figure uses labels that densecomm never sees: the
subjects of the articles, or the sections of the packages. "On subject" is the share of the ten
best-scoring nodes that have the label most common among the community's members.

Both are means over the communities, beside the same for other ways to name them.
"""

import collections
import math
import re
import statistics
import subprocess
from collections.abc import Iterable

from harness import Bench, print_table
from support import read_nodes

Labels = dict[str, set[str]]

# The headline figures are for the communities that a reader meets first.
FIRST = 50


def load_wikispeedia(bench: Bench) -> Labels:
    """Registers the graph "wiki", and returns each article's top-level subjects."""
    nodes = read_nodes("wikispeedia")
    bench.db.load([(node["id"], node["title"]) for node in nodes], "wiki_nodes",
                  "id int, title text")
    bench.db.run("SELECT densecomm.register_graph('wiki', %s, 'wiki_nodes')",
                 bench.graph("wikispeedia"))
    return {node["id"]: {path.split(".")[1] for path in node["categories"].split("|") if path}
            for node in nodes}


def load_packages(bench: Bench) -> Labels:
    """Registers the graph "packages", and returns each one's section: none without an index."""
    index = subprocess.run("apt-cache dumpavail", shell=True, capture_output=True, text=True).stdout
    entries = (dict(re.findall(r"^([\w-]+): (.*)", entry, re.M)) for entry in index.split("\n\n"))
    packages = {fields["Package"]: fields for fields in entries if "Section" in fields}
    if len(packages) < 10_000:
        print("\nSkipped the package graph: this machine has no package index.")
        return {}
    bench.db.load([(name, needed) for name, fields in packages.items()
                   for field in ("Depends", "Pre-Depends")
                   for needed in re.findall(r"(?:^|[,|]) *([^ ,|:(]+)", fields.get(field, ""))],
                  "packages_links", "source text, target text")
    bench.db.load([(name, fields.get("Description", fields.get("Description-en")))
                   for name, fields in packages.items()], "packages_nodes", "id text, title text")
    bench.db.run("SELECT densecomm.register_graph('packages', 'packages_links', 'packages_nodes')")
    return {name: {fields["Section"]} for name, fields in packages.items()}


def drop_graph(bench: Bench, graph: str) -> None:
    bench.db.run("SELECT densecomm.drop_graph(%s)", graph)
    bench.db.run(f"DROP TABLE IF EXISTS {graph}_nodes, {graph}_links")


def most_common_label(labels: Labels, nodes: Iterable[str]) -> str:
    counts = collections.Counter(label for node in nodes for label in labels.get(node, ()))
    return max(sorted(counts), key=counts.__getitem__, default="none")


def words_of(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]{2,}", text.lower()))


class Search:
    def __init__(self, texts: dict[str, str]) -> None:
        self.node_count = len(texts)
        self.holders = collections.defaultdict(list)
        for node, text in texts.items():
            for word in words_of(text):
                self.holders[word].append(node)

    def idf(self, word: str) -> float:
        return math.log(self.node_count / max(len(self.holders[word]), 1))

    def ranks(self, name: str) -> list[list[str]]:
        """The nodes that match, in groups of equal score, the best first."""
        scores: dict[str, float] = collections.defaultdict(float)
        for word in sorted(words_of(re.sub(r" and \d+ more$", "", name))):
            idf = self.idf(word)
            for node in self.holders[word]:
                scores[node] += idf
        groups = collections.defaultdict(list)
        for node, score in scores.items():
            groups[score].append(node)
        return [groups[score] for score in sorted(groups, reverse=True)]


def precision(ranks: list[list[str]], wanted: set[str], places: int) -> float:
    hits, left = 0.0, places
    for group in ranks:
        if left == 0:
            break
        taken = min(left, len(group))
        hits += taken * len(wanted.intersection(group)) / len(group)
        left -= taken
    return hits / places


def top_words(search: Search, texts: Iterable[str]) -> str:
    counts = collections.Counter(word for text in texts for word in sorted(words_of(text)))
    ranked = sorted(counts, key=lambda word: -math.log1p(counts[word]) * search.idf(word))
    return " ".join(ranked[:3])


def measure(bench: Bench, graph: str, labels: Labels) -> list[tuple[object, ...]]:
    bench.db.run("SELECT densecomm.detect(%s, 'significant_communities')", graph)
    bench.db.run("SELECT densecomm.find_topics(%s)", graph)
    texts = dict(bench.db.rows(f"SELECT id::text, concat(id, ' ', title) FROM {graph}_nodes"))
    search = Search(texts)
    labelled = collections.defaultdict(set)
    for node, own in labels.items():
        for label in own:
            labelled[label].add(node)

    scores = collections.defaultdict(list)
    for name, members, centers in bench.db.rows("""
            SELECT name, array_agg(DISTINCT node),
                   array_agg(node ORDER BY links DESC, node) FILTER (WHERE role = 'center')
            FROM densecomm.findings JOIN densecomm.finding_members
                USING (graph, label, run_id, community)
            WHERE graph = %s GROUP BY community, name ORDER BY community""", graph):
        for method, words in {
                "findings.name": name,
                "3 words of the centers, by TF-IDF": top_words(
                    search, (texts.get(node, node) for node in centers)),
                "3 words of all members, by TF-IDF": top_words(
                    search, (texts.get(node, node) for node in members)),
                "the most linked center": texts.get(centers[0], centers[0])[:60]}.items():
            ranks = search.ranks(words)
            scores[method].append((
                precision(ranks, set(members), len(members)),
                precision(ranks, labelled[most_common_label(labels, members)], 10)))
    drop_graph(bench, graph)
    return [(graph, len(pairs), method,
             *(statistics.mean(figures) for part in (pairs[:FIRST], pairs)
               for figures in zip(*part)))
            for method, pairs in scores.items()]


def run(bench: Bench) -> None:
    rows = []
    if bench.has_data("names on wikispeedia"):
        rows += measure(bench, "wiki", load_wikispeedia(bench))
    if sections := load_packages(bench):
        rows += measure(bench, "packages", sections)
    print_table("A name as a search for its community (higher is better)",
                ["Graph", "Communities", "Name", f"Found, first {FIRST}",
                 f"On subject, first {FIRST}", "Found, all", "On subject, all"], rows)
