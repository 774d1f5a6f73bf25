"""The command on Parquet files."""

import datetime
import subprocess

import pytest

from command import densecomm
from support import ARROW_PYTHON, ROOT

DAY = datetime.datetime(2024, 1, 1, tzinfo=datetime.timezone.utc)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if subprocess.run([ARROW_PYTHON, "-c", "import pyarrow"]).returncode:
        pytest.skip("pyarrow is not installed")
    folder = tmp_path_factory.mktemp("parquet")
    subprocess.run([ARROW_PYTHON, ROOT / "test" / "python" / "parquet_files.py", folder],
                   check=True)
    return folder


@pytest.fixture
def load(db, database, folder):
    def run(name, *options, **keywords):
        output = densecomm("load", folder / name, "g", "--replace", *options, PGDATABASE=database,
                           python=[ARROW_PYTHON], **keywords)
        return output if keywords else db.rows("TABLE g")
    return run


@pytest.mark.parametrize("name, count", [("ratings", 40_000), ("texts", 39_998)])
def test_the_same_rows_as_csv(load, name, count):
    rows = load(name)
    assert len(rows) == count and rows == load(f"{name}.csv")


def test_lists_and_other_types(load):
    assert load("pages") == [("http://a/", "http://b/", "B"), ("http://a/", "http://c/", None)]
    assert load("types") == [("a", "00ff", 1.5, DAY), ("b", "01", 1.5, DAY)]


def test_node_data(db, load, folder):
    load("ratings", "--source-nodes", folder / "nodes")
    assert db.rows("SELECT node, title, age FROM g_nodes ORDER BY 1") == [(1, "Ann", 30),
                                                                          (2, None, 40)]


def test_refusals(load, folder):
    (folder / "cut").write_bytes((folder / "ratings").read_bytes()[:-9])
    assert "damaged or cut off" in load("cut", status=1)
    assert "a cell of row 1 is past the limit" in load("long cell", status=1)
    assert "unpack past the limit of 1 GB" in load("swollen", status=1)


def test_without_the_library_the_message_names_it(tmp_path):
    (tmp_path / "pyarrow.py").write_text("raise ImportError")
    (tmp_path / "edges").write_bytes(b"PAR1\x15\x04")
    assert "needs the Python library pyarrow" in densecomm(
        "load", tmp_path / "edges", "g", status=1, PYTHONPATH=str(tmp_path))
