"""Connections, throwaway clusters and graphs for the tests and the benchmarks."""

import collections
import gzip
import io
import os
import pathlib
import shutil
import subprocess
import sys
import uuid

import psycopg2

ROOT = pathlib.Path(__file__).resolve().parents[2]
DATA = pathlib.Path(os.environ["DENSECOMM_DATA"]) if os.environ.get("DENSECOMM_DATA") else None

# scripts/install-packages puts pyarrow there. Its libraries do not mix with the system's.
ARROW_PYTHON = shutil.which(ROOT / "build" / "pyarrow" / "bin" / "python") or sys.executable

Community = collections.namedtuple("Community", "fans centers members density")


class Database:
    """One connection, in autocommit mode."""

    def __init__(self, **options):
        self.options = options
        self.connection = psycopg2.connect(**options)
        self.connection.autocommit = True
        self.connection.notices = collections.deque()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()

    def connect(self, **changes):
        """Another connection to the same database."""
        return Database(**{**self.options, **changes})

    @property
    def notices(self):
        return self.connection.notices

    def rows(self, query, *parameters):
        with self.connection.cursor() as cursor:
            cursor.execute(query, parameters or None)
            return cursor.fetchall() if cursor.description else None

    run = rows

    def value(self, query, *parameters):
        [(value,)] = self.rows(query, *parameters)
        return value

    def copy(self, table, stream):
        with self.connection.cursor() as cursor:
            cursor.copy_expert(f"COPY {table} FROM STDIN", stream)

    def load(self, rows, table="links", columns="source bigint, target bigint"):
        """Replaces a table by these rows, in this order, and returns its name."""
        def field(value):
            if value is None:
                return r"\N"
            return str(value).translate({9: r"\t", 10: r"\n", 13: r"\r", 92: r"\\"})

        self.run(f"DROP TABLE IF EXISTS {table}; CREATE TABLE {table} ({columns})")
        self.copy(table, io.StringIO("".join("\t".join(map(field, row)) + "\n" for row in rows)))
        return table

    def load_graph(self, name, table="links"):
        """Replaces a table by one of the public graphs, and returns its name."""
        self.load([], table)
        with gzip.open(DATA / "graphs" / f"{name}.edges.tsv.gz") as stream:
            self.copy(table, stream)
        self.run(f"VACUUM ANALYZE {table}")
        return table

    def communities(self, call, *parameters):
        """Runs a detector on integer ids, as in communities("leiden('links')")."""
        found = {}
        for number, role, node, density in self.rows(
                f"SELECT community, role, node_id, density FROM densecomm.{call}", *parameters):
            community = found.setdefault(number, Community(set(), set(), set(), density))
            getattr(community, role + "s").add(node)
        return list(found.values())


class Cluster:
    """A server of its own, on a private socket in the folder self.host."""

    def __init__(self, settings=None, initdb_options=(), start=True):
        self.host = os.path.join(os.environ["DENSECOMM_SCRATCH"], uuid.uuid4().hex[:8])
        self.data = pathlib.Path(self.host, "data")
        self.control("create", self.host, *initdb_options)
        self.configure(settings or {})
        if start:
            self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if (self.data / "postmaster.pid").exists():
            self.stop("immediate")
        shutil.rmtree(self.host)

    @staticmethod
    def control(*arguments):
        subprocess.run([ROOT / "scripts" / "cluster", *arguments], check=True)

    def configure(self, settings):
        with open(self.data / "postgresql.conf", "a") as conf:
            conf.writelines(f"{name} = '{value}'\n" for name, value in settings.items())

    def start(self, *options):
        self.control("start", self.host, *options)

    def stop(self, mode="fast"):
        self.control("stop", self.host, mode)

    def connect(self, **options):
        return Database(**{"host": self.host, "dbname": "postgres", **options})


def is_missing_data(error):
    """Not every public graph can be had by everybody, so the folder may lack some."""
    return (isinstance(error, FileNotFoundError) and DATA is not None
            and DATA in pathlib.Path(error.filename or "").parents)


def read_edges(name):
    """The rows of a public graph, with its loops and repeats."""
    with gzip.open(DATA / "graphs" / f"{name}.edges.tsv.gz", "rt") as lines:
        return [tuple(map(int, line.split())) for line in lines]


def read_nodes(name):
    """The node table of a public graph, as dictionaries of strings."""
    with gzip.open(DATA / "graphs" / f"{name}.nodes.tsv.gz", "rt", encoding="utf-8",
                   newline="\n") as lines:
        header, *rows = (line.rstrip("\n").split("\t") for line in lines)
    return [dict(zip(header, row)) for row in rows]


def random_edges(rng, nodes, count):
    """Uniform rows, with loops and repeats."""
    return [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(count)]


def block_edges(rng, fans, centers, density):
    """That share of the possible edges from the fans to the centers."""
    pairs = [(fan, center) for fan in fans for center in centers if fan != center]
    return rng.sample(pairs, round(density * len(pairs)))


def jaccard(a, b):
    return len(a & b) / len(a | b) if a or b else 0
