"""The Python API: open a recording and run the pipeline."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from cadenza.events import Event
from cadenza.inputs import Inputs
from cadenza.offline.folder import analyse, staged
from cadenza.offline.run import SLICE_S
from cadenza.results import Results
from cadenza.station import StationPipeline
from cadenza_drivers.files.source import ReadOptions

Files = str | PathLike[str] | Sequence[str | PathLike[str]]


def analyze(
    files: Files,
    *,
    out: str | PathLike[str] | None = None,
    full: bool = False,
    settings: Mapping[str, Any] | None = None,
    **reading: Any,
) -> Results:
    """Run the pipeline over one session's files, as `cadenza analyze` does.

    `settings` are a station's, as in lab.toml. `reading` says what a file leaves out: `rate_hz`,
    `columns`, `acc_unit`, `gyr_unit`, `time_unit`, `length_unit`, `encoding` or `decimal`.
    Files are written only with `out`. Bad input raises `InputError`.
    """
    inputs = _open(files, settings, reading)
    if out is None:
        return analyse(inputs, None, full=full)
    with staged(Path(out), keep=_paths(files)) as folder:
        return analyse(inputs, folder, full=full)


def iter_events(
    files: Files, *, settings: Mapping[str, Any] | None = None, **reading: Any
) -> Iterator[dict[str, Any]]:
    """The pipeline's events as the WebSocket sends them, at full speed and in bounded memory."""
    inputs = _open(files, settings, reading)
    pipeline = StationPipeline(inputs.settings)
    for item in inputs.items(SLICE_S):
        yield from _messages(pipeline.apply(item))
    yield from _messages(pipeline.finish())


def _messages(events: list[Event]) -> Iterator[dict[str, Any]]:
    return (event.message() for event in events)


def _paths(files: Files) -> list[Path]:
    return [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]


def _open(files: Files, settings: Mapping[str, Any] | None, reading: dict[str, Any]) -> Inputs:
    return Inputs(_paths(files), ReadOptions(**reading), dict(settings or {}))
