"""Joining an accelerometer and a gyroscope that were sampled at times of their own."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cadenza_drivers.errors import InputError
from cadenza_drivers.files.tracks import Skipped, Track
from cadenza_drivers.samples import IMU_CHANNELS, Array

_LONGEST_BRIDGE_STEPS = 4
_LATEST_START_S = 60.0


class PairedTrack(Track):
    """Keeps the times of the faster sensor, and interpolates the slower one at them."""

    def __init__(self, acc: Track, gyr: Track, *, count_skipped: bool = True) -> None:
        acc_hz, gyr_hz = acc.info.rate_hz or 1.0, gyr.info.rate_hz or 1.0
        if abs(acc.start_s - gyr.start_s) > _LATEST_START_S:
            raise InputError(
                f"{acc.label} and {gyr.label} start {abs(acc.start_s - gyr.start_s):.0f} s apart, "
                "so they are not one recording. Give files that were recorded together."
            )
        self._acc_leads = acc_hz > gyr_hz / 1.2
        self._lead, self._other = (acc, gyr) if self._acc_leads else (gyr, acc)
        self._count_skipped = count_skipped
        self._bridge_s = _LONGEST_BRIDGE_STEPS / min(acc_hz, gyr_hz)
        note = (
            f"The accelerometer ({acc_hz:.4g} Hz) and the gyroscope ({gyr_hz:.4g} Hz) were "
            f"joined at the {'accelerometer' if self._acc_leads else 'gyroscope'}'s times."
        )
        info = replace(
            acc.info,
            channels=IMU_CHANNELS,
            rate_hz=self._lead.info.rate_hz,
            notes=tuple(dict.fromkeys((*acc.info.notes, *gyr.info.notes, note))),
        )
        super().__init__(acc.label, info, self._lead.start_s)

    def chunks(self) -> Iterator[tuple[Array, Array]]:
        self._lead.skipped, self._other.skipped = Skipped(), Skipped()
        other = self._other.chunks()
        held_s, held = np.empty(0), np.empty((0, 3))
        for time_s, values in self._lead.chunks():
            filled = np.full((len(time_s), 3), np.nan)
            # The median's neighbourhood, so that one wild time cannot use up the other sensor.
            end_s = np.median(time_s[-5:]) + self._bridge_s
            while True:
                self._interpolate(time_s, held_s, held, filled)
                if (len(held_s) and held_s[-1] >= end_s) or (more := next(other, None)) is None:
                    break
                recent = held_s >= held_s[-1:] - 2 * self._bridge_s
                held_s, held = _rising(
                    np.concatenate([held_s[recent], more[0]]), np.vstack([held[recent], more[1]])
                )
            self.progress = self._lead.progress
            if self._count_skipped:
                self.skipped = Skipped(
                    self._lead.skipped.skipped_rows + self._other.skipped.skipped_rows,
                    self._lead.skipped.first_skipped_line or self._other.skipped.first_skipped_line,
                )
            yield time_s, np.hstack([values, filled] if self._acc_leads else [filled, values])

    def _interpolate(self, time_s: Array, known_s: Array, known: Array, filled: Array) -> None:
        if len(known_s) < 2:
            return
        after = np.clip(np.searchsorted(known_s, time_s), 1, len(known_s) - 1)
        width = known_s[after] - known_s[after - 1]
        near = (width <= self._bridge_s) & (time_s >= known_s[0]) & (time_s <= known_s[-1])
        near |= (time_s == known_s[after]) | (time_s == known_s[after - 1])
        for axis in range(3):
            filled[near, axis] = np.interp(time_s[near], known_s, known[:, axis])


def _rising(time_s: Array, values: Array) -> tuple[Array, Array]:
    """In order of time, without repeats and without a lone time far ahead of the rest."""
    order = np.unique(time_s, return_index=True)[1]
    order = order[time_s[order] <= time_s[-5:].max()]
    return time_s[order], values[order]
