"""A connection whose errors are messages, and whose long statements can be interrupted."""

import collections
import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import IO, Any

import psycopg2

from ..errors import Failure

WATCH_SECONDS = 0.25


def message_of(error: Any) -> str:
    """Without the statement's text, which is mostly the command's and not the user's."""
    if not error.diag.message_primary:
        return str(error).strip()
    return "\n".join(filter(None, [error.diag.message_primary, error.diag.message_detail,
                                   error.diag.message_hint]))


class Database(contextlib.AbstractContextManager["Database"]):
    """Each statement is a transaction of its own, unless BEGIN opens one."""

    def __init__(self, **options: str) -> None:
        try:
            self.connection = psycopg2.connect(**{"fallback_application_name": "densecomm",
                                                  **options, "client_encoding": "UTF8"})
        except psycopg2.Error as error:
            raise Failure(message_of(error)) from None
        self.connection.autocommit = True
        self.connection.notices = collections.deque(maxlen=100)
        self.watch: Callable[[], None] = lambda: None

    def __exit__(self, *_: object) -> None:
        self.connection.close()

    @contextlib.contextmanager
    def watched(self, watch: Callable[[], None]) -> Iterator[None]:
        """Has a function called now and then while a statement runs."""
        self.watch, before = watch, self.watch
        try:
            yield
        finally:
            self.watch = before

    def perform(self, work: Callable[[Any], object]) -> Any:
        """Python takes no signal while libpq waits, so the waiting is left to a thread."""
        cursor = self.connection.cursor()
        errors: list[Exception] = []
        done = threading.Event()

        def attempt() -> None:
            try:
                work(cursor)
            except Exception as error:
                errors.append(error)
            done.set()

        threading.Thread(target=attempt, daemon=True).start()
        try:
            while not done.wait(WATCH_SECONDS):
                self.watch()
        except BaseException:
            with contextlib.suppress(psycopg2.Error):
                self.connection.cancel()
            raise
        for error in errors:
            raise Failure(message_of(error)) if isinstance(error, psycopg2.Error) else error
        return cursor

    def run(self, statement: str, *parameters: object) -> Any:
        """Returns the cursor."""
        return self.perform(lambda cursor: cursor.execute(statement, parameters or None))

    def value(self, query: str, *parameters: object) -> Any:
        return self.run(query, *parameters).fetchone()[0]

    def copy(self, statement: str, stream: IO[bytes]) -> int:
        """Returns the number of rows."""
        return int(self.perform(
            lambda cursor: cursor.copy_expert(statement, stream, 1 << 16)).rowcount)
