"""Saved reference cycles: one JSON file each, which a coach can pass on."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal

import pydantic_core
from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from cadenza.events import Reference
from cadenza.library import storage
from cadenza.library.entries import ReferenceEntry
from cadenza.library.index import Index
from cadenza.recording.stored import StoredReference, fields_of, to_json
from cadenza.settings.base import Label
from cadenza_drivers.errors import InputError

# Two feet take about 0.3 MB.
MAX_REFERENCE_BYTES = 8 << 20
_FORMAT = "cadenza references"


class _File(BaseModel):
    format: Literal["cadenza references"]
    version: int
    name: Label
    athlete: Label | None = None
    saved_at: AwareDatetime
    references: Annotated[dict[Label, StoredReference], Field(min_length=1, max_length=32)]

    def entry(self, id: str) -> ReferenceEntry:
        streams = list(self.references)
        return ReferenceEntry(
            id=id, name=self.name, athlete=self.athlete, saved_at=self.saved_at, streams=streams
        )


class References:
    def __init__(self, root: Path, index: Index, lock: storage.Lock) -> None:
        self._shelf = storage.Shelf(root / "references", ".json", "reference")
        self._index, self._lock = index, lock

    def path(self, id: str) -> Path:
        return self._shelf.path(id)

    def list(self) -> list[ReferenceEntry]:
        """The newest first, without files that cannot be read."""

        def read(id: str) -> ReferenceEntry | None:
            try:
                return self.get(id)
            except (LookupError, InputError):
                return None

        stamps = {id: storage.stamp(path) for id, path in self._shelf.paths().items()}
        entries = self._index.entries(ReferenceEntry, stamps, read)
        return sorted(entries, key=lambda entry: entry.saved_at, reverse=True)

    def get(self, id: str) -> ReferenceEntry:
        return self._read(id).entry(id)

    def load(self, id: str) -> dict[str, Reference]:
        return {name: stored.reference() for name, stored in self._read(id).references.items()}

    def save(
        self, name: str, references: Mapping[str, Reference], athlete: str | None = None
    ) -> ReferenceEntry:
        if not references:
            raise InputError("There is no reference cycle to save yet. Keep moving until it locks.")
        content = {
            "format": _FORMAT,
            "version": storage.VERSION,
            "name": storage.checked_name(name),
            "athlete": storage.checked_name(athlete) if athlete else None,
            "saved_at": datetime.now(UTC),
            "references": {key: fields_of(reference) for key, reference in references.items()},
        }
        return self.add_file(to_json(content))

    def add_file(self, content: bytes) -> ReferenceEntry:
        """Take in a file that another library gave out."""
        file = _parse(content)
        id, path = self._shelf.new()
        storage.write_json(path, file.model_dump())
        return file.entry(id)

    def rename(self, id: str, name: str) -> ReferenceEntry:
        return self._change(id, {"name": storage.checked_name(name)})

    def reassign(self, id: str, athlete: str | None) -> ReferenceEntry:
        return self._change(id, {"athlete": athlete})

    def delete(self, id: str) -> None:
        with self._lock.held():
            self._shelf.path(id).unlink()
        self._index.forget(ReferenceEntry, id)

    def _change(self, id: str, changes: dict[str, str | None]) -> ReferenceEntry:
        with self._lock.held():
            file = self._read(id).model_copy(update=changes)
            storage.write_json(self._shelf.path(id), file.model_dump())
        self._index.forget(ReferenceEntry, id)
        return file.entry(id)

    def _read(self, id: str) -> _File:
        try:
            with self._shelf.path(id).open("rb") as file:
                return _parse(file.read(MAX_REFERENCE_BYTES + 1))
        except FileNotFoundError:
            raise self._shelf.missing() from None


def _parse(content: bytes) -> _File:
    if len(content) > MAX_REFERENCE_BYTES:
        raise InputError(
            f"This file is over the limit of {MAX_REFERENCE_BYTES >> 20} MB for a saved "
            "reference. Choose a file that was downloaded from Cadenza's list of references."
        )
    try:
        parsed = pydantic_core.from_json(content.removeprefix(b"\xef\xbb\xbf"))
    except ValueError:
        parsed = None
    if not isinstance(parsed, dict) or parsed.get("format") != _FORMAT:
        raise InputError(
            "This is not a saved reference. "
            "Choose a file that was downloaded from Cadenza's list of references."
        )
    if isinstance(version := parsed.get("version"), int) and version > storage.VERSION:
        raise InputError("This reference was saved by a later release. Update Cadenza to use it.")
    try:
        return _File.model_validate(parsed)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))[:100]
        raise InputError(
            f"This saved reference is damaged ({place}: {fault['msg']}). Download it again."
        ) from None
