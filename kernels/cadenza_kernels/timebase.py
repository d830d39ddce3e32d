"""Turning an inertial sensor's stamps, as they come, into strictly rising times.

A steady clock is trusted as it stands. Stamps that jitter, or that a batch shares, are replaced by
a clock that runs at their mean rate and is drawn gently towards them.
"""

import math

import numpy as np

from cadenza_kernels.jit import Array, kernel

LONGEST_BRIDGE_S = 0.3  # about a swing: a longer gap could hide a whole step

# Columns of a repaired row. TIME is when the sample was taken, STAMP when it was known. HOLE is
# the time lost just before it, and infinite after a break.
TIME, STAMP, PERIOD, HOLE, CLIPPED, VALUES = range(6)
CHANNELS = 6
WIDTH = VALUES + CHANNELS

_HISTORY = 96
_FIRST_ASSESSMENT = 16
_ASSESS_EVERY = 48
_PULL = 0.04
_SHORTEST_PERIOD_S = 1e-4
_LATE_S = 0.05  # a stamp further back than this is a clock jump, not a late sample
_LONGEST_PAUSE_S = 86_400.0  # beyond this, the clock was set
# Several times the range of any body-worn sensor.
_IMPOSSIBLE = (1e4, 500.0)
# Below the narrowest ranges that are sold, 2 g and 125 °/s, a flat top is not a rail.
_LOWEST_RAIL = (14.0, 1.7)
_SHORTEST_CLIP_S = 0.008

CLOCK = np.dtype(
    [
        *((name, "f8") for name in ("origin", "stamp", "time", "period", "jitter", "suspect")),
        *((name, "i8") for name in ("samples", "invalid", "repeats", "lost", "clipped")),
        *((name, "i8") for name in ("bridged", "broken", "jumps", "seen", "uneven", "has_gyro")),
        ("intervals", "f8", _HISTORY),
        ("previous", "f8", CHANNELS),
        ("flat", "f8", CHANNELS),
    ]
)


def new_clock(rate_hz: float | None) -> np.void:
    """The state that `repair` carries from block to block, with its counts."""
    clock = np.zeros(1, CLOCK)[0]
    clock["origin"] = clock["suspect"] = math.nan
    clock["period"] = 1 / rate_hz if rate_hz and 0 < rate_hz < math.inf else 0.0
    return clock


@kernel
def repair(clock: np.void, stamps: Array, values: Array, rows: Array) -> int:
    """Write the usable samples to `rows` and return their number.

    `values` has three accelerometer channels and maybe three of a gyroscope. One that has never
    given a number reads 0.
    """
    count = 0
    for i in range(len(stamps)):
        if math.isnan(clock["origin"]) and math.isfinite(stamps[i]):
            clock["origin"] = stamps[i]
        row = rows[count]
        if not (math.isfinite(stamps[i] - clock["origin"]) and _read(clock, values[i], row)):
            clock["invalid"] += 1
        elif _place(clock, stamps[i], row):
            row[PERIOD] = clock["period"]
            row[CLIPPED] = _clips(clock, row)
            clock["stamp"], clock["time"] = row[STAMP], row[TIME]
            clock["samples"] += 1
            count += 1
    return count


