"""The library's recordings. A user's edits go in a file beside each, which is never rewritten."""

import shutil
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cadenza.library import storage
from cadenza.library.entries import RecordingEntry
from cadenza.library.index import Index
from cadenza.recording.claims import is_claimed
from cadenza.recording.reader import Recording
from cadenza_drivers.errors import InputError


class Recordings:
    def __init__(self, root: Path, index: Index, lock: storage.Lock) -> None:
        self._shelf = storage.Shelf(root / "recordings", ".mcap", "recording")
        self._results = root / "results"
        self._index, self._lock = index, lock

    def new(self) -> tuple[str, Path]:
        """An id, and the path for its `Recorder`. It is listed once the file exists."""
        return self._shelf.new()

    def path(self, id: str) -> Path:
        return self._shelf.path(id)

    def results_folder(self, id: str) -> Path:
        """Where its analysis belongs. The folder is deleted with the recording."""
        self._shelf.path(id)
        folder = self._results / id
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def list(self, athlete: str | None = None) -> list[RecordingEntry]:
        """The newest first."""
        paths = self._shelf.paths()
        stamps = {id: storage.stamp(path, _edits(path)) for id, path in paths.items()}
        entries = self._index.entries(RecordingEntry, stamps, lambda id: _read(id, paths[id]))
        wanted = [e for e in entries if not athlete or storage.same_name(e.athlete, athlete)]
        wanted.sort(key=lambda entry: (entry.started_at, entry.id), reverse=True)
        return [_as_now(entry, paths[entry.id]) for entry in wanted]

    def get(self, id: str) -> RecordingEntry:
        path = self._shelf.path(id)
        if (entry := _read(id, path)) is None:
            raise self._shelf.missing()
        return _as_now(entry, path)

    def edit(
        self, id: str, name: str | None = None, athlete: str | None = None, notes: str | None = None
    ) -> RecordingEntry:
        """None leaves a field as it is. An empty athlete clears it."""
        changes = {}
        if name is not None:
            changes["name"] = storage.checked_name(name)
        if athlete is not None:
            changes["athlete"] = athlete.strip() and storage.checked_name(athlete)
        if notes is not None:
            changes["notes"] = storage.checked_notes(notes)
        with self._lock.held():
            edits = _edits(self._shelf.path(id))
            storage.write_json(edits, storage.read_json(edits) | changes)
        self._index.forget(RecordingEntry, id)
        return self.get(id)

    def delete(self, id: str) -> None:
        with self._lock.held():
            path = self._shelf.path(id)
            if is_claimed(path):
                raise InputError("This recording is still being written. Stop it first.")
            path.unlink()
            _edits(path).unlink(missing_ok=True)
            shutil.rmtree(self._results / id, ignore_errors=True)
        self._index.forget(RecordingEntry, id)


def _edits(path: Path) -> Path:
    return path.with_suffix(".json")


def _as_now(entry: RecordingEntry, path: Path) -> RecordingEntry:
    """The file alone cannot say whether its writer is still alive."""
    if entry.state == "cut_short" and is_claimed(path):
        return entry.model_copy(update={"state": "recording"})
    return entry


def _read(id: str, path: Path) -> RecordingEntry | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    facts: dict[str, Any]
    try:
        recording = Recording(path)
    except InputError as error:
        texts, problem = {}, str(error).replace(str(path), "The file")
        facts = {"duration_s": 0, "streams": [], "sides": {}, "cycles": {}, "means": {}}
        facts |= {"state": "unreadable", "problem": problem}
    else:
        settings, streams = recording.last_settings, [info.name for info in recording.streams]
        texts = dict(recording.metadata)
        texts["athlete"] = texts.get("athlete") or settings.athlete or ""
        facts = {
            "duration_s": recording.duration_s,
            "streams": streams,
            "sides": {name: side for name in streams if (side := settings.side_of(name))},
            "cycles": recording.cycles,
            "means": recording.means,
            "state": "complete" if recording.complete else "cut_short",
        }
    texts |= {k: v for k, v in storage.read_json(_edits(path)).items() if isinstance(v, str)}
    try:
        started_at = datetime.fromisoformat(texts["started_at"]).astimezone(UTC)
    except (KeyError, ValueError, OverflowError):
        started_at = datetime.fromtimestamp(status.st_mtime, UTC)
    return RecordingEntry(
        id=id,
        name=texts.get("name") or path.stem.encode(errors="replace").decode(),
        athlete=texts.get("athlete") or None,
        notes=texts.get("notes", ""),
        station=texts.get("station") or None,
        started_at=started_at,
        size_bytes=status.st_size,
        **facts,
    )
