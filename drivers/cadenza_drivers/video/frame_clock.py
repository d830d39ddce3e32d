"""A camera's own steady frame clock, recovered from jittery stamps.

At 80 rpm a pedal moves as far in a millisecond as the whole torque ripple moves it.
"""

import statistics
from collections import deque

import numpy as np

_FIRST_FRAMES = 30  # held back until the period is known
_JURY_FRAMES = 7  # a late frame is held back until this many show whether one was lost before it
_FIT_FRAMES = 900
_REFIT_EVERY = 10
_CATCH_UP_S = 5.0
_STEERING_S = 1.5  # the period changes this slowly, because its change reads as acceleration
_SETTLED_S = 8.0  # until then it steers faster, since the first periods are the roughest
_PATIENCE_FRAMES = 45


class FrameClock:
    """Takes stamps one by one, and gives each frame's time back in order, at times a bit later."""

    def __init__(self) -> None:
        self.lost_frames = 0
        self.period_s: float | None = None
        self._waiting: list[float] = []
        self._history: deque[tuple[int, float]] = deque(maxlen=_FIT_FRAMES)
        self._misfits: deque[bool] = deque(maxlen=_PATIENCE_FRAMES)
        self._errors_s: deque[float] = deque(maxlen=_PATIENCE_FRAMES)
        self._number = 0
        self._line_s = 0.0  # where the fitted line puts the latest frame
        self._time_s = -np.inf  # the latest time given out
        self._step_s = 0.0

    def add(self, stamp_s: float) -> list[float]:
        self._waiting.append(stamp_s)
        if self.period_s is None:
            return self._start() if len(self._waiting) >= _FIRST_FRAMES else []
        times = []
        while self._waiting and self.period_s is not None:
            lost = self._lost_before_next(self.period_s)
            if lost is None:
                break
            times.append(self._advance(self._waiting.pop(0), lost, self.period_s))
        return times

    def flush(self) -> list[float]:
        """The frames still held back, as they were stamped."""
        return self._release(self._waiting)

    def _release(self, times: list[float]) -> list[float]:
        self._waiting = []
        released = []
        for time_s in times:
            self._time_s = max(time_s, self._time_s + 1e-4)
            released.append(self._time_s)
        return released

    def _start(self) -> list[float]:
        stamps = np.array(self._waiting)
        rough = float(np.median(stamps[3:] - stamps[:-3])) / 3
        if not rough > 0:
            return self.flush()
        # The period at which the stamps line up best; lost frames do not disturb that.
        periods = rough * np.linspace(0.7, 1.2, 251)
        alignment = np.exp(2j * np.pi * (stamps - stamps[0]) / periods[:, None]).mean(axis=1)
        best = int(np.abs(alignment).argmax())
        shift = np.angle(alignment[best]) / (2 * np.pi)
        numbers = np.rint((stamps - stamps[0]) / periods[best] - shift).astype(int)
        for i in reversed(range(len(numbers) - 1)):
            numbers[i] = min(numbers[i], numbers[i + 1] - 1)
        self._history.clear()
        self._history.extend(zip(numbers.tolist(), self._waiting, strict=True))
        self._misfits.clear()
        self._errors_s.clear()
        self._number = int(numbers[-1])
        self._step_s = self._refit()
        return self._release((self._line_s + (numbers - self._number) * self._step_s).tolist())

    def _refit(self) -> float:
        numbers, stamps = (np.array(self._history) - (self._number, self._history[-1][1])).T
        slope, offset = np.polyfit(numbers, stamps, 1)
        misfit = np.abs(stamps - slope * numbers - offset)
        kept = misfit <= 5 * np.median(misfit) + 1e-6
        slope, offset = np.polyfit(numbers[kept], stamps[kept], 1)
        self.period_s, self._line_s = float(slope), self._history[-1][1] + float(offset)
        return self.period_s

    def _lost_before_next(self, period_s: float) -> int | None:
        """None while it is too early to say."""
        late = [(s - self._line_s) / period_s - n for n, s in enumerate(self._waiting, 1)]
        if late[0] < 0.5 or min(late) < 0.25:
            return 0
        if len(late) < _JURY_FRAMES:
            return None
        # Frames that were only delayed are followed by a burst that catches up.
        lasting = min(statistics.median(late[:3]), statistics.median(late[-3:]))
        return max(0, min(round(late[0]), round(lasting)))

    def _advance(self, stamp_s: float, lost: int, period_s: float) -> float:
        steps = 1 + lost
        self.lost_frames += lost
        self._number += steps
        self._line_s += steps * period_s
        self._time_s += steps * self._step_s
        self._history.append((self._number, stamp_s))
        self._misfits.append(lost > 0 or abs(stamp_s - self._line_s) > 0.4 * period_s)
        self._errors_s.append(abs(stamp_s - self._line_s))
        if self._rate_changed(period_s):
            self.period_s = None
        elif self._number % _REFIT_EVERY == 0:
            self._refit()
        haste = max(1.0, _SETTLED_S / (len(self._history) * period_s))
        behind = haste * (self._line_s - self._time_s) / _CATCH_UP_S
        wanted = period_s * (1 + min(max(behind, -0.1), 0.1))
        self._step_s += (wanted - self._step_s) * min(1.0, haste * period_s / _STEERING_S)
        return self._time_s

    def _rate_changed(self, period_s: float) -> bool:
        """From 30 to 24 a second, say, which could also pass for every fifth frame being lost."""
        misfits = sum(self._misfits)
        if not 2 < misfits <= _PATIENCE_FRAMES // 2 or len(self._errors_s) < _PATIENCE_FRAMES:
            return misfits > _PATIENCE_FRAMES // 2
        stamps = np.array([self._history[n][1] for n in range(-_PATIENCE_FRAMES, 0)])
        stamps, numbers = stamps - stamps[0], np.arange(_PATIENCE_FRAMES)
        slope, offset = np.polyfit(numbers, stamps, 1)
        unbroken = np.abs(stamps - slope * numbers - offset).mean()
        return abs(slope / period_s - 1) > 0.01 and unbroken < 0.7 * np.mean(self._errors_s)
