"""The names of tables and schemas, which users write as in SQL."""

import argparse
import dataclasses
import re

from .errors import shown

IDENTIFIER = r'"(?:[^"\n]|"")+"|[^\W\d][\w$]*'
LONGEST_NAME = 63


def unquoted(identifier: str) -> str:
    if identifier[0] == '"':
        return identifier[1:-1].replace('""', '"')
    return re.sub("[A-Z]", lambda letter: letter[0].lower(), identifier)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def schema_name(text: str) -> str:
    if not re.fullmatch(IDENTIFIER, text):
        raise argparse.ArgumentTypeError(f"{shown(text)} is not a schema's name, as SQL writes it")
    return unquoted(text)


@dataclasses.dataclass(frozen=True)
class TableName:
    schema: str | None
    name: str

    @classmethod
    def parse(cls, text: str) -> "TableName":
        match = re.fullmatch(rf"(?:({IDENTIFIER})\.)?({IDENTIFIER})", text)
        if not match:
            raise argparse.ArgumentTypeError(
                f"{shown(text)} is not a table's name, as SQL writes it")
        return cls(match[1] and unquoted(match[1]), unquoted(match[2]))

    @property
    def in_script(self) -> str:
        """Always qualified, so that --replace drops no table further along the search path."""
        return (quoted(self.schema) if self.schema else ':"schema"') + "." + quoted(self.name)

    @property
    def of_nodes(self) -> "TableName":
        return TableName(self.schema, self.name + "_nodes")

    def __str__(self) -> str:
        return ".".join(part if re.fullmatch("[a-z_][a-z0-9_]*", part) else quoted(part)
                        for part in (self.schema, self.name) if part)
