"""densecomm run on files: its choices, its results, and the end of its private server."""

import fcntl
import os
import pathlib
import pty
import random
import re
import signal
import struct
import subprocess
import tempfile
import termios
import time

import pytest

from command import (CENTERS, COMMAND, FANS, SAMPLES, csv_rows, densecomm, first_community,
                     ring_in_noise)
from support import ROOT


@pytest.fixture
def scratch():
    """A TMPDIR that the server's account can reach. Nothing may stay in it."""
    folder = pathlib.Path(tempfile.mkdtemp(dir=os.environ["DENSECOMM_SCRATCH"]))
    folder.chmod(0o755)
    yield folder
    folder.rmdir()


@pytest.fixture
def run(tmp_path, scratch):
    def call(text, *options, **keywords):
        (tmp_path / "edges.csv").write_text(text)
        return densecomm("run", tmp_path / "edges.csv", "--out", tmp_path / "out", *options,
                         TMPDIR=str(scratch), **keywords)
    return call


def lines(form, header=""):
    return header + "".join(form.format(*edge) + "\n" for edge in ring_in_noise())


def test_version_and_help():
    version = re.search(r"default_version = '(.*)'", (ROOT / "densecomm.control").read_text())[1]
    assert densecomm("--version") == f"densecomm {version}\n"
    manual = "".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
    for command in ("run", "load"):
        for flag in re.findall(r"(?m)^  (--[\w-]+)", densecomm(command, "--help")):
            assert flag in manual, flag


def test_from_a_file_to_a_report(run, tmp_path):
    (tmp_path / "nodes.csv").write_text("id,title\n" + "".join(
        f"{center},Sailing boats \x1b[2J{center}\n" for center in CENTERS))

    # The user's own settings must not lead away from the private server.
    output = run(lines("{},{}"), "--nodes", tmp_path / "nodes.csv", PGSERVICE="none",
                 PGOPTIONS="-c default_transaction_read_only=on")
    out = tmp_path / "out"
    assert sorted(os.listdir(out)) == ["communities.csv", "members.csv", "report.html",
                                       "suspects.csv"]
    assert first_community(out, "fan") == set(map(str, FANS))
    assert first_community(out, "center") == set(map(str, CENTERS))
    [community] = csv_rows(out / "communities.csv")
    assert "sailing" in community["name"].lower() and community["edges"] == "108"
    assert "Sailing boats" in (out / "report.html").read_text()
    assert "One mode" in output and "Directed edges" in output and "\x1b" not in output
    assert re.search(r"1 \| +12 \| +9 \| +\d+ \| +[01]\.\d\d \| 5\d\d +\| Sailing boats", output)


def test_two_modes_by_name_with_titles_for_one_side(run, tmp_path):
    (tmp_path / "movies.csv").write_text("movieId,title\n" + "".join(
        f"{movie},Film {movie}\n" for movie in range(700)))
    output = run(lines("{},{},4.0", "userId,movieId,rating\n"), "--nodes", tmp_path / "movies.csv")
    assert 'as two modes. The columns "userId" and "movieId"' in output
    assert first_community(tmp_path / "out", "fan", "title") == {""}
    assert first_community(tmp_path / "out", "center", "title") == {f"Film {c}" for c in CENTERS}


def test_formulas_stay_text(run, tmp_path):
    names = {500: "=1+1", 501: "+A1", 502: "-2+3", 503: "@SUM(1)", 504: "-7", 505: "a;=1"}
    output = run("source,target\n" + "".join(f"{names.get(source, f'u{source}')},={target}\n"
                                             for source, target in ring_in_noise()))
    assert "as two modes. No source is also a target. Pass --no-two-mode" in output
    assert first_community(tmp_path / "out", "fan") == {
        "'=1+1", "'+A1", "'-2+3", "'@SUM(1)", "-7", "a;'=1", *(f"u{fan}" for fan in FANS[6:])}


def test_undirected(run, tmp_path):
    clique = "".join(f"{a},{b},Undirected\n" for a in range(800, 815) for b in range(800, a))
    output = run(lines("{},{},Undirected", "Source,Target,Type\n") + clique)
    assert "Undirected edges, because the file says so" in output
    assert first_community(tmp_path / "out", "member") == set(map(str, range(800, 815)))
    assert "gives each pair once. Pass --directed" in run(clique.replace(",Undirected", ""))
    assert "Directed edges" in run("".join(f"{fan},{center}\n{center},{center + 100}\n"
                                           for fan in FANS for center in CENTERS))
    assert "listed in both directions" in run(lines("{0},{1}\n{1},{0}"))


