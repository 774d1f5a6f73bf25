"""The steps of densecomm run: load, choose, detect, name and write."""

import argparse
import contextlib
import json
import os
import re
from collections.abc import Iterable, Iterator

from psycopg2.extensions import quote_ident

from ..arguments import file_options, node_inputs
from ..errors import Failure
from ..loading import Load
from ..table_name import TableName
from ..terminal import progress, say
from . import remote, results, rings
from .choices import Choices
from .database import Database
from .folder import FILES, check_folder
from .server import private_server

# The extension's hints name its arguments and settings, for which the command has flags, and other
# functions, which it does not offer.
FLAGS = {r'the option \{"directed": true\}': "--directed",
         r'the option \{"two_mode": true\}|two_mode => true': "--two-mode",
         r'the option \{"two_mode": false\}': "--no-two-mode",
         r"\bmin_surprise\b": "--min-surprise", r"\bmin_density\b": "--min-density",
         r"densecomm\.memory_limit": "--memory-limit", r",? or use \w+_communities[^.]*": "",
         r"^\w+_communities found": "The search found"}


def in_terms_of_flags(message: str) -> str:
    for pattern, flag in FLAGS.items():
        message = re.sub(pattern, flag, message)
    return message


class Analysis:
    def __init__(self, db: Database, watcher: Database, arguments: argparse.Namespace) -> None:
        """Checks what only a server can check, before any edge is loaded."""
        self.db = db
        self.watcher = watcher
        self.arguments = arguments
        self.notes: list[str] = []
        name = os.path.basename(arguments.files[0]) if arguments.files else "database"
        self.graph = "input" if name == "-" else os.fsencode(name).decode(errors="replace")[:200]

        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        db.run("CREATE EXTENSION densecomm; LOAD 'densecomm'")
        for flag, check, value in [
                ("--memory-limit", "SET densecomm.memory_limit = %s",
                 arguments.memory_limit or f"{memory >> 21}MB"),
                ("--language", "SELECT %s::regconfig", arguments.language),
                ("--within", "SELECT %s::interval", arguments.within)]:
            try:
                db.run(check, value)
            except Failure as error:
                raise Failure(f"{flag}: {error}") from None

    def note(self, lines: Iterable[str]) -> None:
        """Tells of a choice, now and in the report."""
        told = list(lines)
        say(told)
        self.notes += told

    @contextlib.contextmanager
    def step(self, title: str) -> Iterator[None]:
        """A long call shows its phase in its application_name."""
        backend = self.db.connection.get_backend_pid()

        def phase() -> str:
            name = self.watcher.value("SELECT max(application_name) FROM pg_stat_activity "
                                      "WHERE pid = %s", backend)
            return str(name or "").removeprefix("densecomm").strip(" :")

        with progress(title) as show, self.db.watched(lambda: show(0, phase())):
            try:
                yield
            except Failure as error:
                raise Failure(in_terms_of_flags(str(error))) from None

    def register(self, choices: Choices) -> None:
        """The ends get their names back, since those help to tell one mode from two. Names that
        the extension would take for anything but the source and the target are left out."""
        register = "SELECT densecomm.register_graph(%s, %s, %s)"
        if self.arguments.identifiers:
            self.db.run(register, self.graph,
                        rings.prepare(self.db, choices.loaded, choices.time_name),
                        choices.nodes_query())
            return
        ends = dict(zip(("source", "target"), choices.end_names))
        aliases = ends | {"at": choices.time_name}
        named = "SELECT " + ", ".join(
            f"{role} AS {quote_ident(aliases.get(role) or role, self.db.connection)}"
            for role in choices.columns) + " FROM links"
        with contextlib.suppress(Failure):
            self.db.run(register, self.graph, named, choices.nodes_query())
            if len(set(ends.values()) - {""}) == 2 and choices.end_names == self.db.run(
                    "SELECT * FROM densecomm._end_names(%s)", self.graph).fetchone():
                return
        self.db.run(register, self.graph, "links", choices.nodes_query())

    def detect(self, choices: Choices) -> Iterator[str]:
        """Gives what the detector has to say."""
        arguments = self.arguments
        options = {"two_mode": choices.two_mode, "min_surprise": arguments.min_surprise,
                   "min_density": arguments.min_density, "within": arguments.within,
                   "directed": None if arguments.within else choices.directed}
        algorithm = "lockstep_communities" if arguments.within else "significant_communities"
        if arguments.identifiers:
            algorithm = rings.ALGORITHM
            options |= {"two_mode": None, "directed": None}
        self.db.connection.notices.clear()
        self.db.run("SELECT densecomm.detect(%s, %s, %s)", self.graph, algorithm,
                    json.dumps({name: value for name, value in options.items()
                                if value is not None}))
        for notice in dict.fromkeys(self.db.connection.notices):
            if arguments.identifiers and "found no communities" in notice:
                continue  # The other detector may have.

            # Progress has neither of these, and cleaning has been decided already.
            if ("\nDETAIL:" in notice or "\nHINT:" in notice) and "clean_links" not in notice:
                text = re.sub(r"(?m)^[A-Z]+: +", "", notice.replace("\n", ".\n", 1))
                yield in_terms_of_flags(text[0].upper() + " ".join(text[1:].splitlines()))

    def search(self, choices: Choices) -> None:
        if self.arguments.within and "at" not in choices.loaded.columns:
            raise Failure("--within needs the edges' times, and no column seems to hold them; "
                          "pass --columns SOURCE,TARGET,,,TIME")
        with self.step("Looking at the graph"):
            told = list(choices.make())
        self.note(told)
        with self.step("Finding communities"):
            self.register(choices)
            told = list(self.detect(choices))
        two_mode, directed = self.db.run("SELECT two_mode, directed FROM densecomm.runs").fetchone()
        self.note([*choices.describe_usual_reading(two_mode, directed), *told])
        with self.step("Naming communities"):
            self.db.run("SELECT densecomm.find_topics(%s, language => %s)", self.graph,
                        self.arguments.language)
            results.make_tables(self.db, choices.nodes_query())

        count, top = self.db.value("SELECT count(*) FROM communities"), self.arguments.top
        say(["", f"Found {count} communit{'y' if count == 1 else 'ies'}." +
             " Those of the highest priority come first; --top shows more." * (0 < top < count),
             *results.top_findings(self.db, top, directed), ""])

    def write(self) -> None:
        arguments = self.arguments
        if arguments.out:
            with self.step("Writing the report"):
                results.write_files(self.db, self.graph, arguments.out, self.notes)
            report, *tables = (os.path.join(arguments.out, name) for name in FILES)
            say([f"Wrote {', '.join(tables)}.", f"Open the report in a browser: {report}"])
        if arguments.into:
            # A connection that had been idle during the search might have been closed by now.
            with remote.connect(arguments.conninfo) as destination:
                remote.write_back(self.db, destination, arguments.into, arguments.replace)
            say(["Wrote the tables " + " and ".join(
                str(TableName(arguments.into, name)) for name in results.TABLES) + "."])


def analyze(arguments: argparse.Namespace, home: str) -> None:
    if arguments.out:
        check_folder(arguments.out)
    options, nodes = file_options(arguments), node_inputs(arguments)
    with contextlib.ExitStack() as stack, contextlib.ExitStack() as inputs:
        load: Load | remote.RemoteLoad
        if arguments.files:
            load = inputs.enter_context(Load(arguments.files, options, nodes))
        else:
            source = inputs.enter_context(remote.connect(arguments.conninfo))
            if arguments.into:
                remote.check_destination(source, arguments.into, arguments.replace)
            load = remote.RemoteLoad(source, arguments.edges, options, nodes)

        server = stack.enter_context(private_server(home))
        db, watcher = stack.enter_context(server.connect()), stack.enter_context(server.connect())
        analysis = Analysis(db, watcher, arguments)
        loaded = load.run(server.psql, TableName(None, "links")) if isinstance(load, Load) \
            else load.run(db, watcher)
        inputs.close()
        analysis.note(load.describe())
        analysis.search(Choices(db, loaded, arguments))
        analysis.write()
