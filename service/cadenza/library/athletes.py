"""The library's athletes. Recordings and references name theirs, and follow a change of name."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from cadenza.library import storage
from cadenza.library.entries import Athlete
from cadenza.library.recordings import Recordings
from cadenza.library.references import References
from cadenza_drivers.errors import InputError


class Athletes:
    def __init__(
        self, root: Path, lock: storage.Lock, recordings: Recordings, references: References
    ) -> None:
        self._shelf = storage.Shelf(root / "athletes", ".json", "athlete")
        self._lock, self._recordings, self._references = lock, recordings, references

    def list(self) -> list[Athlete]:
        """By name. Whoever a recording names becomes an athlete here."""
        if self._unlisted():
            # Asked again under the lock: a rename may have been half done.
            with self._lock.held():
                for name in self._unlisted():
                    with contextlib.suppress(InputError):
                        self.add(name)
        return sorted(self._stored(), key=lambda athlete: athlete.name.casefold())

    def get(self, id: str) -> Athlete:
        if (athlete := _read(id, self._shelf.path(id))) is None:
            raise self._shelf.missing()
        return athlete

    def add(self, name: str, notes: str = "") -> Athlete:
        id, path = self._shelf.new()
        with self._lock.held():
            content = {"name": self._free_name(name, id), "notes": storage.checked_notes(notes)}
            storage.write_json(path, content)
            return self.get(id)

    def edit(self, id: str, name: str | None = None, notes: str | None = None) -> Athlete:
        with self._lock.held():
            before, path = self.get(id), self._shelf.path(id)
            name = before.name if name is None else self._free_name(name, id)
            notes = before.notes if notes is None else storage.checked_notes(notes)
            # The athlete's own file comes last, so that a rename cut short can be repeated.
            if name != before.name:
                self._hand_over(before.name, name)
            storage.write_json(path, storage.read_json(path) | {"name": name, "notes": notes})
            return self.get(id)

    def delete(self, id: str) -> None:
        """Their recordings and references stay, with no athlete."""
        with self._lock.held():
            self._hand_over(self.get(id).name, "")
            self._shelf.path(id).unlink()

    def _stored(self) -> Iterator[Athlete]:
        return filter(None, (_read(id, path) for id, path in self._shelf.paths().items()))

    def _unlisted(self) -> set[str]:
        named = {entry.athlete for entry in self._recordings.list() if entry.athlete}
        known = [athlete.name for athlete in self._stored()]
        return {name for name in named if not any(storage.same_name(name, k) for k in known)}

    def _hand_over(self, old: str, new: str) -> None:
        for recording in self._recordings.list(old):
            self._recordings.edit(recording.id, athlete=new)
        for reference in self._references.list():
            if storage.same_name(reference.athlete, old):
                self._references.reassign(reference.id, new or None)

    def _free_name(self, name: str, id: str) -> str:
        name = storage.checked_name(name)
        if any(storage.same_name(each.name, name) and each.id != id for each in self._stored()):
            raise InputError(f"There is already an athlete called {name}. Choose another name.")
        return name


def _read(id: str, path: Path) -> Athlete | None:
    try:
        return Athlete.model_validate({"notes": ""} | storage.read_json(path) | {"id": id})
    except ValueError:
        return None
