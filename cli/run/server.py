"""The private server, as the command sees it. keeper.py owns its life."""

import contextlib
import dataclasses
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from ..errors import Failure
from ..psql import Psql
from ..terminal import progress
from . import keeper
from .database import Database

PATIENCE_SECONDS = 20


@contextlib.contextmanager
def without_libpq_settings() -> Iterator[None]:
    """Variables such as PGHOSTADDR and PGSERVICE are meant for the user's own server."""
    saved = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("PG")}
    try:
        yield
    finally:
        os.environ.update(saved)


@dataclasses.dataclass(frozen=True)
class Server:
    bindir: str
    host: str

    @property
    def psql(self) -> Psql:
        with without_libpq_settings():
            return Psql(f"{self.bindir}/psql", {**os.environ, "PGHOST": self.host, "PGPORT": "5432",
                                                "PGUSER": "postgres", "PGDATABASE": "postgres"})

    def connect(self) -> Database:
        with without_libpq_settings():
            return Database(host=self.host, port="5432", user="postgres", dbname="postgres")


@contextlib.contextmanager
def private_server(home: str) -> Iterator[Server]:
    with tempfile.TemporaryFile("w+", errors="replace") as messages:
        # In a session of its own, the keeper gets none of the signals that end the command.
        process = subprocess.Popen([sys.executable, "-I", keeper.__file__, home],
                                   stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=messages,
                                   start_new_session=True)
        assert process.stdin and process.stdout
        try:
            is_source_tree = os.path.exists(os.path.join(home, "install-privately"))
            with progress("Building the extension, and starting a private server" if is_source_tree
                          else "Starting a private server"):
                answer = process.stdout.readline()
            if not answer:
                process.wait()
                messages.seek(0)
                raise Failure(f"could not start a private server:\n{messages.read()[-3000:]}")
            yield Server(*json.loads(answer))
        finally:
            process.stdin.close()

            # A keeper that is still building finishes that, and cleans up, by itself.
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(PATIENCE_SECONDS)
