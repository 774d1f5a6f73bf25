"""find_topics against scikit-learn's k-means on TF-IDF, and its memory at 10,000 communities.

A community's true subject is the label that most of its centers have on wikispeedia, and the
section that most of its fans have in the package graph. k-means runs on the centers' titles and on
all members' titles, and is timed on the latter.

The labels limit how homogeneous topics can be, since many communities have no label that most of
their members share. So k-means also runs on the members' labels themselves, which densecomm never
sees.
"""

import collections
import statistics
import time

from sklearn.cluster import KMeans
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import normalized_mutual_info_score

from harness import Bench, print_table
from suites.names import Labels, drop_graph, load_packages, load_wikispeedia, most_common_label

SEEDS = range(3)

# The classes of Dourisboure, Geraci and Pellegrini's Table VIII, and its top 20 groups in each.
CLASSES = [("over 80%: high or very high", 0.8, 16), ("over 60%: medium", 0.6, 3), ("low", 0, 1)]


def true_subjects(bench: Bench, graph: str, labels: Labels, role: str) -> list[str]:
    return [most_common_label(labels, nodes) for (nodes,) in bench.db.rows("""
        SELECT array_agg(node) FROM densecomm.members WHERE graph = %s AND role = %s
        GROUP BY community ORDER BY community""", graph, role)]


def k_means(bench: Bench, graph: str, roles: list[str], truth: list[str],
            clusters: int) -> tuple[float, float]:
    """Mean score over the seeds and least seconds, from stems that are already in Python."""
    stems = [words for (words,) in bench.db.rows(f"""
        SELECT array_remove(array_agg(lexeme), NULL) FROM densecomm.members
        LEFT JOIN {graph}_nodes ON id::text = node
        LEFT JOIN LATERAL (
            SELECT lexeme FROM unnest(to_tsvector('english', title)), unnest(positions) AS place
            WHERE lexeme ~ '[[:alpha:]].*[[:alpha:]]') AS words ON true
        WHERE graph = %s AND role = ANY (%s) GROUP BY community ORDER BY community""",
                                                 graph, roles)]
    scores, times = [], []
    for seed in SEEDS:
        start = time.perf_counter()
        vectors = TfidfVectorizer(analyzer=list).fit_transform(stems)
        labels = KMeans(clusters, n_init=10, random_state=seed).fit_predict(vectors)
        times.append(time.perf_counter() - start)
        scores.append(normalized_mutual_info_score(truth, labels))
    return statistics.mean(scores), min(times)


def found_topics(bench: Bench, graph: str) -> list[int]:
    return [topic for (topic,) in bench.db.rows("""
        SELECT coalesce(topic, 0) FROM densecomm.community_topics WHERE graph = %s
        ORDER BY community""", graph)]


def homogeneity(truth: list[str], found: list[int], topic: int) -> tuple[str, float]:
    subjects = [subject for subject, other in zip(truth, found) if other == topic]
    [(subject, count)] = collections.Counter(subjects).most_common(1)
    return subject, count / len(subjects)


def class_of(share: float) -> str:
    return next(name for name, floor, _ in CLASSES if share > floor)


def classes_given_labels(bench: Bench, graph: str, labels: Labels, roles: list[str],
                         truth: list[str], clusters: int) -> dict[str, float]:
    """The mean over the seeds, if k-means is told the labels of the members with these roles."""
    edges, members = zip(*bench.db.rows("""
        SELECT edges, array_agg(node) FROM densecomm.members
        JOIN densecomm.communities USING (graph, run_id, community)
        WHERE graph = %s AND role = ANY (%s) GROUP BY community, edges ORDER BY community""",
                                        graph, roles))
    vectors = TfidfVectorizer(analyzer=list, use_idf=False).fit_transform(
        [label for node in nodes for label in labels.get(node, ())] for nodes in members)
    classes: dict[str, float] = collections.defaultdict(float)
    for seed in SEEDS:
        found = list(KMeans(clusters, n_init=1, random_state=seed).fit_predict(vectors))
        sizes = collections.Counter[int]()
        for topic, count in zip(found, edges):
            sizes[topic] += count
        for topic, _ in sizes.most_common(20):
            classes[class_of(homogeneity(truth, found, topic)[1])] += 1 / len(SEEDS)
    return classes


