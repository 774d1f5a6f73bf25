"""Runs a script in psql. As a process of its own, psql sends rows while Python reads more."""

import concurrent.futures
import contextlib
import dataclasses
import os
import re
import subprocess
import sys
from collections.abc import Iterator, Mapping
from typing import IO

from .errors import Failure


def read_all(pipe: IO[str]) -> str:
    with open(pipe.fileno(), encoding="utf-8", errors="replace", closefd=False) as lenient:
        return lenient.read()


@dataclasses.dataclass(frozen=True)
class Psql:
    program: str = "psql"
    environment: Mapping[str, str] = dataclasses.field(default_factory=lambda: os.environ)

    def run(self, script: Iterator[str]) -> dict[str, int]:
        """Returns the numbers that the script prints as lines of "name number"."""
        # Its messages go through a pipe, since a file would lose the one about a full disk.
        with subprocess.Popen([self.program, "-Xq", "-v", "ON_ERROR_STOP=1"], stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8",
                              env={**self.environment, "PGCLIENTENCODING": "UTF8"}) as psql, \
                concurrent.futures.ThreadPoolExecutor(2) as readers:
            assert psql.stdin and psql.stdout and psql.stderr
            outputs = [readers.submit(read_all, pipe) for pipe in (psql.stderr, psql.stdout)]
            with contextlib.suppress(BrokenPipeError), psql.stdin:
                psql.stdin.writelines(script)
        message, printed = (output.result() for output in outputs)
        if psql.returncode != 0:
            advice = "\nPass --replace to replace the table, or --append to add to it."
            raise Failure(message.strip() + advice * ("already exists" in message))
        sys.stderr.write(message)
        return {name: int(number) for name, number in re.findall(r"(\w+) (\d+)\n", printed)}
