"""The SQLite file: a connection for each thread, transactions, and failures put in words."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..core.errors import RiftscopeError

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"RIFT")
_WAIT_FOR_LOCK_S = 30.0
_CAUSES = {
    "SQLITE_FULL": "the disk is full, so the last change was not stored",
    "SQLITE_READONLY": "it is read-only; copy it to a folder that you can write to",
    "SQLITE_CANTOPEN": "it cannot be opened; check that you can write to its folder",
    "SQLITE_BUSY": "another program is writing to it; try again when that is done",
    "SQLITE_CORRUPT": "the file is damaged",
    "SQLITE_NOTADB": "the file is damaged, or is not a Riftscope project",
    "SQLITE_CONSTRAINT_FOREIGNKEY": "something it needs was removed meanwhile; try again",
}


class ProjectError(RiftscopeError):
    """A project cannot be opened, read or written."""


class Database:
    def __init__(self, path: Path, create: bool) -> None:
        self.path = path
        self._connections: dict[int, sqlite3.Connection] = {}
        self._closed = False
        try:
            self._check_format(create)
        except ProjectError:
            self.close()
            raise

    def _check_format(self, create: bool) -> None:
        ((version,),), ((owner,),) = (
            self.query("PRAGMA user_version"),
            self.query("PRAGMA application_id"),
        )
        if create and not self.query("SELECT 1 FROM sqlite_master"):
            schema = files(__package__).joinpath("schema.sql").read_text()
            stamp = f"PRAGMA user_version = {FORMAT_VERSION};"
            stamp += f"PRAGMA application_id = {_APPLICATION_ID};"
            with self._explained():
                self._connection.executescript(
                    f"PRAGMA journal_mode = WAL; BEGIN; {schema} {stamp} COMMIT;"
                )
        elif owner != _APPLICATION_ID:
            raise ProjectError(f"{self.path}: this is not a Riftscope project.")
        elif version > FORMAT_VERSION:
            raise ProjectError(
                f"{self.path}: it has format {version}, from a newer Riftscope; "
                f"this one reads up to format {FORMAT_VERSION}."
            )

    @property
    def _connection(self) -> sqlite3.Connection:
        if self._closed:
            raise ProjectError(f"{self.path}: the project is closed.")
        thread = threading.get_ident()
        if thread not in self._connections:
            self._connections[thread] = connection = sqlite3.connect(
                self.path, _WAIT_FOR_LOCK_S, isolation_level=None, check_same_thread=False
            )
            connection.executescript("PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL;")
        return self._connections[thread]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            name = getattr(error, "sqlite_errorname", "")
            cause = next((text for code, text in _CAUSES.items() if name.startswith(code)), error)
            raise ProjectError(f"{self.path}: {cause}.") from error

    def query(self, sql: str, values: Sequence[Any] = ()) -> list[Any]:
        with self._explained():
            return self._connection.execute(sql, values).fetchall()

    @contextmanager
    def transaction(self, write: bool = True) -> Iterator[sqlite3.Connection]:
        with self._explained():
            connection = self._connection
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            try:
                yield connection
                connection.execute("COMMIT")
            finally:
                if connection.in_transaction:
                    connection.execute("ROLLBACK")

    def close(self) -> None:
        self._closed = True
        while self._connections:
            self._connections.popitem()[1].close()