def print_homogeneity(bench: Bench, graph: str, labels: Labels, role: str,
                      truth: list[str]) -> None:
    """The paper has 62 groups for 636 communities, so ask for a tenth as well."""
    wanted = max(20, len(truth) // 10)
    bench.db.run("SELECT densecomm.find_topics(%s, topics => %s)", graph, wanted)
    found = found_topics(bench, graph)
    rows, classes = [], collections.Counter[str]()
    for topic, keywords, size, edges in bench.db.rows("""
            SELECT topic, keywords[:4], communities, edges FROM densecomm.topics
            WHERE graph = %s ORDER BY topic LIMIT 20""", graph):
        subject, share = homogeneity(truth, found, topic)
        classes[class_of(share)] += 1
        rows.append((topic, subject, ", ".join(keywords), size, f"{share:.0%}", edges))
    print_table(f"The 20 largest topics of the graph {graph}, at the last setting",
                ["Topic", "Subject", "Keywords", "Communities", "Homogeneity", "Edges"], rows)
    told = [classes_given_labels(bench, graph, labels, roles, truth, wanted)
            for roles in (["fan", "center"], [role])]
    print_table(f"Their homogeneity in the graph {graph}, and the paper's on a .uk crawl",
                ["Communities that have the topic's subject", "Topics", "In the paper",
                 "k-means on all members' labels", f"k-means on the {role}s' labels"],
                [(name, classes[name], paper, *(other[name] for other in told))
                 for name, _, paper in CLASSES])


def compare(bench: Bench, graph: str, labels: Labels, role: str,
            thresholds: list[int | None]) -> None:
    """A threshold is that of dense_communities, and None stands for significant_communities."""
    rows = []
    for threshold in thresholds:
        bench.db.run("SELECT densecomm.detect(%s, %s, %s, 'only')", graph,
                     *(("dense_communities", f'{{"threshold": {threshold}}}') if threshold
                       else ("significant_communities", "{}")))
        truth = true_subjects(bench, graph, labels, role)
        for wanted in (str(len(set(truth))), "NULL"):
            seconds = bench.call(f"find_topics('{graph}', topics => {wanted})").seconds
            found = found_topics(bench, graph)
            count = len(set(found) - {0})
            by_centers, _ = k_means(bench, graph, ["center"], truth, count)
            by_all, their_seconds = k_means(bench, graph, ["fan", "center"], truth, count)
            rows.append((f"threshold {threshold}" if threshold else "significant", len(truth),
                         f"{count}{' (chosen)' * (wanted == 'NULL')}",
                         normalized_mutual_info_score(truth, found), by_centers, by_all,
                         seconds, their_seconds, seconds / their_seconds))
    print_table(f"Topics of the graph {graph} (targets: NMI above k-means's; time ratio at most 1)",
                ["Detector", "Communities", "Topics", "NMI", "k-means, centers",
                 "k-means, all members", "Seconds", "k-means seconds", "Ratio"], rows)
    print_homogeneity(bench, graph, labels, role, truth)
    drop_graph(bench, graph)


def measure_many_communities(bench: Bench) -> None:
    links = bench.table("topic_links", """
        SELECT block * 20 + 10 + fan AS source, block * 20 + center AS target
        FROM generate_series(0, 9999) AS block, generate_series(0, 3) AS fan,
             generate_series(0, 9) AS center""")

    # A third of the words belong to one of 50 topics; the rest follow a power law.
    pages = bench.table("topic_pages", f"""
        SELECT id, string_agg(translate(CASE WHEN word % 3 = 0
            THEN 1e6::int + id / 20 % 50 * 1000 + (random() ^ 2 * 999)::int
            ELSE (1e5 ^ random())::int END::text, '0123456789', 'bdfgkmpvxz') || 'qq', ' ') AS body
        FROM (SELECT DISTINCT target AS id FROM {links}) AS centers, generate_series(1, 24) AS word
        GROUP BY id""")
    bench.db.run("SELECT densecomm.register_graph('many', %s, %s)", links, pages)
    bench.db.run("""SELECT densecomm.detect('many', 'dense_communities', '{"threshold": 4}')""")
    timing = bench.call("find_topics('many')", repeat=1)
    [(communities, topics)] = bench.db.rows(
        "SELECT sum(communities), count(*) FROM densecomm.topics WHERE graph = 'many'")
    print_table("Topics of many communities, 240 words each, with 50 topics planted",
                ["Communities", "Topics chosen", "Seconds", "Peak MB", "Default limit, MB"],
                [(communities, topics, timing.seconds, timing.peak_bytes / 2**20, 4096)])
    bench.db.run("SELECT densecomm.drop_graph('many')")
    bench.drop(links)
    bench.drop(pages)


def run(bench: Bench) -> None:
    if bench.has_data("topics of wikispeedia"):
        compare(bench, "wiki", load_wikispeedia(bench), "center", [None, 8, 5, 3])
    if sections := load_packages(bench):
        compare(bench, "packages", sections, "fan", [None])
    measure_many_communities(bench)
