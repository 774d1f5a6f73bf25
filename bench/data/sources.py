"""Each public graph: where it is published, and how its files become ours."""

import collections
import dataclasses
import importlib
import re
import urllib.parse
from collections.abc import Callable, Iterable, Sequence

from . import webgraph
from .downloads import Download, Found

Rows = Iterable[Sequence[object]]
SNAP = "https://snap.stanford.edu/data"
NEWMAN = "https://websites.umich.edu/~mejn/netdata"
REV2 = "https://cs.stanford.edu/~srijan/rev2/rev2data.zip"
WIKISPEEDIA = f"{SNAP}/wikispeedia/wikispeedia_paths-and-graph.tar.gz"
CNR = "http://data.law.di.unimi.it/webdata/cnr-2000/cnr-2000"
CLARE = "https://raw.githubusercontent.com/FDUDSDE/KDD2022CLARE/HEAD/dataset/amazon/amazon-1.90"


@dataclasses.dataclass
class Source:
    """convert takes the downloads, and returns the rows of each file in turn."""

    files: list[str]
    downloads: list[Download]
    convert: Callable[..., Sequence[Rows]]


def plain_rows(file: Found) -> list[Rows]:
    return [file.rows()]


def departments(file: Found) -> list[Rows]:
    return [[("id", "department"), *file.rows()]]


def crawl(graph: Found, properties: Found) -> list[Rows]:
    settings = {name: value for name, value in (line.split("=", 1) for line in properties.lines())}
    return [webgraph.read_edges(graph.content(), settings)]


def hosts(file: Found) -> list[Rows]:
    pairs = [line.split("\t")[0].split("|")[1:] for line in file.lines() if line[:5] == "1996|"]
    numbers = {host: number
               for number, host in enumerate(sorted({host for pair in pairs for host in pair}))}
    return [[[numbers[host] for host in pair] for pair in pairs],
            [("id", "host"), *enumerate(numbers)]]


def articles(titles: Found, links: Found, categories: Found) -> list[Rows]:
    numbers = {title: number for number, title in enumerate(titles.lines())}
    subjects = collections.defaultdict(list)
    for title, subject in categories.rows():
        subjects[title].append(subject)
    return [[[numbers[title] for title in row] for row in links.rows()],
            [("id", "title", "categories"),
             *((number, urllib.parse.unquote(title).replace("_", " "), "|".join(subjects[title]))
               for title, number in numbers.items())]]


def gml(*columns: str) -> Callable[[Found], list[Rows]]:
    """Newman's files are flat, with the same keys in every node. One repeats some edges."""
    def convert(file: Found) -> list[Rows]:
        text = file.content().decode("latin-1")
        edges, nodes = (
            [[value.strip('" ') for value in re.findall(r'\w+\s+("[^"]*"|\S+)', record)]
             for record in re.findall(rf"\b{kind}\s*\[(.*?)\]", text, re.S)]
            for kind in ("edge", "node"))
        return [[edge[:2] for edge in edges], [("id", *columns), *nodes]]
    return convert


def karate_club() -> list[Rows]:
    import networkx
    club = networkx.karate_club_graph()
    return [sorted((max(edge) + 1, min(edge) + 1) for edge in club.edges),
            [("id", "faction"), *((node + 1, "A" if side == "Mr. Hi" else "B")
                                  for node, side in club.nodes(data="club"))]]


def marked_lines(file: Found) -> list[Rows]:
    rows = [line.split(None, 2) for line in file.lines()]
    return [[row[1:] for row in rows if row[0] == "e"],
            [("id", "url"), *(row[1:] for row in rows if row[0] == "n")]]


def sparse_matrix(file: Found) -> list[Rows]:
    return [[row[:2] for row in file.rows()][1:]]


def ratings(file: Found) -> list[Rows]:
    return [((*row[:3], int(float(row[3]))) for row in file.rows(","))]


def fraud_labels(file: Found) -> list[Rows]:
    return [((account, int(float(label) < 0)) for account, label in file.rows(","))]


