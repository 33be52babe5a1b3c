"""What a project holds, read without the code under test."""

import hashlib
import sqlite3
from contextlib import closing


def stored_rows(folder):
    """By table, each record's columns. The history and the views' state are left out."""
    with closing(sqlite3.connect(folder / "riftscope.sqlite")) as db:
        db.row_factory = sqlite3.Row
        db.execute("BEGIN")
        names = [row[0] for row in db.execute("SELECT name FROM sqlite_master WHERE type='table'")]
        return {
            name: [dict(row) for row in db.execute(f"SELECT * FROM {name} ORDER BY id")]
            for name in sorted(names)
            if name not in ("history", "state", "sqlite_sequence")
        }


def fingerprint(folder):
    return hashlib.sha256(repr(stored_rows(folder)).encode()).hexdigest()


def file_contents(folder):
    return {path: path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file()}
