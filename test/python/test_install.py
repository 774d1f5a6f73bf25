"""The archive and the Debian package each install outside the checkout, and work.

Each goes into a copy of PostgreSQL of its own, so the machine's installation is not touched.
"""

import json
import os
import pathlib
import re
import shutil
import subprocess

import psycopg2
import pytest

from command import FANS, first_community, ring_in_noise
from support import ROOT, Cluster

VERSION = re.search(r"default_version = '(.*)'", (ROOT / "densecomm.control").read_text())[1]

needs_git = pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")


def run(*command, **options):
    result = subprocess.run(command, text=True, capture_output=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout.strip()


class Installation:
    """A copy of PostgreSQL, without densecomm."""

    def __init__(self, root):
        self.root = root
        shutil.copytree(pathlib.Path(os.environ["DENSECOMM_SCRATCH"], "install"), root,
                        symlinks=True, ignore=shutil.ignore_patterns("densecomm*"))
        self.bindir = f"{root}{run(os.environ['PG_CONFIG'], '--bindir')}"

    def files(self):
        return {path for path in self.root.rglob("*") if not path.is_dir()}

    def make(self, source, goal):
        """Unoptimized, which is several times quicker to build."""
        run("make", "-C", source, f"-j{os.cpu_count()}", f"DESTDIR={self.root}", "COPT=-O0 -g0",
            goal)

    def command(self, path, out):
        """It must find its package and its server by itself, with no help from the environment."""
        ring = "".join(f"{source} {target}\n" for source, target in ring_in_noise())
        environment = {name: value for name, value in os.environ.items()
                       if name.endswith(("_PRELOAD", "SAN_OPTIONS"))}
        run(path, "run", "-", "--out", out, input=ring, cwd="/",
            env={**environment, "PATH": "/usr/bin:/bin"})
        assert first_community(out, "fan") == set(map(str, FANS))

    def main_job(self):
        with Cluster() as cluster, cluster.connect() as db:
            assert db.value("SELECT setting FROM pg_config WHERE name = 'BINDIR'") == self.bindir
            db.run("CREATE EXTENSION densecomm")
            db.load([(fan, center) for fan in range(10) for center in range(10, 19)] + [(0, 99)])
            [community] = db.communities("dense_communities('links')")
            assert (community.fans, community.centers) == (set(range(10)), set(range(10, 19)))


@pytest.fixture
def postgres(monkeypatch):
    installation = Installation(pathlib.Path(os.environ["DENSECOMM_SCRATCH"], "bare"))
    monkeypatch.setenv("PATH", f"{installation.bindir}:{os.environ['PATH']}")
    monkeypatch.delenv("MAKEFLAGS", raising=False)
    yield installation
    shutil.rmtree(installation.root)


@needs_git
def test_archive_installs_and_uninstalls(postgres, tmp_path):
    archive = run(ROOT / "scripts" / "dist", "zip", tmp_path)
    assert archive == f"{tmp_path}/densecomm-{VERSION}.zip"
    run("unzip", archive, cwd=tmp_path)
    source = tmp_path / f"densecomm-{VERSION}"
    assert (source / "META.json").exists()

    before = postgres.files()
    postgres.make(source, "install")
    postgres.main_job()
    link = postgres.root / "usr/local/bin/densecomm"
    postgres.command(link if "/usr/lib/postgresql/" in postgres.bindir else
                     f"{postgres.bindir}/densecomm", tmp_path / "out")
    postgres.make(source, "uninstall")
    assert postgres.files() == before
    with pytest.raises(psycopg2.Error, match="densecomm"):
        postgres.main_job()


@needs_git
@pytest.mark.skipif(not shutil.which("pg_buildext"), reason="postgresql-common is not installed")
def test_debian_package_installs(postgres, db, tmp_path):
    if "/usr/lib/postgresql/" not in postgres.bindir:
        pytest.skip("the server is not Debian's")
    major = str(db.connection.server_version // 10000)
    run(ROOT / "scripts" / "dist", "deb", tmp_path, env={
        **os.environ, "PG_SUPPORTED_VERSIONS": major, "DEB_CFLAGS_APPEND": "-g0",
        "DEB_BUILD_OPTIONS": "nocheck noopt nostrip"})
    [package] = tmp_path.glob(f"postgresql-{major}-densecomm_{VERSION}_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in (f"postgresql-{major}", "libpsl", "libidn2", "psycopg2"))
    assert "--install /usr/bin/densecomm" in run("dpkg-deb", "--info", package, "postinst")
    contents = run("dpkg-deb", "--contents", package).split()
    assert not [path for path in contents if "/usr/local" in path]
    for page in "README.md", "CHANGELOG.md", "docs/sample.sql", "docs/guide/crawl.md":
        assert f"./usr/share/doc/postgresql-{major}-densecomm/{page}" in contents
    run("dpkg-deb", "--extract", package, postgres.root)
    postgres.main_job()
    postgres.command(f"{postgres.bindir}/densecomm", tmp_path / "out")


def test_make_says_that_postgresql_is_missing():
    result = subprocess.run(["make", "-nC", ROOT, "PG_CONFIG=false"], capture_output=True,
                            text=True)
    assert result.returncode != 0 and "scripts/install-packages build" in result.stderr


def test_metadata_agrees_with_the_control_file():
    meta = json.loads((ROOT / "META.json").read_text())
    provided = meta["provides"]["densecomm"]
    assert {"name", "abstract", "maintainer", "license", "meta-spec"} <= meta.keys()
    assert meta["version"] == provided["version"] == VERSION
    assert (ROOT / provided["file"]).exists() and (ROOT / provided["docfile"]).exists()
    assert (ROOT / "debian" / "changelog").read_text().startswith(f"densecomm ({VERSION}) ")


def catalog_sizes(db):
    """The planner's statistics come and go by themselves."""
    return {name: db.value(f"SELECT count(*) FROM {name}") for (name,) in db.rows("""
        SELECT relname FROM pg_class WHERE relnamespace = 'pg_catalog'::regnamespace
        AND relkind = 'r' AND relname <> 'pg_statistic'""")}


def test_dropping_leaves_nothing():
    with Cluster() as cluster, cluster.connect() as db:
        db.run((ROOT / "docs" / "sample.sql").read_text())
        before = catalog_sizes(db)
        db.run("""CREATE EXTENSION densecomm;
                  SELECT densecomm.register_graph('crawl', 'links', 'pages');
                  SELECT densecomm.add_job('nightly', 'crawl', 'dense_communities', '{}')""")
        db.run("CALL densecomm.run_jobs()")
        db.run("SELECT densecomm.find_topics('crawl')")
        assert catalog_sizes(db) != before

        # PostgreSQL makes the schema, and keeps it. Without CASCADE it goes only if it is empty.
        db.run("DROP EXTENSION densecomm; DROP SCHEMA densecomm")
        assert catalog_sizes(db) == before
