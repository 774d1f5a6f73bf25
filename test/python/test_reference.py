"""Nothing public is missing from docs/reference. test_manual.py runs its examples."""

import os
import re
import shutil
import subprocess

import pytest

from support import ROOT

REFERENCE = ROOT / "docs" / "reference"


def check(database, folder):
    return subprocess.run([ROOT / "scripts" / "update-reference", "--check", folder], text=True,
                          capture_output=True, env={**os.environ, "PGDATABASE": database})


def entries(page):
    """The text under each entry's heading, and what the page says before the first."""
    opening, *parts = re.split(r"(?m)^### (\w+)\n", (REFERENCE / page).read_text())
    return dict(zip(parts[::2], parts[1::2])), re.sub(r"(?s)<!--.*?<!-- end -->", "", opening)


def explained_names(entry, opening):
    """The words that are set as code on the entry's page of details, or before all entries."""
    details = (REFERENCE / re.search(r"Details:\*\* \[.*\]\(([^)#]+)", entry)[1]).read_text()
    prose = re.sub(r"(?s)```.*?```", "", opening + details)
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", prose))))


def test_the_generated_parts_are_current(database):
    result = check(database, REFERENCE)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page, old, new, message", [
    ("functions.md", "<!-- function degrees -->", "", "no page has <!-- function degrees -->"),
    ("views.md", "lineage bigint", "lineage integer", "views.md is out of date"),
    ("settings.md", "setting densecomm.progress", "setting densecomm.gone", "is unknown"),
    ("commands.md", "`--top N`", "`--first N`", "commands.md is out of date")])
def test_a_gap_is_named(database, tmp_path, page, old, new, message):
    copy = shutil.copytree(REFERENCE, tmp_path / "reference")
    (copy / page).write_text((copy / page).read_text().replace(old, new))
    result = check(database, copy)
    assert result.returncode == 1 and message in result.stderr


def test_every_function_has_its_cost_an_example_and_explained_names(db):
    texts, opening = entries("functions.md")
    unexplained = {}
    for name, names in db.rows("""
            SELECT proname, coalesce(proargnames, '{}') FROM pg_proc
            WHERE pronamespace = 'densecomm'::regnamespace AND proname !~ '^_'"""):
        assert "**Cost:**" in texts[name], name
        assert f"densecomm.{name}(" in texts[name].split("```sql\n")[1], name
        unexplained[name] = set(names) - explained_names(texts[name], opening)
    assert not {name: names for name, names in unexplained.items() if names}


def test_every_view_has_an_example_and_explained_columns(db):
    texts, opening = entries("views.md")
    unexplained = {}
    for name, columns in db.rows("""
            SELECT table_name, array_agg(column_name::text) FROM information_schema.columns
            WHERE table_schema = 'densecomm' AND table_name !~ '^_' GROUP BY table_name"""):
        assert f"FROM densecomm.{name}" in texts[name].split("```sql\n")[1], name
        unexplained[name] = set(columns) - explained_names(texts[name], opening)
    assert not {name: names for name, names in unexplained.items() if names}


def test_every_routine_has_a_comment(db):
    assert not db.rows("""
        SELECT proname FROM pg_proc WHERE pronamespace = 'densecomm'::regnamespace
          AND obj_description(oid, 'pg_proc') IS NULL""")
