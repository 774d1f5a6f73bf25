"""Updates a database with stored runs to a newer densecomm, and compares it with a fresh one."""

import contextlib
import os
import pathlib
import subprocess
import tempfile
from unittest import mock

from stored import detect, register, relations, reset
from support import ROOT, Cluster

USER = "analyst"


class Installation:
    """A copy of the PostgreSQL that scripts/with-cluster made, densecomm included."""

    def __init__(self):
        self.original = pathlib.Path(os.environ["DENSECOMM_SCRATCH"], "install")
        self.root = pathlib.Path(tempfile.mkdtemp(dir=self.original.parent))
        subprocess.run(["cp", "-a", f"{self.original}/.", self.root], check=True)
        self.extensions = self.folder("--sharedir") / "extension"

    def folder(self, option):
        path = subprocess.check_output([os.environ["PG_CONFIG"], option], text=True)
        return self.root / path.strip().lstrip("/")

    def install(self, source):
        """Builds densecomm from that folder, in place of the one installed."""
        for old in self.extensions.glob("densecomm*"):
            old.unlink()
        subprocess.run(["make", "-s", "-C", source, f"-j{os.cpu_count()}", "install",
                        f"PG_CONFIG={os.environ['PG_CONFIG']}", f"DESTDIR={self.root}"],
                       check=True, umask=0o022)

    @contextlib.contextmanager
    def cluster(self):
        with mock.patch.dict(os.environ, PATH=f"{self.folder('--bindir')}:{os.environ['PATH']}"):
            with Cluster() as cluster:
                yield cluster


def run_job(user):
    user.run("CALL densecomm.run_jobs()")
    user.run("SELECT densecomm.find_topics('web', topics => 2)")


def fill(cluster, name):
    with cluster.connect() as admin:
        admin.run(f"CREATE DATABASE {name} OWNER {USER}")
    with cluster.connect(dbname=name) as admin:
        admin.run("CREATE EXTENSION densecomm")
    with cluster.connect(dbname=name, user=USER) as user:
        reset(user)
        register(user, nodes="pages")
        detect(user)
        user.run("SELECT densecomm.add_job('nightly', 'web', keep => 2)")
        run_job(user)
        user.run("DELETE FROM links WHERE source = 1")
        run_job(user)


def view_columns(db, with_times):
    """The columns of each public view."""
    return {view: [name for name, in db.rows("""
                SELECT quote_ident(attname) FROM pg_attribute
                WHERE attrelid = %s::regclass AND (%s OR atttypid <> 'timestamptz'::regtype)
                ORDER BY attnum""", f"densecomm.{view}", with_times)]
            for view in relations(db, "v") if not view.startswith("_")}


def view_rows(db, columns):
    return {view: sorted(db.rows(f"SELECT ROW({', '.join(names)})::text FROM densecomm.{view}"))
            for view, names in columns.items()}


def catalog(db):
    return dict(db.rows((ROOT / "test" / "catalog.sql").read_text()))


def differences(what, found, expected):
    missing = object()
    return [f"{what}: {key}" for key in sorted(found.keys() | expected.keys())
            if found.get(key, missing) != expected.get(key, missing)]


def compare_after_update(installation, install_new_version):
    """Lists what the update lost, and how its outcome differs from a fresh install's."""
    with installation.cluster() as cluster:
        with cluster.connect() as admin:
            admin.run(f"CREATE ROLE {USER} LOGIN")
        fill(cluster, "updated")
        with cluster.connect(dbname="updated", user=USER) as user:
            old_columns = view_columns(user, with_times=True)
            before = view_rows(user, old_columns)
        assert all(before.values()), "a view is empty, so the comparison would not cover it"

        install_new_version()
        with cluster.connect(dbname="updated") as admin:
            admin.run("ALTER EXTENSION densecomm UPDATE")
        fill(cluster, "fresh")

        with (cluster.connect(dbname="updated", user=USER) as updated,
              cluster.connect(dbname="fresh", user=USER) as fresh):
            faults = differences("changed by the update", view_rows(updated, old_columns), before)
            faults += differences("defined unlike a fresh install",
                                  catalog(updated), catalog(fresh))
            if faults:
                return faults
            for user in (updated, fresh):
                run_job(user)
            columns = view_columns(fresh, with_times=False)
            return differences("filled unlike a fresh install", view_rows(updated, columns),
                               view_rows(fresh, columns))
