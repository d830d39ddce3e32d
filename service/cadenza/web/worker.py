"""The process that does one slow job, away from the live path and at a low priority.

It reads the job as JSON from standard input, and writes one JSON line for each step of progress.
"""

import json
import os
import shutil
import sys
from pathlib import Path
from typing import Any

from cadenza.inputs import Inputs
from cadenza.library.entries import NotFound
from cadenza.library.library import Library
from cadenza.live.session import Session
from cadenza.offline.folder import analyse, staged
from cadenza.offline.run import SLICE_S
from cadenza_drivers.errors import InputError
from cadenza_drivers.files.source import ReadOptions


def _say(**fields: Any) -> None:
    print(json.dumps(fields), flush=True)


def _analyse(library: Library, recording_id: str, full: bool) -> str:
    path = library.recordings.path(recording_id)
    inputs = Inputs([path])
    entry = library.recordings.get(recording_id)
    inputs.title = entry.name
    results = library.recordings.results_folder(recording_id)
    try:
        with staged(results) as folder:
            analyse(inputs, folder, full=full, progress=lambda p, m: _say(progress=p, message=m))
    finally:
        # A recording that was deleted meanwhile must leave nothing behind.
        if not path.exists():
            shutil.rmtree(results, ignore_errors=True)
            raise NotFound("The recording was deleted during its analysis.")
    return recording_id


def _import(library: Library, path: str, reading: dict[str, Any], settings: dict[str, Any]) -> str:
    """Turn any readable file into a recording, with its results."""
    inputs = Inputs([Path(path)], ReadOptions(**reading), settings)
    stored = inputs.recording.metadata if inputs.recording else {}
    athlete = inputs.settings.athlete or stored.get("athlete") or None
    session = Session(inputs.settings.overridden({"athlete": athlete}))
    session.record(library, "upload", inputs.title[:200], stored.get("started_at"), blocking=True)
    assert session.recorder and session.recording_id
    try:
        with session.recorder:
            for item in inputs.items(SLICE_S / 4):
                session.take(item)
            session.finish()
    except BaseException:
        library.recordings.delete(session.recording_id)
        raise
    return session.recording_id


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    job = json.load(sys.stdin)
    library = Library(Path(job.pop("root")))
    try:
        _say(recording_id=_import(library, **job) if "path" in job else _analyse(library, **job))
    except (InputError, NotFound) as error:
        _say(refusal=str(error))
    except OSError as error:
        _say(refusal=f"The data folder cannot take this ({error.strerror}). Free some space.")


if __name__ == "__main__":
    main()
