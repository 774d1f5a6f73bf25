"""What the fuzzers of the command's readers share."""

import contextlib
import io
import pathlib
import random
import re
import signal
import sys
import time

ROOT = pathlib.Path(__file__).resolve().parents[3]
sys.path.append(str(ROOT))
sys.path.append(str(ROOT / "test" / "python"))

from cli.errors import BadFile  # noqa: E402
from cli.files.options import Options  # noqa: E402
from cli.formats.choose import open_graph  # noqa: E402

FIELD = r"(?:[^\\\t\n\r\0\ud800-\udfff]|\\[\\tnr])+"
files = 0


def mutated(rng, content, pieces):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(content))
        other = rng.randint(0, len(content))
        content[start:start + rng.choice([0, 0, 1, 2, 30, 999])] = rng.choice(
            [b"", rng.randbytes(1), content[other:other + 20], *rng.choices(pieces, k=4),
             rng.choice(pieces) * 40])
    return bytes(content)


def value_of(field, type):
    """Fails unless COPY would take the field."""
    assert re.fullmatch(FIELD, field)
    if type == "bigint":
        assert str(int(field)) == field and -2**63 <= int(field) < 2**63
    elif type == "timestamptz":
        assert re.match(r"\d{4}-\d\d-\d\d", field)
        return field.replace(" ", "T", 1)
    return field.replace("\\\\", "\\")


def check_nodes(nodes):
    rows = "".join(nodes.rows()).split("\n")[:-1]
    assert len(rows) == nodes.count
    for node, *rest in (row.split("\t") for row in rows):
        value_of(node, nodes.ids.type)
        assert len(rest) == 5 and all(field == r"\N" or value_of(field, "text") for field in rest)


def read(content, options, name="edges"):
    """The rows without their NULLs, or the message."""
    rows = []
    try:
        with contextlib.ExitStack() as cleanup:
            graph = open_graph(io.BytesIO(content), name, Options(**options), cleanup)
            for batch in graph.batches():
                for line in batch.rows.split("\n")[:-1]:
                    fields = zip(batch.columns.items(), line.split("\t"), strict=True)
                    rows.append([float(field) if role == "weight" else value_of(field, type)
                                 for (role, type), field in fields
                                 if field != r"\N" or role in ("source", "target")])
    except BadFile as error:
        return str(error)
    assert len(rows) == graph.count
    check_nodes(graph.nodes)
    return rows


@contextlib.contextmanager
def checking(target, content, options):
    """Saves an input that fails or hangs."""
    global files
    files += 1
    signal.alarm(10)
    try:
        yield
    except BaseException:
        (ROOT / "build" / "fuzz" / f"{target}-failure").write_bytes(content)
        print(f"Failed with the options {options} on {content[:2000]!r}", file=sys.stderr)
        raise


def fuzz(one_round):
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    rng, end = random.Random(int(sys.argv[2])), time.monotonic() + int(sys.argv[1])
    while time.monotonic() < end:
        one_round(rng)
    print(f"{files} files")
