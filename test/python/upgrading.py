"""Updates databases to a newer densecomm, and checks their runs, interface and dependents."""

import contextlib
import os
import pathlib
import subprocess
import tempfile
from unittest import mock

import psycopg2

import released
from stored import detect, register, relations, reset, use_every_table
from support import ROOT, Cluster

USER = "analyst"
QUIET = "-c client_min_messages=warning"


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

    def install(self, source, *options):
        """Builds densecomm from that folder, in place of the one installed."""
        for old in self.extensions.glob("densecomm*"):
            old.unlink()
        subprocess.run(["make", "-s", "-C", source, f"-j{os.cpu_count()}", "install",
                        f"PG_CONFIG={os.environ['PG_CONFIG']}", f"DESTDIR={self.root}", *options],
                       check=True, umask=0o022)

    def install_revision(self, revision, *options):
        """The same from a commit."""
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", revision])
        with tempfile.TemporaryDirectory() as source:
            subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
            self.install(source, *options)

    @contextlib.contextmanager
    def cluster(self, settings=None):
        with mock.patch.dict(os.environ, PATH=f"{self.folder('--bindir')}:{os.environ['PATH']}"):
            with Cluster(settings) as cluster:
                yield cluster


def fill(cluster, name, reviews=True):
    with cluster.connect() as admin:
        admin.run(f"CREATE DATABASE {name} OWNER {USER}")
    with cluster.connect(dbname=name) as admin:
        admin.run("CREATE EXTENSION densecomm")
    with cluster.connect(dbname=name, user=USER) as user:
        reset(user)
        register(user, nodes="pages")
        detect(user)
        user.run("SELECT densecomm.add_job('nightly', 'web', 'dense_communities', keep => 2)")

        # Earlier releases keep no history of reviews, so each lineage gets only one.
        use_every_table(user, reviews=False)
        user.run("DELETE FROM links WHERE source = 1")
        use_every_table(user, reviews=reviews)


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


def update(cluster, database):
    with cluster.connect(dbname=database) as admin:
        admin.run("ALTER EXTENSION densecomm UPDATE")


def stored_runs(cluster):
    """Lists what the update loses, and how its outcome differs from a fresh install's."""
    fill(cluster, "updated")
    with cluster.connect(dbname="updated", user=USER) as user:
        old_columns = view_columns(user, with_times=True)
        before = view_rows(user, old_columns)
    assert all(before.values()), "a view is empty, so the comparison would not cover it"

    yield
    update(cluster, "updated")
    fill(cluster, "fresh", reviews="reviews" in old_columns)
    with (cluster.connect(dbname="updated", user=USER) as updated,
          cluster.connect(dbname="fresh", user=USER) as fresh):
        faults = differences("changed by the update", view_rows(updated, old_columns), before)
        faults += differences("defined unlike a fresh install", catalog(updated), catalog(fresh))
        if "findings" not in old_columns:
            faults += unrated_runs(updated)
        if not faults:
            for user in (updated, fresh):
                detect(user)
                use_every_table(user)
            columns = view_columns(fresh, with_times=False)

            # The earlier runs keep what their version made of them. "communities" has the latest.
            columns["run_communities"] = old_columns["run_communities"]
            faults = differences("filled unlike a fresh install", view_rows(updated, columns),
                                 view_rows(fresh, columns))
    yield faults


def unrated_runs(db):
    """The runs that 0.1.0 stored show in the views of findings, with NULL for their ratings."""
    return [f"not shown as unrated: {view}" for view, source, columns in (
                ("findings", "communities", "surprise, strength"),
                ("finding_members", "members", "evidence, share"))
            if db.value(f"SELECT count(*) FROM densecomm.{view} WHERE ({columns}) IS NULL")
            != db.value(f"SELECT count(*) FROM densecomm.{source}")]


def restore(cluster, dump, copy):
    with cluster.connect() as admin:
        admin.run(f"CREATE DATABASE {copy} OWNER {USER}")
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-h", cluster.host, copy], input=dump,
                   stdout=subprocess.DEVNULL, env={**os.environ, "PGOPTIONS": QUIET}, check=True)


def dump_and_restore(cluster, database, copy):
    # Filling these in a restore takes a dump with --enable-row-security, as the manual says.
    with cluster.connect(dbname=database) as admin:
        for view in relations(admin, "v") + ["check_links"]:
            if admin.value("SELECT to_regclass(%s)", f"mine.kept_{view}"):
                admin.run(f"REFRESH MATERIALIZED VIEW mine.kept_{view} WITH NO DATA")
    restore(cluster, subprocess.check_output(["pg_dump", "-h", cluster.host, database]), copy)


def users_objects(cluster):
    """Lists the released names that are lost, and the users' objects on them that stop working."""
    def session(database="built_on"):
        return cluster.connect(dbname=database, user=USER, options=QUIET)

    fill(cluster, "built_on")
    with session() as user:
        interface = released.interface(user)
        statements = released.build_dependents(user)
        assert released.broken(user, statements) == []
        early = {name: statement for name, (statement, _) in statements.items()}
        before = {name: released.outcome(user, statement) for name, statement in early.items()}
    early["run of a job"], before["run of a job"] = "CALL densecomm.run_jobs('nightly')", None

    def faults_after(what, database):
        with session(database) as user:
            return ([f"name lost by {what}: {name}"
                     for name in released.lost_names(interface, released.interface(user))]
                    + [f"broken by {what}: {name}" for name in released.broken(user, statements)])

    yield
    with session() as user:
        faults = [f"neither served nor refused with a hint before the update: {name}"
                  for name, statement in early.items()
                  if (result := released.outcome(user, statement)) != before[name]
                  and not released.asks_for_update(result)]
        user.run("REINDEX TABLE mine.urls")
    subprocess.check_output(["pg_dump", "-h", cluster.host, "built_on"])
    try:
        update(cluster, "built_on")
    except psycopg2.Error as error:
        yield faults + [f"the update fails beside users' objects: {error.diag.message_primary}"]
    faults += faults_after("the update", "built_on")
    if not faults:
        dump_and_restore(cluster, "built_on", "restored")
        faults = faults_after("a dump and restore", "restored")
    yield faults


def compare_after_update(installation, install_new_version, checks=(stored_runs, users_objects),
                         settings=None):
    """Each check prepares a database, pauses while the new version is installed, and reports."""
    with installation.cluster(settings) as cluster:
        with cluster.connect() as admin:
            admin.run(f"CREATE ROLE {USER} LOGIN")
        running = [check(cluster) for check in checks]
        for check in running:
            next(check)
        install_new_version()
        return [fault for check in running for fault in next(check)]
