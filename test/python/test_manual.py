"""Runs the SQL of the README and of every page of the manual.

A page's ```sql blocks run in order through psql, as a plain role in a database that holds
docs/sample.sql. A ```text block right after one is the output that the page promises. A block
marked ```sql no-run needs something that this server lacks, and has a test elsewhere.
"""

import re
import subprocess
import uuid

import pytest

from support import ROOT, Database

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```sql\n(.*?)^```\n(?:\n```text\n(.*?)^```$)?", re.S | re.M)
MARK = "-- next block --"


def psql(database, user, script):
    result = subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-d", database, "-U", user],
                            input=script, text=True, capture_output=True, cwd="/")
    assert result.returncode == 0, result.stderr
    return result.stdout


def trimmed(output):
    return [line.rstrip() for line in output.strip("\n").splitlines()]


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())],
                         ids=lambda page: page.name)
def test_examples_run(page):
    name = "reader_" + uuid.uuid4().hex[:8]
    blocks = BLOCK.findall(page.read_text())
    with Database() as admin:
        admin.run(f"CREATE ROLE {name} LOGIN")
        admin.run(f"CREATE DATABASE {name} OWNER {name}")
        psql(name, "postgres", "CREATE EXTENSION densecomm")
        psql(name, name, (ROOT / "docs" / "sample.sql").read_text())
        outputs = psql(name, name, "".join(f"{sql}\\echo '{MARK}'\n" for sql, _ in blocks))
        admin.run(f"DROP DATABASE {name} WITH (FORCE)")

    for (sql, promised), output in zip(blocks, outputs.split(MARK)):
        if promised:
            assert trimmed(output) == trimmed(promised), sql


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_every_function_is_described(db):
    manual = "".join(page.read_text() for page in PAGES)
    for name, comment in db.rows("""
            SELECT proname, obj_description(oid, 'pg_proc') FROM pg_proc
            WHERE pronamespace = 'densecomm'::regnamespace"""):
        assert comment, name
        assert name.startswith("_") or re.search(rf"\b{name}\b", manual), name
