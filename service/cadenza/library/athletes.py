"""The library's athletes. Recordings and references name theirs, and follow a change of name."""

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
        found = (_read(id, path) for id, path in self._shelf.paths().items())
        return sorted(filter(None, found), key=lambda athlete: athlete.name.casefold())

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
                for recording in self._recordings.list(before.name):
                    self._recordings.edit(recording.id, athlete=name)
                for reference in self._references.list():
                    if reference.athlete == before.name:
                        self._references.reassign(reference.id, name)
            storage.write_json(path, storage.read_json(path) | {"name": name, "notes": notes})
            return self.get(id)

    def delete(self, id: str) -> None:
        """Their recordings and references stay."""
        with self._lock.held():
            self._shelf.path(id).unlink()

    def _free_name(self, name: str, id: str) -> str:
        name = storage.checked_name(name)
        if any(each.name.casefold() == name.casefold() and each.id != id for each in self.list()):
            raise InputError(f"There is already an athlete called {name}. Choose another name.")
        return name


def _read(id: str, path: Path) -> Athlete | None:
    try:
        return Athlete.model_validate({"notes": ""} | storage.read_json(path) | {"id": id})
    except ValueError:
        return None
