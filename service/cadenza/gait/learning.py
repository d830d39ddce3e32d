"""Learning a pattern from three cycles that repeat, then cutting the past with it."""

from dataclasses import dataclass

import numpy as np

from cadenza.gait.cutting import Cut, Stride, expected_end_s, place_cut, stride_between, too_soon
from cadenza.gait.history import History
from cadenza.gait.pattern import Pattern
from cadenza_kernels.gait import stepping, tracking
from cadenza_kernels.gait.anatomy import read_anatomy
from cadenza_kernels.gait.layout import FRAME_HZ, GYR, LONGEST_CYCLE_S
from cadenza_kernels.gait.periodicity import find_period, without_waits
from cadenza_kernels.resampling import resample

# A turn takes one or two odd strides. More than that in a row is some other movement.
MOST_DOUBTFUL = 2
_ANATOMY_POINTS = 128
# Chance repeats are rarer in six channels than in three. Replacing a pattern takes more proof.
_FIRST_LIKENESS, _LIKENESS = 0.6, 0.7
_SEEDS = 3
_SAME_TEMPO = 0.25
# Bounds the work of one call: every stride of the backlog is registered at once.
_LONGEST_BACKLOG = 16


@dataclass(frozen=True, slots=True, eq=False)
class Lesson:
    pattern: Pattern
    strides: list[Stride]  # all that it finds in the past, oldest first
    seeds: list[Stride]  # the latest good ones, to start a reference
    last_cut: Cut
    pending_s: float | None  # an end that is expected, but whose swing has not closed


def learn(
    history: History,
    since_s: float,
    on_foot: bool | None,
    former: Pattern | None,
    has_gravity: bool,
) -> Lesson | None:
    """Try to lock on to the latest movement, and cut it back to `since_s` where it reaches."""
    lenient = former is None and history.channels > GYR
    spans = _repeating_spans(history, _FIRST_LIKENESS if lenient else _LIKENESS)
    if not spans:
        return None
    now_s = spans[-1][1]
    period_s = now_s - spans[-1][0]
    typical = np.mean([history.cycle(*span, _ANATOMY_POINTS) for span in spans], axis=0)
    anatomy = read_anatomy(typical, period_s, on_foot, former.hindsight if former else None)
    mean = np.mean([history.features(*span, tracking.BINS) for span in spans], axis=0)
    # With no contact to start from, any point will do, so keep to the one that the user has seen.
    inherited = former.origin_in(mean) if former and not anatomy.on_foot else None
    origin = (1 + (anatomy.origin if inherited is None else inherited)) * tracking.BINS
    turned = resample(np.tile(mean, (4, 1)), origin, origin + tracking.BINS, tracking.BINS)
    pattern = Pattern([turned], period_s, anatomy, has_gravity)

    start_s = max(
        min(since_s - period_s, now_s - 4 * period_s), now_s - _LONGEST_BACKLOG * period_s
    )
    found, last_cut, pending_s = _cut_past(history, pattern, start_s)
    if last_cut is None or now_s - last_cut.time_s > 1.5 * period_s:
        return None
    if len(found) < 2 or not all(found[-2:]):
        return None
    seeds = [
        stride
        for stride in found[-_SEEDS:]
        if stride and stride.good and abs(stride.duration_s / period_s - 1) < _SAME_TEMPO
    ]
    if len(seeds) < (2 if former else 1) or seeds[-1] is not found[-1]:
        return None
    seeds = [seed for seed in seeds if seed.likeness > max(s.likeness for s in seeds) - 0.1]
    pattern.reset([seed.features for seed in seeds], period_s)
    return Lesson(pattern, _believable(found), seeds, last_cut, pending_s)


def _repeating_spans(history: History, least: float) -> list[tuple[float, float]]:
    """The last one or two cycles, ending now, if three in a row are alike."""
    frames = history.latest_frames(3.2 * LONGEST_CYCLE_S)
    if len(frames) < FRAME_HZ:
        return []
    times_s = (history.frame_span[1] - np.arange(len(frames), -1, -1)) / FRAME_HZ
    lag = find_period(frames, least)
    if not lag:
        # A slow or halting walker repeats the steps, but not the waits between them.
        kept = without_waits(frames)
        times_s = times_s[np.append(0, kept + 1)]
        lag = find_period(frames[kept], least) if kept[-1] == len(frames) - 1 > len(kept) else 0.0
    if not lag:
        return []
    edges = len(times_s) - 1 - lag * np.array([2, 1, 0])
    first, middle, last = np.interp(edges, np.arange(len(times_s)), times_s).tolist()
    if max(last - middle, middle - first) > LONGEST_CYCLE_S:
        return []
    steady = abs((middle - first) / (last - middle) - 1) < 0.02
    return [(first, middle), (middle, last)] if steady else [(middle, last)]


def _cut_past(
    history: History, pattern: Pattern, start_s: float
) -> tuple[list[Stride | None], Cut | None, float | None]:
    """What lies between each two cuts, the last cut, and an end that is still pending."""
    oldest, newest = history.frame_span
    frame = max(oldest, round(start_s * FRAME_HZ))
    found: list[Stride | None] = []
    last = pending_s = None
    while frame <= newest:
        frame, ended = stepping.replay(pattern.tracker, history.frames, frame, newest + 1)
        if not ended:
            break
        expected_s = expected_end_s(pattern)
        cut = place_cut(history, pattern, expected_s, final=False)
        pending_s = None if cut else expected_s
        if cut is None or (last and any(found[-1:]) and too_soon(pattern, last, cut)):
            continue
        if last:
            found.append(stride_between(history, pattern, last, cut))
        last = cut
    return found, last, pending_s


def _believable(found: list[Stride | None]) -> list[Stride]:
    """The good strides, and the doubtful ones that lead up to them without a break."""
    kept: list[Stride] = []
    doubtful = MOST_DOUBTFUL
    for stride in reversed(found):
        doubtful = MOST_DOUBTFUL + 1 if stride is None else 0 if stride.good else doubtful + 1
        if stride and doubtful <= MOST_DOUBTFUL:
            kept.append(stride)
    return kept[::-1]
