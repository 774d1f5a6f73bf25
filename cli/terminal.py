"""Messages, progress bars, and the ways in which a command ends."""

import contextlib
import re
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from .errors import Failure
from .secrecy import masked

# Text from a file or a server must not be able to steer the terminal.
CONTROL = re.compile(r"[\0-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return CONTROL.sub(" ", text)


def say(lines: Iterable[str]) -> None:
    """A reader that has gone, as in "densecomm run | head", does not stop the work."""
    text = "".join(printable(line) + "\n" for line in lines)
    with contextlib.suppress(BrokenPipeError):
        sys.stdout.buffer.write(text.encode(sys.stdout.encoding, "backslashreplace"))
        sys.stdout.buffer.flush()


@contextlib.contextmanager
def progress(title: str, total: int | None = None,
             unit: str | None = None) -> Iterator[Callable[[int, str], None]]:
    """Gives a function that takes the work done so far, and a remark. Only a terminal sees it."""
    bar: Any = None
    if sys.stderr.isatty():
        with contextlib.suppress(ImportError):
            import tqdm
            bar = tqdm.tqdm(desc=title, total=total, unit=unit or "", unit_scale=True, leave=False,
                            miniters=0, bar_format=None if unit else "{desc} [{elapsed}{postfix}]")

    def show(done: int, remark: str) -> None:
        if bar is not None:
            bar.set_postfix_str(printable(remark), refresh=False)
            bar.update(done - bar.n)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()


def run_command(name: str, work: Callable[[], None], aftermath: str = "") -> None:
    """Turns a failure or a signal into a message and an exit status."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    try:
        work()
    except (Failure, OSError) as error:
        sys.exit(printable(masked(f"{name}: {error}\n{aftermath}".strip())))
    except KeyboardInterrupt:
        sys.exit(f"{name}: interrupted")
