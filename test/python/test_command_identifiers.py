"""densecomm run with --account and --identifiers."""

import csv
import json
import os

import pytest

from command import csv_rows, densecomm
from support import ROOT

FLAGS = ["--account", "account", "--identifiers", "device,card,ip"]
RINGS = ["12 accounts on 3 devices", "40 accounts on 1 device",
         "16 accounts on 8 devices and 7 cards"]


@pytest.fixture
def logins(db):
    db.run("DROP TABLE IF EXISTS logins")
    db.run((ROOT / "docs" / "sample-logins.sql").read_text())
    return [row for row, in db.rows("SELECT to_json(logins) FROM logins")]


def names(folder):
    return [row["name"] for row in csv_rows(folder / "communities.csv")]


def write_csv(path, logins):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, logins[0])
        writer.writeheader()
        writer.writerows(logins)


def test_a_csv_file(logins, tmp_path):
    write_csv(tmp_path / "logins.csv", logins)
    told = densecomm("run", tmp_path / "logins.csv", *FLAGS, "--out", tmp_path / "out")
    assert names(tmp_path / "out")[:3] == RINGS and "None" not in told
    assert {int(row["node_id"]) for row in csv_rows(tmp_path / "out" / "members.csv")
            if (row["community"], row["role"]) == ("2", "fan")} == set(range(3001, 3041))


def test_empty_cells_and_marks_of_missing_values_tie_nobody(tmp_path):
    rows = [f'{n},{["", "NULL", "N/A"][n % 3]},"card, {n // 2}",{n}' for n in range(300)]
    rows += [f'{n},"a ""b"" \\ c",{n},{n}' if n % 2 else f"{n},phone {n // 99},,{n}"
             for n in range(300, 340)]
    (tmp_path / "logins.csv").write_text("\n".join(["account,device,card,ip", *rows, ""]))
    densecomm("run", tmp_path / "logins.csv", *FLAGS, "--out", tmp_path / "out")
    assert {row["node"] for row in csv_rows(tmp_path / "out" / "members.csv")
            if row["node"].startswith("device:")} == {"device:phone 3", 'device:a "b" \\ c'}


def test_json_with_lists_and_a_window(logins, tmp_path):
    (tmp_path / "logins.jsonl").write_text("".join(
        json.dumps(row | {"card": [row["card"], "NULL"]}) + "\n" for row in logins))
    densecomm("run", tmp_path / "logins.jsonl", *FLAGS, "--within", "1 hour", "--out",
              tmp_path / "out")
    assert names(tmp_path / "out")[:3] == [RINGS[1], RINGS[0] + " and 1 card", RINGS[2]]


def test_a_database(logins, database, tmp_path):
    densecomm("run", "--from", f"host={os.environ['PGHOST']} dbname={database}", "--edges",
              "SELECT account, ARRAY[device] AS device, card, ip FROM logins", *FLAGS,
              "--out", tmp_path)
    assert names(tmp_path)[:3] == RINGS


@pytest.mark.parametrize("flags, status, message", [
    (FLAGS[:2], 2, "go together"), ([*FLAGS, "--no-two-mode"], 2, "always leads"),
    ([*FLAGS[:3], "phone"], 1, "there is no column 'phone'"), ([*FLAGS[:3], "ip,ip"], 1, "twice")])
def test_mistakes(tmp_path, flags, status, message):
    write_csv(tmp_path / "logins.csv", [{"account": 1, "device": 2, "card": 3, "ip": 4}] * 3)
    assert message in densecomm("run", tmp_path / "logins.csv", *flags, "--out", tmp_path / "out",
                                status=status)
