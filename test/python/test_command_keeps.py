"""The command replaces only what it wrote, and says why a private server failed."""

import os
import pathlib
import re
import resource
import shutil
import signal
import subprocess
import time

import pytest

from command import COMMAND, SAMPLES, densecomm, ring_in_noise

FILES = ["communities.csv", "members.csv", "report.html", "suspects.csv"]
EDGES = "".join(f"{source},{target}\n" for source, target in ring_in_noise())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    densecomm("run", "-", "--out", folder, input=EDGES)
    return folder


@pytest.fixture
def out(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "out")


def refusal(folder, *options):
    """The edges end in a broken line, which would be the error if they were loaded first."""
    before = contents(folder)
    output = densecomm("run", "-", "--out", folder, *options, input=EDGES + "1\n", status=1)
    assert contents(folder) == before and "another --out" in output
    return output


def test_its_own_results_are_replaced(out):
    (out / "communities.csv").unlink()
    (out / "notes.txt").write_text("mine")
    densecomm("run", "-", "--out", out, input="1,2\n2,3\n")
    assert sorted(os.listdir(out)) == sorted([*FILES, "notes.txt"])
    assert len((out / "members.csv").read_text().splitlines()) == 1


@pytest.mark.parametrize("name", FILES)
def test_a_file_of_the_user_stays(out, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert name in refusal(tmp_path)
    (out / name).write_bytes((out / name).read_bytes().replace(b"community", b"Community", 1))
    assert f"{name} has changed" in refusal(out)


def test_a_link_or_a_folder_stays(out, tmp_path):
    (out / "members.csv").rename(tmp_path / "moved.csv")
    for target in "moved.csv", "missing.csv":
        (out / "members.csv").symlink_to(tmp_path / target)
        refusal(out)
        (out / "members.csv").unlink()
    (out / "members.csv").mkdir()
    refusal(out)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_stays_under_any_name(out, tmp_path, link):
    link(out / "members.csv", tmp_path / "nodes.csv")
    assert "is an input" in refusal(out, "--nodes", tmp_path / "nodes.csv")
    assert "is an input" in densecomm("run", tmp_path / "nodes.csv", "--out", out, status=1)


def waiting_command(out, **options):
    """It has started its server, and waits for the end of its input."""
    command = subprocess.Popen([COMMAND, "run", "-", "--out", out], stdin=subprocess.PIPE,
                               stderr=subprocess.PIPE, text=True, **options)
    command.stdin.write("1 2\n" * 1_000_000)
    return command


def test_a_file_that_appears_during_the_search_stays(tmp_path):
    command = waiting_command(tmp_path)
    (tmp_path / "members.csv").write_text("mine")
    aside = re.search("new results are in (.*)[.]", command.communicate()[1])[1]
    assert contents(tmp_path) == {"members.csv": b"mine"} and command.returncode == 1
    assert sorted(os.listdir(aside)) == FILES


@pytest.mark.parametrize("definition", [
    "(node int, url text, title text, body text)", "(id int, price numeric)"])
def test_load_replaces_no_node_table_of_the_user(db, database, definition):
    db.run("DROP TABLE IF EXISTS g, g_nodes; CREATE TABLE g AS SELECT 7")
    db.run(f"CREATE TABLE g_nodes {definition}; INSERT INTO g_nodes VALUES (8)")
    for options in [SAMPLES / "graph.net"], ["-", "--nodes", SAMPLES / "movies.csv"]:
        assert "drop or rename it" in densecomm(
            "load", options[0], "g", *options[1:], "--replace", input=EDGES * 1000 + "1\n",
            status=1, PGDATABASE=database)
    assert db.rows("TABLE g") == [(7,)] and db.rows("TABLE g_nodes")[0][0] == 8


def test_load_replaces_its_own_node_table(db, database):
    def load(file=SAMPLES / "graph.net", **keywords):
        return densecomm("load", file, "own", "--replace", PGDATABASE=database, **keywords)

    load()
    load()
    load("-", input="1 2\n")
    load()
    db.run("ALTER TABLE own_nodes ADD checked boolean")
    assert "drop or rename it" in load(status=1)


def test_a_server_that_cannot_write_gives_the_cause(tmp_path):
    """As on a full disk, not even a message fits in a file."""
    def forbid_writing():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8, 8))

    result = subprocess.run([COMMAND, "run", "-", "--out", tmp_path], input=EDGES, text=True,
                            capture_output=True, preexec_fn=forbid_writing)
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert re.search("File size limit exceeded|File too large", result.stderr)


def test_a_server_that_dies_gives_the_cause(tmp_path):
    scratch = pathlib.Path(os.environ["DENSECOMM_SCRATCH"])
    command = waiting_command(tmp_path, env={**os.environ, "TMPDIR": str(scratch)})
    [host] = scratch.glob("densecomm.*/server")
    query = "SELECT pid FROM pg_stat_activity WHERE query LIKE 'COPY%'"
    while not (pid := subprocess.check_output(["psql", "-XAt", "-h", host, "-c", query]).strip()):
        assert command.poll() is None
        time.sleep(0.05)
    os.kill(int(pid), signal.SIGKILL)
    assert "terminated by signal 9" in command.communicate()[1]
