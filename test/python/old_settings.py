"""Checks for test/upgrade: stored graphs are read after the update as they were before."""

from command import ring_in_noise
from upgrading import USER

ODD = "-c DateStyle=German -c TimeZone=Pacific/Chatham -c IntervalStyle=iso_8601"
EDGES = "SELECT to_timestamp(source) AS source, to_timestamp(target) AS target FROM links"
DETECT = "SELECT densecomm.detect('timed', 'significant_communities')"
DETECT_ALL = "SELECT densecomm.detect(name, 'significant_communities') FROM densecomm.graphs"


def verdicts_on_times(cluster):
    with cluster.connect() as admin:
        admin.run(f"CREATE DATABASE abroad OWNER {USER}")
        admin.run(f"ALTER ROLE {USER} IN DATABASE abroad SET TimeZone = 'Europe/Berlin'")
    with cluster.connect(dbname="abroad") as admin, admin.connect(user=USER) as user:
        admin.run("CREATE EXTENSION densecomm")
        user.load(ring_in_noise())
        user.run(f"SELECT densecomm.register_graph('timed', %s); {DETECT}", EDGES)
        user.run("SELECT densecomm.review('timed', lineage, 'fine') FROM densecomm.findings")

    yield
    with cluster.connect(dbname="abroad", options=ODD) as admin, admin.connect(user=USER) as user:
        admin.run("ALTER EXTENSION densecomm UPDATE")
        user.run(DETECT)
        verdicts = user.rows("SELECT verdict FROM densecomm.findings")
    yield ["detached by the update: a verdict on times"] * (verdicts != [("fine",)])


def turned_names(cluster):
    """Each graph keeps its fans, whichever way this version or the last reads its columns."""
    names = ["seller, buyer", "paper, cited_by", "buyer, seller", "callee, caller", "dst, src",
             '"toNode", a', "tocity, fromcity", "page, referrer"]
    fans = "SELECT graph, node FROM densecomm.fans ORDER BY 1, 2"
    with cluster.connect() as admin:
        admin.run(f"CREATE DATABASE turned OWNER {USER}")
    with cluster.connect(dbname="turned") as admin, admin.connect(user=USER) as user:
        admin.run("CREATE EXTENSION densecomm")
        user.load(ring_in_noise())
        for number, pair in enumerate(names):
            user.run(f"CREATE VIEW named_{number} ({pair}, weight) AS SELECT *, 1 FROM links")
            for edges in f"named_{number}", f"TABLE named_{number} -- all of it":
                user.run("SELECT densecomm.register_graph(%s, %s)", edges, edges)
        user.run(DETECT_ALL)
        before = user.rows(fans)

    yield
    with cluster.connect(dbname="turned") as admin, admin.connect(user=USER) as user:
        admin.run("ALTER EXTENSION densecomm UPDATE")
        user.run(DETECT_ALL)
        turned = {graph for graph, _ in set(before) ^ set(user.rows(fans))}
    yield [f"turned round by the update: {graph}" for graph in sorted(turned)]
