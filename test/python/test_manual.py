"""Runs the SQL of the README and of every page of the manual.

A page's ```sql blocks run in order through psql, as a plain role in a database that holds
docs/sample.sql. A ```text block right after one is the output that the page promises. A block
marked ```sql no-run needs something that this server lacks, and has a test elsewhere. A page
that "goes on from" another runs after that one's blocks.
"""

import contextlib
import gzip
import os
import re
import subprocess
import sys
import uuid

import pytest

from support import DATA, ROOT, Database

PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").rglob("*.md"))]
GUIDE = ROOT / "docs" / "guide"
BLOCK = re.compile(r"^```sql\n(.*?)^```\n(?:\n```text\n(.*?)^```$)?", re.S | re.M)
MARK = "-- next block --"


def psql(database, user, script):
    result = subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-d", database, "-U", user],
                            input=script, text=True, capture_output=True, cwd=ROOT)
    assert result.returncode == 0, result.stderr
    return result.stdout


def trimmed(output):
    return [line.rstrip() for line in output.strip("\n").splitlines()]


@contextlib.contextmanager
def reader():
    """The name of a plain role, and of its database with the sample."""
    name = "reader_" + uuid.uuid4().hex[:8]
    with Database() as admin:
        admin.run(f"CREATE ROLE {name} LOGIN")
        admin.run(f"CREATE DATABASE {name} OWNER {name}")
        psql(name, "postgres", "CREATE EXTENSION densecomm")
        psql(name, name, (ROOT / "docs" / "sample.sql").read_text())
        yield name
        admin.run(f"DROP DATABASE {name} WITH (FORCE)")


def examples(page):
    text = page.read_text()
    before = re.search(r"goes on from \[.*?\]\((.*?)\)", text)
    return (examples(page.parent / before[1]) if before else []) + BLOCK.findall(text)


def check_examples(name, blocks):
    outputs = psql(name, name, "".join(f"{sql}\\echo '{MARK}'\n" for sql, _ in blocks))
    for (sql, promised), output in zip(blocks, outputs.split(MARK)):
        if promised:
            assert trimmed(output) == trimmed(promised), sql


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())],
                         ids=lambda page: page.name)
def test_examples_run(page):
    with reader() as name:
        check_examples(name, examples(page))


def test_the_guides_run_in_the_readmes_order_in_one_database():
    readme = (ROOT / "README.md").read_text()
    guides = re.findall(r"\]\((docs/guide/\w+\.md)\)", readme)
    assert {ROOT / guide for guide in guides} == set(GUIDE.iterdir())
    with reader() as name:
        check_examples(name, BLOCK.findall(
            readme + "".join((ROOT / guide).read_text() for guide in guides)))


def test_the_lines_for_pandas_keep_the_run_that_read_sql_loses():
    page = GUIDE / "applications.md"
    [lines] = re.findall(r"```python\n(.*?)```", page.read_text(), re.S)
    script = lines + """
lost = pandas.read_sql(text("SELECT densecomm.detect('web')"), engine).iat[0, 0]
kept = list(pandas.read_sql(text("SELECT run_id FROM densecomm.runs"), engine).run_id)
print(run_id in kept, lost in kept, len(queue), queue.priority.is_monotonic_decreasing)"""
    with reader() as name:
        check_examples(name, examples(page))
        output = subprocess.check_output([sys.executable, "-c", script], text=True,
                                         env={**os.environ, "PGDATABASE": name, "PGUSER": name})
    assert output == "True False 3 True\n"


def backlinks(part):
    with gzip.open(DATA / "labelled" / f"news-backlinks.{part}.tsv.gz", "rt") as lines:
        return [line.split() for line in lines]


@pytest.mark.data
def test_the_readme_quotes_a_real_finding(db):
    quote = " ".join(re.findall(r"(?m)^> (.*)", (ROOT / "README.md").read_text()))
    db.run("CREATE TABLE backlinks (source text, target text, weight bigint)")
    db.run("INSERT INTO backlinks SELECT * FROM unnest(%s, %s, %s::bigint[])",
           *map(list, zip(*backlinks("edges"))))
    db.run("SELECT densecomm.register_graph('news', 'backlinks'); SELECT densecomm.detect('news')")
    first = dict(db.rows("""SELECT array_to_string(reasons, ' '), community
                            FROM densecomm.alerts WHERE graph = 'news' LIMIT 5"""))
    assert quote in first, first
    fans = {node for node, in db.rows("""SELECT node FROM densecomm.fans
                                         WHERE graph = 'news' AND community = %s""", first[quote])}
    assert len(fans & {node for node, _ in backlinks("labels")}) == 9


def anchors(page):
    """Those that GitHub makes of the headings."""
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"(?m)^#+ (.*)", page.read_text())}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_page_is_linked():
    linked = {(page.parent / path).resolve() for page in PAGES
              for path in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())}
    assert {page for page in PAGES if page.resolve() not in linked} <= {ROOT / "README.md"}


def test_make_help_lists_every_target():
    targets = re.search(r"SETUP_GOALS = (.*?[^\\])\n", (ROOT / "Makefile").read_text(), re.S)[1]
    listed = subprocess.run(["make", "-sC", ROOT, "help"], capture_output=True, text=True).stdout
    assert set(re.findall(r"[\w-]+", targets)) <= set(re.findall(r"(?m)^make (\S+)", listed))
