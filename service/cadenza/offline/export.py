"""The tables and arrays that `analyze` writes."""

import csv
import math
import mmap
import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from pydantic_core import to_json

from cadenza.events import Event, Phase, Torque
from cadenza.results import Results

FORMAT_VERSION = 1
_ALWAYS = ("start_s", "end_s", "toe_off_s", "stride_length_m")
_TORQUE = ("time_s", "crank_deg", "cadence_rpm", "torque_nm", "uncertainty_nm")
_TORQUE_COLUMNS = (*_TORQUE, "acceleration_rad_s2")
_COPY_BYTES = 1 << 22


def as_text(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def _cell(name: str) -> str:
    text = as_text(name)
    # Quoted for semicolons and tabs too, where some spreadsheets would start a new cell.
    return '"' + text.replace('"', '""') + '"' if set(text) & set('",;\t\r\n') else text


def _number(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".") if math.isfinite(value) else ""


class SampleTables(ExitStack):
    """phase.csv and torque.csv, written as the events come."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._phase, self._torque = (
            self.enter_context((folder / name).open("w", encoding="utf-8", newline=""))
            for name in ("phase.csv", "torque.csv")
        )
        self._phase.write("stream,time_s,phase_pct,confidence\n")
        self._torque.write(",".join(("stream", *_TORQUE_COLUMNS)) + "\n")
        self._cells: dict[str, str] = {}

    def write(self, events: list[Event]) -> None:
        rows = []
        for event in events:
            cell = self._cells.get(event.stream) or self._cells.setdefault(
                event.stream, _cell(event.stream)
            )
            if type(event) is Phase:
                pct = event.phase_pct
                # Rounding must not turn 99.9996 into 100.
                phase = "," if pct is None else f"{min(pct, 99.999):.3f},{event.confidence:.2f}"
                rows.append(f"{cell},{event.time_s:.6f},{phase}\n")
            elif isinstance(event, Torque):
                columns = (getattr(event, name).tolist() for name in _TORQUE_COLUMNS)
                self._torque.writelines(
                    f"{cell},{','.join(map(_number, row))}\n" for row in zip(*columns, strict=True)
                )
        self._phase.write("".join(rows))


def write_cycles(results: Results, path: Path) -> None:
    names = [name for stream in results.streams.values() for name in stream.table]
    columns = list(dict.fromkeys([*_ALWAYS, *names]))
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(["stream", *columns, "flag"])
        for name, stream in results.streams.items():
            missing = np.full(len(stream.flags), np.nan)
            table = [stream.table.get(column, missing) for column in columns]
            for *row, flag in zip(*table, stream.flags, strict=True):
                file.write(f"{_cell(name)},{','.join(map(_number, row))},{flag or ''}\n")


def write_json(content: dict[str, Any], path: Path) -> None:
    content = {"format_version": FORMAT_VERSION, **content}
    text = to_json(content, indent=2, inf_nan_mode="null", fallback=lambda value: value.tolist())
    path.write_bytes(text + b"\n")


def write_summary(results: Results, path: Path) -> None:
    content = {
        "title": results.title,
        "settings": results.settings.model_dump(mode="json"),
        "markers": [{"time_s": time_s, "text": text} for time_s, text in results.markers],
        "streams": {name: stream.summary for name, stream in results.streams.items()},
    }
    write_json(content, path)


def write_arrays(results: Results, path: Path) -> None:
    """cycles.npz. Keys hold a stream's number, since its name could be taken for a path."""
    arrays: dict[str, Any] = {
        "format_version": np.array(FORMAT_VERSION),
        "streams": np.array(list(results.streams), str),
    }
    for number, stream in enumerate(results.streams.values()):
        reference = stream.reference
        own = {
            "channels": np.array(reference.channels if reference else (), str),
            "start_s": stream.table["start_s"],
            "flagged": np.array([flag is not None for flag in stream.flags], bool),
            "generation": stream.generations,
            "registered": stream.registered,
            "reference": reference.average if reference else np.empty((0, 0)),
            "spread": reference.spread if reference else np.empty((0, 0)),
        }
        arrays |= {f"{name}_{number}": values for name, values in own.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                if isinstance(values, np.memmap):
                    npy.write_array_header_1_0(member, npy.header_data_from_array_1_0(values))
                    _copy_mapped(values.base, member)
                else:
                    npy.write_array(member, values, allow_pickle=False)


def _copy_mapped(mapping: Any, target: Any) -> None:
    for start in range(0, len(mapping), _COPY_BYTES):
        target.write(mapping[start : start + _COPY_BYTES])
        if hasattr(mmap, "MADV_DONTNEED"):
            mapping.madvise(mmap.MADV_DONTNEED)  # or every page read would stay resident
