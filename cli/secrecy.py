"""Keeps a password that was given in --from out of the process list and out of messages.

It runs before the rest of the command is imported, and so must import little itself.
"""

import os
import re
import sys

HIDDEN = "(hidden)"
PIPE_VARIABLE = "DENSECOMM_CONNINFO_PIPE"
HAS_PASSWORD = re.compile(r"(?is)password|pwd|://.*%|:.*@")


def hide_password() -> None:
    """Starts the command anew, with each such argument in a pipe instead of its command line."""
    arguments, secret = list(sys.argv), None
    for index, argument in enumerate(arguments):
        flag = "--from=" if argument.startswith("--from=") else ""
        if (flag or arguments[index - 1] == "--from") and HAS_PASSWORD.search(argument):
            arguments[index], secret = flag + HIDDEN, argument.removeprefix(flag)
    if secret is not None:
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        os.write(writer, os.fsencode(secret))
        os.set_inheritable(reader, True)
        os.execve(sys.executable, [sys.executable, *arguments],
                  {**os.environ, PIPE_VARIABLE: str(reader)})


def revealed(conninfo: str) -> str:
    if conninfo != HIDDEN or PIPE_VARIABLE not in os.environ:
        return conninfo
    with open(int(os.environ.pop(PIPE_VARIABLE)), "rb") as pipe:
        return os.fsdecode(pipe.read())


def masked(message: str) -> str:
    """For a message that may quote a connection string, such as one given in the wrong place."""
    message = re.sub(r"(://[^:/\s]*:)\S*@", rf"\1{HIDDEN}@", message)
    return re.sub(r"(?i)(password\s*=\s*)(?:'(?:[^'\\]|\\.)*'|\S+)", rf"\1{HIDDEN}", message)
