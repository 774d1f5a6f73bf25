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

PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```sql\n(.*?)^```\n(?:\n```text\n(.*?)^```$)?", re.S | re.M)
MARK = "-- next block --"


def psql(database, user, script):
    result = subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-d", database, "-U", user],
                            input=script, text=True, capture_output=True, cwd=ROOT)
    assert result.returncode == 0, result.stderr
    return result.stdout


def trimmed(output):
    return [line.rstrip() for line in output.strip("\n").splitlines()]


def check_examples(blocks):
    name = "reader_" + uuid.uuid4().hex[:8]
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


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())],
                         ids=lambda page: page.name)
def test_examples_run(page):
    check_examples(BLOCK.findall(page.read_text()))


def test_the_tutorials_run_one_after_another_in_one_database():
    """The last one's first block loads the shop, which a reader of the one before has already."""
    readme, crawl, ratings, nightly = (BLOCK.findall((ROOT / page).read_text()) for page in (
        "README.md", "docs/guide/crawl.md", "docs/guide/ratings.md", "docs/guide/nightly.md"))
    check_examples(readme + crawl + ratings + nightly[1:])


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