@kernel
def _read(clock: np.void, sample: Array, row: Array) -> bool:
    readable = 0
    for channel in range(CHANNELS):
        row[VALUES + channel] = 0.0
    while readable < len(sample) and abs(sample[readable]) < _IMPOSSIBLE[readable // 3]:
        readable += 1
    if readable == CHANNELS:
        clock["has_gyro"] = 1
    needed = CHANNELS if clock["has_gyro"] else 3
    for channel in range(min(needed, readable)):
        row[VALUES + channel] = sample[channel]
    return readable >= needed


@kernel
def _place(clock: np.void, source_stamp: float, row: Array) -> bool:
    """Give the row its times, or return False to drop it."""
    stamp = source_stamp - clock["origin"]
    interval = stamp - clock["stamp"]
    slack = 4 * clock["jitter"]
    if not -_LATE_S - slack <= interval <= LONGEST_BRIDGE_S + 1e-6 + slack:
        return _jump(clock, source_stamp, row)
    clock["suspect"] = math.nan
    row[STAMP] = row[TIME] = max(stamp, clock["stamp"])
    if clock["samples"] == 0:
        row[HOLE] = math.inf
        return True
    if interval == 0 and _is_copy(clock, row):
        clock["repeats"] += 1
        return False
    _note_interval(clock, row[STAMP] - clock["stamp"])
    period = clock["period"]
    expected = clock["time"] + period
    error = stamp - expected
    tolerance = max(0.6 * period, slack)
    if clock["uneven"]:
        clock["jitter"] += 0.02 * (min(abs(error), tolerance, 0.1) - clock["jitter"])
        if error <= tolerance:
            row[TIME] = max(expected + _PULL * error, clock["time"] + 0.1 * period)
    if row[TIME] <= clock["time"]:
        clock["repeats"] += 1
        return False
    row[HOLE] = 0.0
    if error > tolerance:
        row[HOLE] = error
        clock["bridged"] += 1
        clock["lost"] += int(error / period + 0.5)
    return True


@kernel
def _jump(clock: np.void, source_stamp: float, row: Array) -> bool:
    """Believe a distant stamp only once the next one bears it out: it may be corrupt."""
    stamp = source_stamp - clock["origin"]
    interval, since = stamp - clock["stamp"], stamp - clock["suspect"]
    if not -_LATE_S <= since <= 0.6 * abs(interval):
        clock["suspect"] = stamp
        return False
    clock["suspect"] = math.nan
    if since > LONGEST_BRIDGE_S:
        clock["period"] = since
    period = max(clock["period"], _SHORTEST_PERIOD_S)
    if 0 < interval < _LONGEST_PAUSE_S:
        clock["broken"] += 1
        if clock["period"] > 0:
            clock["lost"] += max(0, int(interval / period + 0.5) - 1)
    else:
        clock["jumps"] += 1
        clock["lost"] += 1
        stamp = clock["stamp"] + 2 * period
        clock["origin"] = source_stamp - stamp
    row[STAMP], row[TIME], row[HOLE] = stamp, max(stamp, clock["time"] + period), math.inf
    return True


@kernel
def _is_copy(clock: np.void, row: Array) -> bool:
    differing = 0
    for channel in range(CHANNELS):
        differing += row[VALUES + channel] != clock["previous"][channel]
    return differing == 0


@kernel
def _note_interval(clock: np.void, interval: float) -> None:
    clock["intervals"][clock["seen"] % _HISTORY] = interval
    clock["seen"] += 1
    if clock["seen"] % _ASSESS_EVERY == _FIRST_ASSESSMENT:
        _assess(clock)
    elif clock["period"] == 0 and interval > 0:
        clock["period"] = max(interval, _SHORTEST_PERIOD_S)


@kernel
def _assess(clock: np.void) -> None:
    """Judge the period and the clock's steadiness from the latest intervals."""
    count = min(clock["seen"], _HISTORY)
    ordered = np.empty(count)
    total = 0.0
    for i in range(count):
        interval = clock["intervals"][i]
        total += interval
        place = i
        while place > 0 and ordered[place - 1] > interval:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = interval
    median = ordered[count // 2]
    scatter = median - ordered[count // 10]
    batched = ordered[count // 4] <= 0.3 * (total - ordered[count - 1]) / count
    # Unless samples come in batches, the longest intervals are losses.
    while not batched and ordered[count - 1] > 1.25 * median + 3 * scatter:
        count -= 1
        total -= ordered[count]
    period = total / count
    if period < _SHORTEST_PERIOD_S:
        return
    uneven = batched or scatter > 0.05 * median
    if not uneven:
        clock["jitter"] = 0.0
    elif not clock["uneven"]:
        clock["jitter"] = ordered[count - 1] / 4 if batched else scatter
    elif abs(period - clock["period"]) < 0.2 * period:
        period = clock["period"] + 0.25 * (period - clock["period"])
    clock["period"], clock["uneven"] = period, uneven


@kernel
def _clips(clock: np.void, row: Array) -> bool:
    """Whether a channel sits on one large value while the others move on."""
    clipped = False
    if not _is_copy(clock, row):
        for channel in range(CHANNELS):
            value = row[VALUES + channel]
            flat = value == clock["previous"][channel] and abs(value) > _LOWEST_RAIL[channel // 3]
            run = clock["flat"][channel] + 1 if flat else 0.0
            clipped |= run >= 2 and run * clock["period"] >= _SHORTEST_CLIP_S
            clock["flat"][channel], clock["previous"][channel] = run, value
    clock["clipped"] += clipped
    return clipped
