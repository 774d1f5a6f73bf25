"""The private server, as the command sees it. keeper.py owns its life."""

import contextlib
import dataclasses
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator

from ..errors import Failure
from ..psql import Psql
from ..terminal import progress
from . import keeper
from .database import Database

PATIENCE_SECONDS = 20
LOST_SERVER = re.compile("server closed the connection|connection to server|connection already "
                         "closed|terminating connection")
NO_ROOM = re.compile("No space left on device|quota exceeded|disk space|No usable temporary")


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


def explained(message: str, server: str | None = None) -> Failure:
    """Adds what only the server's log knows, and what to do about a full disk."""
    if server and LOST_SERVER.search(message):
        message += f"\nThe private server's log ends with:\n{keeper.end_of_log(server)}"
    if NO_ROOM.search(message) and not message.startswith("cannot write to"):
        message = (f"{message.strip()}\nThe private server needs room for a few copies of the "
                   "edges; free some, or set TMPDIR to a folder on a larger disk.")
    return Failure(message.strip())


@contextlib.contextmanager
def private_server(home: str) -> Iterator[Server]:
    # In a session of its own, the keeper gets none of the signals that end the command. Its
    # messages come through a pipe, since a file would lose the one about a full disk.
    process = subprocess.Popen([sys.executable, "-I", keeper.__file__, home], stdin=subprocess.PIPE,
                               stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace",
                               start_new_session=True)
    assert process.stdin and process.stdout
    try:
        is_source_tree = os.path.exists(os.path.join(home, "install-privately"))
        with progress("Building the extension, and starting a private server" if is_source_tree
                      else "Starting a private server"):
            messages = ""
            while (line := process.stdout.readline()) and not line.startswith(keeper.READY):
                messages += line
        if not line:
            raise explained(f"could not start a private server:\n{messages[-3000:]}")
        server = Server(*json.loads(line.removeprefix(keeper.READY)))
        try:
            yield server
        except (Failure, OSError) as error:
            raise explained(str(error), server.host) from None
    finally:
        process.stdin.close()

        # A keeper that is still building finishes that, and cleans up, by itself.
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(PATIENCE_SECONDS)
