"""Picking the one unbroken, unregistered series that the dynamics measures are given."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cadenza.results import StreamResults
from cadenza_drivers.samples import Array

_MOST_SAMPLES = 18_000
_MOST_CYCLES = 300
_MOST_PER_CYCLE = 150  # finer sampling adds time and noise, but no new states
_LONGEST_GAP = 0.1  # of a cycle; a straight bridge over more would invent states
_CLOCK_JUMP_S = 1.0
_BETWEEN_CYCLES_S = 0.05
_PART_OF_THE_MOVEMENT = (None, "irregular")  # a stumble is, but a turn or a gap is not


@dataclass(frozen=True, slots=True, eq=False)
class Stretch:
    values: Array
    rate_hz: float
    start_s: float
    period: float  # samples per cycle
    signal: str

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.values) / self.rate_hz

    @property
    def cycles(self) -> int:
        return round(len(self.values) / self.period)


def longest_stretch(stream: StreamResults) -> Stretch | None:
    """The middle of the longest run of cycles with no stop, turn or gap, evenly sampled."""
    if stream.raw_time_s is None or stream.raw_values is None or not stream.flags:
        return None
    time_s = np.asarray(stream.raw_time_s)
    # After the clock has jumped back, the source's times no longer match the cycles'.
    jumps = np.flatnonzero(np.diff(time_s) < -_CLOCK_JUMP_S)
    time_s = time_s[: jumps[0] + 1] if len(jumps) else time_s

    starts_s, ends_s = stream.table["start_s"], stream.table["end_s"]
    usable = np.array([flag in _PART_OF_THE_MOVEMENT for flag in stream.flags])
    usable &= starts_s < np.fmax.reduce(time_s, initial=0)
    follows = (starts_s[1:] - ends_s[:-1] < _BETWEEN_CYCLES_S) & (np.diff(stream.generations) == 0)
    run = _middle(_longest_run(follows & usable[1:] & usable[:-1]), _MOST_CYCLES)
    cycle_s = float(np.mean(ends_s[run] - starts_s[run]))

    rows = np.flatnonzero((time_s >= starts_s[run][0]) & (time_s <= ends_s[run][-1]))
    signal, columns = _channels(stream.raw_values.shape[1])
    values = stream.raw_values[rows][:, columns]
    known = np.isfinite(values).all(axis=1)
    time_s, values = np.maximum.accumulate(time_s[rows][known]), values[known]
    stamps, firsts = np.unique(time_s, return_index=True)
    if len(stamps) < 3:
        return None
    # Samples that share a timestamp came in one batch.
    time_s = np.interp(np.arange(firsts[-1] + 1), firsts, stamps)
    steps_s = np.diff(time_s)
    whole = _longest_run(steps_s <= max(_LONGEST_GAP * cycle_s, 2.5 * np.median(steps_s)))
    return _evenly(time_s[whole], _main_axis(values[whole]), cycle_s, signal)


def _longest_run(joined: NDArray[np.bool_]) -> slice:
    """The longest run of items, where `joined[i]` says whether item i + 1 follows item i."""
    edges = np.concatenate([[0], np.flatnonzero(np.logical_not(joined)) + 1, [len(joined) + 1]])
    longest = int(np.diff(edges).argmax())
    return slice(int(edges[longest]), int(edges[longest + 1]))


def _middle(run: slice, most: int) -> slice:
    start = run.start + max(run.stop - run.start - most, 0) // 2
    return slice(start, min(start + most, run.stop))


def _channels(count: int) -> tuple[str, slice]:
    if count >= 6:
        return "rotation rate about the main axis", slice(3, 6)
    if count >= 3:
        return "acceleration along the main axis", slice(0, 3)
    return "crank acceleration", slice(0, 1)


def _main_axis(values: Array) -> Array:
    """The first principal component, which does not depend on how the sensor was strapped on."""
    centred = values - values.mean(axis=0)
    component = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    return component if np.sum(component**3) >= 0 else -component


def _evenly(time_s: Array, values: Array, cycle_s: float, signal: str) -> Stretch:
    steps_s = np.diff(time_s)
    usual = steps_s[steps_s < 1.75 * np.median(steps_s)]  # without those that span lost samples
    step_s = float(usual.mean())
    even = np.interp(np.arange(time_s[0], time_s[-1], step_s), time_s, values)
    merged = min(math.ceil(cycle_s / step_s / _MOST_PER_CYCLE), len(even))
    even = even[: len(even) // merged * merged].reshape(-1, merged).mean(axis=1)
    kept, step_s = _middle(slice(0, len(even)), _MOST_SAMPLES), merged * step_s
    start_s = float(time_s[0]) + kept.start * step_s
    return Stretch(even[kept], 1 / step_s, start_s, cycle_s / step_s, signal)
