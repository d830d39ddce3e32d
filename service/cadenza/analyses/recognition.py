"""Recognising a person, an activity or a condition from labelled recordings."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cadenza.analyses.common import MAP_HARMONICS
from cadenza.results import Results, StreamResults
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Array
from cadenza_kernels.attractor.method import shape_of
from cadenza_kernels.dynamics.series import Indices, spread_over
from cadenza_kernels.maps.classification import LabelledMap, label_map
from cadenza_kernels.maps.quality import MapErrors, map_errors
from cadenza_kernels.maps.som import train_map
from cadenza_kernels.warping.average import edba, register

Recording = Results | StreamResults
Span = tuple[float, float]

_WHOLE: Span = (0.0, np.inf)
_FEWEST_CYCLES = 10
_MOST_CYCLES = 1000  # of each training recording


@dataclass(frozen=True, slots=True, eq=False)
class Recognition:
    label: str | None  # that of more than half of the cycles, if any
    start_s: Array  # of each steady cycle
    labels: list[str | None]  # None for a cycle unlike all that was trained

    def share(self, label: str | None) -> float:
        return self.labels.count(label) / len(self.labels)


@dataclass(frozen=True, slots=True, eq=False)
class Recogniser:
    errors: MapErrors  # on the training cycles, relative to their size
    labelled: LabelledMap
    reference: Array | None  # the eDBA average of all training cycles, if they were registered
    any_mounting: bool

    def recognise(self, recording: Recording, span_s: Span = _WHOLE) -> Recognition:
        """Label each steady cycle that lies within `span_s`."""
        stream = _one_stream(recording)
        rows = _rows(stream, span_s, fewest=1)
        cycles = _features(stream, rows, self.any_mounting)
        if cycles[0].size != self.labelled.map.weights.shape[1]:
            raise _other_kind(stream)
        labels = self.labelled.classify(_vectors(cycles, self.reference))
        commonest, count = Counter(labels).most_common(1)[0]
        label = commonest if 2 * count > len(labels) else None
        return Recognition(label, stream.table["start_s"][rows], labels)


def train_recogniser(
    examples: Iterable[tuple[str, Recording]],
    *,
    registered: bool = False,
    any_mounting: bool = False,
    span_s: Span = _WHOLE,
    side: int | None = None,
) -> Recogniser:
    """Train a self-organizing map of `side` × `side` units on (label, recording) pairs.

    It learns from the steady cycles within `span_s` of each. With `registered`, every cycle is
    first aligned to one average of all of them, so that no label leaks into its cycles.
    `any_mounting` uses the size of the acceleration instead of its three axes: choose it when the
    sensor was not strapped on the same way each time.
    """
    parts: list[Array] = []
    labels: list[str] = []
    for label, recording in examples:
        stream = _one_stream(recording)
        rows = _rows(stream, span_s, _FEWEST_CYCLES)
        parts.append(_features(stream, rows[spread_over(len(rows), _MOST_CYCLES)], any_mounting))
        if parts[-1].shape[1:] != parts[0].shape[1:]:
            raise _other_kind(stream)
        labels += [label] * len(parts[-1])
    if len(set(labels)) < 2:
        raise InputError("There is nothing to tell apart. Give recordings of two or more labels.")
    cycles = np.concatenate(parts)
    reference = edba(cycles) if registered else None
    vectors = _vectors(cycles, reference)
    trained = train_map(vectors, side)
    errors = map_errors(trained, vectors, relative=True)
    return Recogniser(errors, label_map(trained, vectors, labels), reference, any_mounting)


def _one_stream(recording: Recording) -> StreamResults:
    if isinstance(recording, StreamResults):
        return recording
    if len(recording.streams) != 1:
        raise InputError(
            f"{recording.title} has {len(recording.streams)} streams. "
            f"Pass one, as results.streams[NAME], out of: {', '.join(recording.streams)}."
        )
    return next(iter(recording.streams.values()))


def _rows(stream: StreamResults, span_s: Span, fewest: int) -> Indices:
    steady = np.array([flag is None for flag in stream.flags], dtype=bool)
    inside = (stream.table["start_s"] >= span_s[0]) & (stream.table["end_s"] <= span_s[1])
    rows = np.flatnonzero(steady & inside)
    if len(rows) < fewest:
        raise InputError(
            f"{stream.info.name} has {len(rows)} steady cycles in the span, and it takes {fewest}. "
            "Use a longer recording or a wider span_s."
        )
    return rows


def _features(stream: StreamResults, rows: Indices, any_mounting: bool) -> Array:
    cycles = stream.samples[:, :, :3][rows]
    if any_mounting and cycles.shape[2] == 3:
        cycles = np.linalg.norm(cycles, axis=2, keepdims=True)
    return shape_of(cycles, MAP_HARMONICS)


def _vectors(cycles: Array, reference: Array | None) -> Array:
    aligned = cycles if reference is None else register(cycles, reference).registered
    return aligned.reshape(len(cycles), -1)


def _other_kind(stream: StreamResults) -> InputError:
    return InputError(
        f"{stream.info.name} comes from another kind of sensor than the first training recording. "
        "Use only IMUs, or only crank recordings."
    )
