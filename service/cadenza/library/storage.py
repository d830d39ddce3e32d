"""The library's small files: safe ids, whole writes, and one lock for threads and processes."""

import contextlib
import hashlib
import os
import re
import secrets
import sqlite3
import threading
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pydantic_core

from cadenza.library.entries import NotFound
from cadenza.recording.stored import to_json
from cadenza_drivers.errors import InputError

VERSION = 1
MAX_NAME_CHARS = 200
MAX_NOTES_CHARS = 20_000
_OWN_ID = re.compile(r"[0-9]{8}-[0-9]{6}-[0-9a-f]{8}")
_LOCK_WAIT_S = 30.0


def new_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"


class Shelf:
    """A folder of files of one kind. One copied in under another name gets an id from that name."""

    def __init__(self, folder: Path, suffix: str, noun: str) -> None:
        self._folder, self._suffix, self._noun = folder, suffix, noun

    def new(self) -> tuple[str, Path]:
        made = new_id()
        return made, self._folder / (made + self._suffix)

    def paths(self) -> dict[str, Path]:
        try:
            with os.scandir(self._folder) as found:
                names = [each.name for each in found if each.is_file(follow_symlinks=False)]
        except FileNotFoundError:
            return {}
        return {
            _id_of(name.removesuffix(self._suffix)): self._folder / name
            for name in names
            if name.endswith(self._suffix) and not name.startswith(".")
        }

    def path(self, id: str) -> Path:
        path = self._folder / (id + self._suffix) if _OWN_ID.fullmatch(id) else self.paths().get(id)
        if path is None or path.is_symlink() or not path.is_file():
            raise self.missing()
        return path

    def missing(self) -> NotFound:
        return NotFound(f"The library has no such {self._noun}. It may have been deleted.")


def _id_of(stem: str) -> str:
    return stem if _OWN_ID.fullmatch(stem) else hashlib.sha256(os.fsencode(stem)).hexdigest()[:16]


class Lock:
    """Held while files are read and then changed. SQLite's lock works on every platform."""

    def __init__(self, root: Path) -> None:
        self._path = root / "lock"
        self._threads = threading.RLock()
        self._held = False

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        with self._threads, contextlib.ExitStack() as stack:
            if not self._held:
                # With no room even for this empty file, deleting must still work.
                with contextlib.suppress(OSError, sqlite3.Error):
                    self._path.parent.mkdir(parents=True, exist_ok=True)
                    database = sqlite3.connect(self._path, _LOCK_WAIT_S, isolation_level=None)
                    stack.callback(database.close)
                    database.execute("PRAGMA journal_mode = OFF")
                    database.execute("BEGIN EXCLUSIVE")
                self._held = True
                stack.callback(setattr, self, "_held", False)
            yield


def read_json(path: Path) -> dict[str, Any]:
    """Nothing, if the file is missing or damaged."""
    try:
        content = pydantic_core.from_json(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """A reader, or a crash, sees the old content or the new, never a part."""
    draft = path.with_name(f".{secrets.token_hex(8)}.new")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(to_json({"version": VERSION, **content}))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise InputError(
            f"The library cannot be written to: {error.strerror}. "
            "Check the data folder's free space and permissions."
        ) from None


def stamp(*paths: Path) -> str:
    """Changes whenever one of these files does."""
    marks = []
    for path in paths:
        with contextlib.suppress(FileNotFoundError):
            status = path.stat()
            marks.append(f"{status.st_ino}:{status.st_size}:{status.st_mtime_ns}")
    return " ".join(marks)


def checked_name(name: str) -> str:
    name = " ".join(name.encode(errors="replace").decode().split())
    if not 0 < len(name) <= MAX_NAME_CHARS:
        raise InputError(f"A name needs 1 to {MAX_NAME_CHARS} characters.")
    return name


def same_name(first: str | None, second: str) -> bool:
    return (first or "").casefold().split() == second.casefold().split()


def checked_notes(notes: str) -> str:
    if len(notes) > MAX_NOTES_CHARS:
        raise InputError(f"Notes can have up to {MAX_NOTES_CHARS:,} characters. Shorten them.")
    return notes
