"""A SQLite index of what the library's files say. It holds nothing else, so it may be lost."""

import contextlib
import sqlite3
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

Entry = TypeVar("Entry", bound=BaseModel)

_WAIT_S = 2.0
_TABLE = """
    CREATE TABLE IF NOT EXISTS entries_v1 (
        kind TEXT, id TEXT, stamp TEXT NOT NULL, entry TEXT NOT NULL, PRIMARY KEY (kind, id)
    )
"""


class Index:
    def __init__(self, root: Path) -> None:
        self._path = root / "index.sqlite"

    def entries(
        self, model: type[Entry], stamps: Mapping[str, str], read: Callable[[str], Entry | None]
    ) -> list[Entry]:
        """The entry of each id in `stamps`, read from its files if they have changed."""
        kind = model.__name__
        known = self._load(kind)
        entries, changed = [], []
        for id, stamp in stamps.items():
            entry = None
            if id in known and known[id][0] == stamp:
                with contextlib.suppress(ValueError):
                    entry = model.model_validate_json(known[id][1])
            if entry is None and (entry := read(id)):
                changed.append((kind, id, stamp, entry.model_dump_json()))
            if entry:
                entries.append(entry)
        self._store(changed, [(kind, id) for id in known.keys() - stamps.keys()])
        return entries

    def forget(self, model: type[BaseModel], id: str) -> None:
        self._store([], [(model.__name__, id)])

    def _load(self, kind: str) -> dict[str, tuple[str, str]]:
        query = "SELECT id, stamp, entry FROM entries_v1 WHERE kind = ?"
        try:
            with self._connected() as database:
                return {row[0]: row[1:] for row in database.execute(query, [kind])}
        except (sqlite3.Error, UnicodeDecodeError) as error:
            self._recover(error)
            return {}

    def _store(self, changed: list[tuple[str, str, str, str]], gone: list[tuple[str, str]]) -> None:
        if not changed and not gone:
            return
        try:
            with self._connected() as database, database:
                # What a user deletes should not linger in the index's free pages.
                database.execute("PRAGMA secure_delete = ON")
                database.execute(_TABLE)
                database.executemany("REPLACE INTO entries_v1 VALUES (?, ?, ?, ?)", changed)
                database.executemany("DELETE FROM entries_v1 WHERE kind = ? AND id = ?", gone)
        except (sqlite3.Error, UnicodeDecodeError) as error:
            self._recover(error)

    def _connected(self) -> contextlib.closing[sqlite3.Connection]:
        return contextlib.closing(sqlite3.connect(self._path, _WAIT_S))

    def _recover(self, error: Exception) -> None:
        """A damaged index is removed. One that is new, busy or on a full disk is done without."""
        passing = ("no such table", "locked", "full", "unable to open", "readonly")
        if not any(words in str(error) for words in passing):
            with contextlib.suppress(OSError):
                self._path.unlink()