def test_navigation_is_cleaned_away(run, tmp_path):
    menu = "".join(f"http://www.big.example/{page},http://shop.big.example/{item}\n"
                   for page in range(40) for item in range(12))
    crawl = lines("http://s{}.example/,http://s{}.example/", "from,to\n") + menu
    assert f"turned {len(ring_in_noise()) + 480} links into {len(ring_in_noise())}." in run(crawl)
    assert first_community(tmp_path / "out", "fan") == {f"http://s{fan}.example/" for fan in FANS}
    run(crawl, "--no-clean")
    assert len(first_community(tmp_path / "out", "fan")) == 40
    run(crawl, "--clean", "domain")
    assert first_community(tmp_path / "out", "fan") == {f"s{fan}.example" for fan in FANS}


@pytest.mark.parametrize("level", ["page", "host", "domain"])
def test_cleaning_is_that_of_sql(db, run, tmp_path, level):
    """A name in Unicode and in punycode is one host, and links inside it are dropped."""
    def url(node, spelling):
        host = ["bücher", "xn--bcher-kva"][spelling] if node in (500, 600) else f"s{node}"
        return f"http://www.{host}.example/{node}"

    edges = [(url(source, target % 2 * (level != "page")), url(target, 1))
             for source, target in ring_in_noise()] + [("/relative", url(601, 0))]
    run("from,to,time\n" + "".join(f"{source},{target},1600000000\n" for source, target in edges),
        "--clean", level)
    db.load(edges, columns="source text, target text")
    expected = db.rows("SELECT community, role, node, links FROM densecomm.significant_communities("
                       "%s)", f"SELECT * FROM densecomm.clean_links('links', level => '{level}')")
    assert len(expected) > len(FANS)
    assert sorted(expected) == sorted(
        (int(row["community"]), row["role"], row["node"], int(row["links"]))
        for row in csv_rows(tmp_path / "out" / "members.csv"))


def test_cleaning_keeps_the_times_and_takes_urls_from_nodes(run, tmp_path):
    (tmp_path / "pages.csv").write_text("id,url\n" + "".join(
        f"{node},http://s{node}.example/\n" for node in range(700)) + "900,http://s1.example/a\n")
    rng = random.Random(1)
    shares = "from,to,time\n900,1,1600000000\n" + "".join(
        f"{fan},{post},{1_600_000_000 + (post * 9000 if fan in FANS else rng.randrange(10**7))}\n"
        for fan, post in ring_in_noise())
    output = run(shares + "1,2,\n", "--nodes", tmp_path / "pages.csv", "--clean", "host",
                 "--within", "10 minutes")
    assert f"into {len(ring_in_noise())}." in output and "1 edge without a time" in output
    assert first_community(tmp_path / "out", "fan") == {f"s{fan}.example" for fan in FANS}


def test_the_crawl_of_one_site_is_not_cleaned_away(run, tmp_path):
    assert "--clean drops them" in run(
        lines("Link,http://a.example/{0},http://a.example/{1}#from{0}", "type,from,to\n") +
        "Link,http://a.example/1,http://b.example/\nRedirect,http://b.example/,http://c.example/\n")
    assert len(first_community(tmp_path / "out", "fan")) == len(FANS)


def test_distrust_is_no_link(run, tmp_path):
    signed = "source,target,rating\n" + "".join(
        f"{source},{target},{-5 if source in FANS else 1}\n" for source, target in ring_in_noise())
    output = run(signed)
    assert "of negative weight" in output and "Found 0 communities" in output
    assert csv_rows(tmp_path / "out" / "members.csv") == []
    for edges, *options in (signed, "--keep-negative"), (signed.replace("rating", "amount"),):
        run(edges, *options)
        assert first_community(tmp_path / "out", "fan") == set(map(str, FANS))


def test_nofollow_links_can_be_dropped(run):
    links = "from,to,rel\n" + "".join(
        f"http://s{source}.example/,http://s{target}.example/,{'nofollow' * (source in FANS)}\n"
        for source, target in ring_in_noise())
    assert "Found 1 community" in run(links)
    assert "Found 0 communities" in run(links, "--drop-nofollow")


