"""Averages of a stream's measures, and whether two of them really differ."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cadenza.measures.catalogue import MEASURES, Measure
from cadenza.results import StreamResults
from cadenza_drivers.samples import Array

FEWEST_TO_COMPARE = 8
# A report makes dozens of comparisons, so two standard errors would often flag chance.
CLEAR_ERRORS = 3.0
# Over thousands of cycles any difference is significant; this share of a gauge is also noticeable.
_NOTICEABLE = 0.02
_STRETCHES = 8
_CYCLES_PER_VALUE = {"stride_time_cv_pct": 30}  # a moving window: its neighbours share their cycles


@dataclass(frozen=True, slots=True)
class Estimate:
    mean: float
    deviation: float  # NaN for a single value
    error: float  # of the mean
    count: int


def cycle_count(stream: StreamResults) -> int:
    return len(stream.flags)


def is_steady(stream: StreamResults) -> NDArray[np.bool_]:
    return np.array([flag is None for flag in stream.flags], dtype=bool)


def reference_cycles(stream: StreamResults, most: int | None = None) -> NDArray[np.intp]:
    """The steady cycles of the main reference, thinned evenly to `most`."""
    if stream.reference is None:
        return np.empty(0, np.intp)
    chosen = np.flatnonzero(is_steady(stream) & (stream.generations == stream.reference.generation))
    if most is None or len(chosen) <= most:
        return chosen
    return chosen[np.linspace(0, len(chosen) - 1, most).round().astype(int)]


def steady_values(stream: StreamResults, key: str) -> tuple[Array, Array]:
    """When each steady cycle that has this measure began, and its value."""
    if key not in stream.table:
        return np.empty(0), np.empty(0)
    known = is_steady(stream) & np.isfinite(stream.table[key])
    return stream.table["start_s"][known], stream.table[key][known]


def measured(streams: Iterable[StreamResults]) -> list[Measure]:
    """The measures that can be averaged and that one of these streams has."""
    keys = {key for s in streams for key in s.table if len(steady_values(s, key)[0])}
    found = [m for m in MEASURES.values() if m.comparable and m.key in keys]
    return sorted(found, key=lambda measure: measure.activity is None)


def estimate(values: Array) -> Estimate | None:
    if len(values) == 0:
        return None
    if len(values) == 1:
        return Estimate(float(values[0]), math.nan, math.inf, 1)
    mean, deviation = float(values.mean()), float(values.std(ddof=1))
    return Estimate(mean, deviation, float(standard_error(values)), len(values))


def estimate_of(stream: StreamResults, key: str) -> Estimate | None:
    return estimate(steady_values(stream, key)[1])


def standard_error(values: Array) -> Array:
    """Of the mean along axis 0. Neighbouring cycles are alike, so whole stretches also count."""
    stretches = np.array(
        [s.mean(axis=0) for s in np.array_split(values, min(_STRETCHES, len(values)))]
    )
    return np.maximum(*(v.std(axis=0, ddof=1) / math.sqrt(len(v)) for v in (values, stretches)))


def differs(measure: Measure, a: Estimate, b: Estimate, least: float = 0.0) -> bool | None:
    """Whether they differ beyond chance and enough to notice; None with too few cycles."""
    if min(a.count, b.count) < FEWEST_TO_COMPARE * _CYCLES_PER_VALUE.get(measure.key, 1):
        return None
    noticeable = max(_NOTICEABLE * (measure.gauge_high - measure.gauge_low), 10**-measure.decimals)
    return abs(a.mean - b.mean) > max(
        CLEAR_ERRORS * math.hypot(a.error, b.error), noticeable, least
    )
