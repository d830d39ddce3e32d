"""What was set up in the browser, kept for the next start. One file per station."""

import hashlib
import os
import threading
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from cadenza.settings.lab import Name
from cadenza.settings.station import StationSettings


class SavedStation(BaseModel):
    format_version: Literal[1] = 1
    name: Name
    listed: bool = False  # made in the browser, so it appears even while no source names it
    settings: StationSettings = StationSettings()
    sources: dict[Name, str] = {}
    baseline_id: str | None = None


def write_private(path: Path, content: bytes) -> None:
    """Replace a file whole or not at all, readable by its owner only."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"{path.name}.{os.getpid()}.unfinished")
    with os.fdopen(os.open(unfinished, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(path)


class StationStore:
    def __init__(self, folder: Path) -> None:
        self.warnings: list[str] = []
        self._folder = folder
        self._lock = threading.Lock()

    def load(self) -> dict[str, SavedStation]:
        stations = {}
        for path in sorted(self._folder.glob("*.json")):
            try:
                saved = SavedStation.model_validate_json(path.read_bytes())
                stations[saved.name] = saved
            except (OSError, ValidationError):
                self.warnings.append(
                    f"The saved station in {path} is damaged or from a newer Cadenza, and was "
                    "left out. Update Cadenza, or delete the file and set the station up again."
                )
        return stations

    def save(self, station: SavedStation) -> None:
        with self._lock:
            write_private(self._path(station.name), station.model_dump_json(indent=2).encode())

    def delete(self, name: str) -> None:
        with self._lock:
            self._path(name).unlink(missing_ok=True)

    def _path(self, name: str) -> Path:
        # A digest, because a name may be anything that a file system forbids or folds together.
        return self._folder / f"{hashlib.sha256(name.encode()).hexdigest()[:20]}.json"
