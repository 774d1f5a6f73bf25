"""A check for test/upgrade: runs with times as ids keep their verdicts, outside UTC too."""

from command import ring_in_noise
from upgrading import USER

ODD = "-c DateStyle=German -c TimeZone=Pacific/Chatham -c IntervalStyle=iso_8601"
EDGES = "SELECT to_timestamp(source) AS source, to_timestamp(target) AS target FROM links"
DETECT = "SELECT densecomm.detect('timed', 'significant_communities')"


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
