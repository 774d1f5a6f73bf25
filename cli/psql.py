"""Runs a script in psql. As a process of its own, psql sends rows while Python reads more."""

import contextlib
import dataclasses
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping

from .errors import Failure


@dataclasses.dataclass(frozen=True)
class Psql:
    program: str = "psql"
    environment: Mapping[str, str] = dataclasses.field(default_factory=lambda: os.environ)

    def run(self, script: Iterator[str]) -> dict[str, int]:
        """Returns the numbers that the script prints as lines of "name number"."""
        with tempfile.TemporaryFile("w+", errors="replace") as messages, \
                tempfile.TemporaryFile("w+", errors="replace") as output:
            psql = subprocess.Popen([self.program, "-Xq", "-v", "ON_ERROR_STOP=1"],
                                    stdin=subprocess.PIPE, stdout=output, stderr=messages,
                                    encoding="utf-8",
                                    env={**self.environment, "PGCLIENTENCODING": "UTF8"})
            assert psql.stdin
            try:
                with contextlib.suppress(BrokenPipeError), psql.stdin:
                    psql.stdin.writelines(script)
            finally:
                psql.wait()
            messages.seek(0)
            output.seek(0)
            message, printed = messages.read(), output.read()
        if psql.returncode != 0:
            raise Failure(message.strip() + "\nPass --replace to replace the table." *
                          ("already exists" in message))
        sys.stderr.write(message)
        return {name: int(number) for name, number in re.findall(r"(\w+) (\d+)\n", printed)}
