"""A process that makes a private server, and removes it when its standard input closes.

That happens however the command ends, even by SIGKILL, so nothing is ever left behind. It is run
as "keeper.py HOME", with the command's folder, and prints the server's bindir and socket folder.
"""

import contextlib
import json
import locale
import os
import pwd
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from typing import Any

# The path of a socket has at most 103 bytes on some systems, and ours adds to the folder's.
LONGEST_FOLDER = 55
READY = "ready: "
FULL_BYTES = 1 << 20

# Containers have little room in /dev/shm, so shared memory goes into the folder too.
SETTINGS = {"listen_addresses": "", "port": "5432", "fsync": "off", "wal_level": "minimal",
            "max_wal_senders": "0", "max_wal_size": "4GB", "autovacuum": "off", "jit": "off",
            "work_mem": "128MB", "timezone": "UTC", "dynamic_shared_memory_type": "mmap",
            **dict.fromkeys(["max_worker_processes", "max_parallel_workers",
                             "max_parallel_workers_per_gather"], str(min(os.cpu_count() or 1, 32)))}


def server_account() -> dict[str, Any]:
    """For subprocess. PostgreSQL refuses to run as root, so root lends it to "nobody"."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def make_folder() -> str:
    """In TMPDIR, unless the server could not reach that or put its socket there."""
    parent = os.path.abspath(tempfile.gettempdir())
    is_reachable = subprocess.run(["test", "-x", parent], cwd="/",
                                  **server_account()).returncode == 0
    is_plain = len(os.fsencode(parent)) <= LONGEST_FOLDER and set(parent).isdisjoint(",'\"\\$`")
    folder = tempfile.mkdtemp(prefix="densecomm.", dir=parent if is_reachable and is_plain else
                              "/tmp")
    os.chmod(folder, 0o711)
    return folder


def find_bindir(home: str, folder: str) -> str:
    """An installed command is beside its server. A source tree must first be built."""
    installer = os.path.join(home, "install-privately")
    if not os.path.exists(installer):
        return home

    # scripts/with-cluster has built this tree already.
    initdb, scratch = shutil.which("initdb"), os.environ.get("DENSECOMM_SCRATCH")
    if initdb and scratch and initdb.startswith(scratch):
        return os.path.dirname(initdb)
    built = subprocess.run([installer, f"{folder}/install"], stdin=subprocess.DEVNULL,
                           stdout=subprocess.PIPE, text=True)
    if built.returncode != 0:
        sys.exit("the extension could not be built; on Debian and Ubuntu, "
                 f"\"{home}/install-packages build\" installs what that needs")
    return built.stdout.splitlines()[-1]


def as_server(*command: str) -> None:
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith(("PG", "LC_", "LANG"))}
    if "DENSECOMM_PRELOAD" in environment:
        environment["LD_PRELOAD"] = environment["DENSECOMM_PRELOAD"]
    subprocess.run(command, cwd="/", env=environment, stdin=subprocess.DEVNULL,
                   stdout=subprocess.DEVNULL, check=True, **server_account())


def character_locale() -> str:
    """Topics need to know the letters of other alphabets."""
    try:
        return locale.setlocale(locale.LC_CTYPE, "C.UTF-8")
    except locale.Error:
        return "C"


def start(bindir: str, server: str) -> None:
    # The socket trusts whoever reaches it, so nobody else may enter the folder.
    os.mkdir(server, 0o700)
    if account := server_account():
        os.chown(server, account["user"], account["group"])
    as_server(f"{bindir}/initdb", "-D", f"{server}/data", "-U", "postgres", "-A", "trust", "-E",
              "UTF8", "--no-locale", f"--lc-ctype={character_locale()}", "--no-sync")

    # The messages of a restart would push the cause of a crash out of the end of the log.
    settings = SETTINGS | {"unix_socket_directories": f'"{server}"', "restart_after_crash": "off"}
    with open(f"{server}/data/postgresql.conf", "a") as conf:
        conf.writelines(f"{name} = '{value}'\n" for name, value in settings.items())
    as_server(f"{bindir}/pg_ctl", "-D", f"{server}/data", "-l", f"{server}/log", "-w", "-t", "300",
              "start")


def end_of_log(server: str) -> str:
    """A server cannot log that its disk is full, so that is looked up."""
    # A client learns of a crash before the server has logged it and stopped.
    deadline = time.monotonic() + 2
    while os.path.exists(f"{server}/data/postmaster.pid") and time.monotonic() < deadline:
        time.sleep(0.05)
    lines = []
    with contextlib.suppress(OSError), open(f"{server}/log", errors="replace") as log:
        lines = log.read().splitlines()[-10:]
    with contextlib.suppress(OSError):
        if shutil.disk_usage(os.path.dirname(server)).free < FULL_BYTES:
            lines.append(f"{server}: No space left on device")
    return "\n".join(lines)


def keep(home: str) -> None:
    folder = make_folder()
    server = f"{folder}/server"
    try:
        bindir = find_bindir(home, folder)
        start(bindir, server)
        with contextlib.suppress(BrokenPipeError):
            os.write(1, f"\n{READY}{json.dumps([bindir, server])}\n".encode())
        sys.stdin.read()
    except subprocess.CalledProcessError as error:
        cause = f": {signal.strsignal(-error.returncode)}" if error.returncode < 0 else ""
        sys.exit(f"{end_of_log(server)}\n{error.cmd[0]} failed in {folder}{cause}".strip())
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        if os.path.exists(f"{server}/data/postmaster.pid"):
            with contextlib.suppress(subprocess.CalledProcessError):
                as_server(f"{bindir}/pg_ctl", "-D", f"{server}/data", "-m", "immediate", "stop")
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        keep(sys.argv[1])
    except OSError as error:
        sys.exit(f"{error}\n(TMPDIR is {os.environ.get('TMPDIR', 'not set')})")
