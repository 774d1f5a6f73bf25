"""The densecomm command: from a file or a database to tables, or to a report."""

VERSION = "0.3.0"