def shares(file: Found) -> list[Rows]:
    """Accounts and posts are numbered as they appear."""
    rdata = importlib.import_module("rdata")  # only this graph needs it
    table = rdata.conversion.convert(rdata.parser.parse_file(file.path))["russian_coord_tweets"]
    accounts: dict[str, int] = {}
    posts: dict[str, int] = {}
    return [[(accounts.setdefault(account, len(accounts)), posts.setdefault(post, len(posts)),
              int(time)) for account, post, time in
             zip(table["account_id"], table["object_id"], table["timestamp_share"])]]


def groups_by_line(file: Found) -> list[Rows]:
    return [((node, group) for group, nodes in enumerate(file.rows()) for node in nodes)]


def complexes(file: Found) -> list[Rows]:
    numbers: dict[str, int] = {}
    return [[(row[0], numbers.setdefault(row[2], len(numbers)))
             for row in list(file.rows("\t"))[1:]]]


def graph(name: str) -> list[str]:
    return [f"graphs/{name}.edges", f"graphs/{name}.nodes"]


SOURCES = [
    *(Source([f"graphs/{name}.edges"], [Download(f"{SNAP}/{name}.txt.gz")], plain_rows)
      for name in ("as20000102", "ca-GrQc", "ca-HepPh", "ca-HepTh", "cit-HepTh", "email-Enron",
                   "email-Eu-core", "p2p-Gnutella31")),
    Source(["graphs/email-Eu-core.nodes"],
           [Download(f"{SNAP}/email-Eu-core-department-labels.txt.gz")], departments),
    Source(["graphs/cnr-2000.edges"], [Download(f"{CNR}.graph"), Download(f"{CNR}.properties")],
           crawl),
    Source(graph("uk-hosts-1996"), [Download(
        "http://www.webarchive.org.uk/datasets/ukwa.ds.2/linkage/host-linkage.tsv.gz")], hosts),
    Source(graph("wikispeedia"), [Download(WIKISPEEDIA, f"{part}.tsv")
                                  for part in ("articles", "links", "categories")], articles),
    Source(graph("polblogs"), [Download(f"{NEWMAN}/polblogs.zip", "polblogs.gml")],
           gml("url", "leaning", "source")),
    Source(graph("football"), [Download(f"{NEWMAN}/football.zip", "football.gml")],
           gml("name", "conference")),
    Source(graph("karate"), [], karate_club),
    Source(graph("california"),
           [Download("http://www.cs.cornell.edu/courses/cs685/2002fa/data/gr0.California")],
           marked_lines),
    Source(["graphs/wb-cs-stanford.edges"], [Download(
        "https://raw.githubusercontent.com/dgleich/prpack/HEAD/data/wb-cs.stanford.smat")],
        sparse_matrix),
    *(Source([f"labelled/bitcoin-{name}.edges"],
             [Download(f"{SNAP}/soc-sign-bitcoin{name}.csv.gz")], ratings)
      for name in ("otc", "alpha")),
    *(Source([f"labelled/bitcoin-{name}.labels"], [Download(REV2, f"{name}_gt.csv")], fraud_labels)
      for name in ("otc", "alpha")),
    Source(["labelled/coortweet-russia.edges"], [Download(
        "https://raw.githubusercontent.com/nicolarighetti/CooRTweet/HEAD/data/"
        "russian_coord_tweets.rda")], shares),
    Source(["labelled/com-amazon.edges"], [Download(f"{CLARE}.ungraph.txt")], plain_rows),
    Source(["labelled/com-amazon.labels"], [Download(f"{CLARE}.cmty.txt")], groups_by_line),
    Source(["labelled/ppi-collins.edges"], [Download(
        "http://www.paccanarolab.org/static_content/clusterone/cl1_datasets.zip",
        "collins2007.txt")], plain_rows),
    Source(["labelled/yeast-cyc2008.labels"],
           [Download("http://wodaklab.org/cyc2008/resources/CYC2008_complex.tab")], complexes),
]