def test_known_nodes_order_the_findings_and_give_suspects(run, tmp_path):
    rings = lines("{},{}", "userId,movieId\n") + "".join(
        f"{fan},{center}\n" for fan in range(800, 808) for center in range(800, 806))
    known = tmp_path / "known.csv"
    known.write_text("node,known,note\n800,bad,x\n801,BAD,x\n802,bad,x\n500,good,y\n501,good,y\n")
    output = run(rings, "--known", known)
    assert re.findall(r"(?m)^(\d) \|", output) == ["2", "1"] and "note" not in output
    suspects = csv_rows(tmp_path / "out" / "suspects.csv")
    assert [row["node"] for row in suspects[:8]] == list(map(str, range(800, 808)))
    assert suspects[7]["community"] == "2" and "500" not in {row["node"] for row in suspects}

    known.write_text("node,known\n800,bad\n801,spam\n")
    assert "line 3: 'spam' is neither bad nor good" in run(rings, "--known", known, status=1)


def test_lockstep(run, tmp_path):
    rng = random.Random(1)
    events = [(rng.randrange(700), rng.randrange(590, 620), rng.randrange(10**7))
              for _ in range(4000)]
    events += [(fan, center, center * 9000 + rng.randrange(300))
               for fan in FANS for center in CENTERS]
    shares = "account,post,time\n" + "".join(
        f"{fan},{post},{1_600_000_000 + seconds}\n" for fan, post, seconds in events)
    run(shares, "--within", "10 minutes")
    assert first_community(tmp_path / "out", "fan") == set(map(str, FANS))
    assert all(time.startswith("2020-") for time in first_community(tmp_path / "out", "fan",
                                                                    "first_at"))
    assert "--within: invalid input" in run(shares, "--within", "soon", status=1)


def test_failures_write_nothing(run, tmp_path):
    assert "line 3: expected 2 fields" in run("1,2\n2,3\n4\n", status=1)
    assert "--within needs the edges' times" in run("1,2\n", "--within", "1 hour", status=1)
    assert not (tmp_path / "out").exists()
    assert "cannot write" in densecomm("run", SAMPLES / "graph.net", "--out",
                                       tmp_path / "edges.csv" / "out", status=1)
    assert "either FILE or --from" in densecomm("run", "--out", tmp_path, status=2)


def heed_interrupts():
    """A shell has its background jobs ignore them."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_the_server_goes_however_the_command_ends(scratch, tmp_path, number):
    with subprocess.Popen([COMMAND, "run", "-", "--out", tmp_path / "out"], stdin=subprocess.PIPE,
                          env={**os.environ, "TMPDIR": str(scratch)}, start_new_session=True,
                          preexec_fn=heed_interrupts) as command:
        # More than the command reads before it starts the server, and then it waits for the rest.
        command.stdin.write(b"1 2\n" * 1_000_000)
        [pid_file] = wait_for(lambda: list(scratch.glob("*/server/data/postmaster.pid")))
        server = pathlib.Path("/proc", pid_file.read_text().split()[0])
        os.killpg(command.pid, number)
        assert command.wait() != 0
    wait_for(lambda: not any(scratch.iterdir()))
    wait_for(lambda: not (server / "cwd").exists())
    assert not (tmp_path / "out").exists()


def test_progress_shows_on_a_terminal_only(database, tmp_path):
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    arguments = ["load", SAMPLES / "graph.net", "shown", "--replace"]
    subprocess.run([COMMAND, *arguments], stderr=terminal, check=True,
                   env={**os.environ, "PGDATABASE": database})
    os.close(terminal)
    assert b"Loading:" in os.read(screen, 1000)
    os.close(screen)
    assert "Loading" not in densecomm(*arguments, PGDATABASE=database)


def test_a_source_tree_builds_what_it_needs(run, tmp_path, monkeypatch):
    if "DENSECOMM_PRELOAD" in os.environ:
        pytest.skip("this would rebuild the tree without the sanitizers")
    monkeypatch.delenv("DENSECOMM_SCRATCH")
    run(lines("{} {}"), PATH=os.environ["PATH"].partition(":")[2])
    assert first_community(tmp_path / "out", "fan") == set(map(str, FANS))


def test_demo_on_a_file(tmp_path):
    (tmp_path / "my links.csv").write_text(lines("fän {};#center{}"), "cp1252")
    output = subprocess.check_output([ROOT / "scripts" / "demo"], cwd=tmp_path, text=True, env={
        **os.environ, "EDGES": "~/my links.csv", "HOME": str(tmp_path),
        "OPTIONS": "--encoding cp1252 --comments '' --no-header --out here"})
    assert re.search(r"1 \| +12 \| +9 \| +\d+ \| +[01]\.\d\d \| fän 5", output)
    assert (tmp_path / "here" / "report.html").exists()
