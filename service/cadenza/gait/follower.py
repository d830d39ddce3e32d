"""The decisions of a gait pipeline: when to learn, which strides count, which state holds."""

import math

from cadenza.events import Cycle, Event, State
from cadenza.gait.averaging import Averager
from cadenza.gait.cutting import Cut, Stride, expected_end_s, place_cut, stride_between, too_soon
from cadenza.gait.history import History
from cadenza.gait.learning import MOST_DOUBTFUL, learn
from cadenza.gait.pattern import Pattern
from cadenza.gait.states import CHANGES, Cause
from cadenza.settings.base import Activity
from cadenza_drivers.samples import StreamInfo
from cadenza_kernels.gait import tracking
from cadenza_kernels.gait.anatomy import read_anatomy
from cadenza_kernels.gait.layout import FRAME_HZ

_STILL_S = 1.0
_STILL_UNKNOWN_S = 2.5  # the slowest stride rests this long
_FITS, _STRAYS = 0.3, 0.85  # the tracker's misfit
# A turn is sat out with low confidence.
_STRAYING_CYCLES, _OVERDUE_CYCLES = 1.25, 3.5
_GIVE_UP_S = 5.0
# A new pattern may cut a little apart from the old one. Within this share, strides are joined.
_JOIN, _JOIN_CONTACTS = 0.15, 0.02
_AUDITS = frozenset({8, 24, 72})


class Follower:
    """Follows one sensor's movement through `History`, adding its results to `events`."""

    def __init__(self, info: StreamInfo, history: History, events: list[Event]) -> None:
        self._has_gravity, self._history, self._events = info.has_gravity, history, events
        self.averager = Averager(info, history)
        self.state = State.IDLE
        self.pattern: Pattern | None = None
        self.pending_s: float | None = None
        self.activity: Activity = "gait"
        self._on_foot: bool | None = None
        self._misjudged = False
        self._cycles: list[Cycle] = []
        self._last_cut: Cut | None = None
        self._reported: Cut | None = None
        self._doubtful = MOST_DOUBTFUL
        self._matched_s = self._fitted_s = 0.0

    def expect(self, activity: Activity, on_foot: bool | None) -> None:
        """Take what the user says about the movement. If that is news, learn it again."""
        self._misjudged |= self.pattern is not None and (
            activity != self.activity
            or (on_foot != self._on_foot and on_foot != self.pattern.anatomy.on_foot)
        )
        self.activity, self._on_foot = activity, on_foot

    def take_cycles(self) -> list[Cycle]:
        """The cycles reported since the last call."""
        cycles, self._cycles = self._cycles, []
        return cycles

    def note_cycle_end(self) -> None:
        assert self.pattern is not None
        self.close_cycle(final=True)
        self.pending_s = expected_end_s(self.pattern)

    def close_cycle(self, final: bool = False) -> None:
        """Cut at the pending end, if its samples are in."""
        if self.pattern is None or self.pending_s is None:
            return
        cut = place_cut(self._history, self.pattern, self.pending_s, final)
        if cut is None:
            return
        start, self.pending_s = self._last_cut, None
        if start and start is self._reported and too_soon(self.pattern, start, cut):
            return
        self._last_cut = cut
        stride = stride_between(self._history, self.pattern, start, cut) if start else None
        if stride is None:
            self._doubtful = MOST_DOUBTFUL
            return
        self._doubtful = 0 if stride.good else self._doubtful + 1
        if self._doubtful > MOST_DOUBTFUL:
            return
        flag = self._report(self.pattern, stride)
        if stride.good:
            self._match()
            if flag in (None, "irregular"):
                self.pattern.adapt(stride.features, stride.duration_s)
        if flag is None:
            self._events.append(self.averager.reference(self.pattern))
            self._audit(self.pattern)

    def break_off(self) -> None:
        """No samples will follow on from these. The pattern and the reference stay."""
        if self.pattern is not None:
            tracker = self.pattern.tracker
            if tracker["armed"] and tracker["phase"] < 0.25:
                self.note_cycle_end()
            self.close_cycle(final=True)
            tracking.forget_phase(tracker)
        self._last_cut = None

    def resume(self) -> None:
        self._change(Cause.STRAYED)

    def check(self) -> None:
        """Review the state. Called a few times a second."""
        front, now_s, pattern = self._history.front, self._history.now_s, self.pattern
        if front["moved"]:
            front["moved"] = 0
            self._change(Cause.MOVING)
        else:
            patience_s = max(_STILL_S, 0.8 * pattern.period_s) if pattern else _STILL_UNKNOWN_S
            if now_s - front["moving_frame"] / FRAME_HZ > patience_s:
                self._change(Cause.STILL)
        if pattern is not None:
            self._check_fit(pattern, now_s)
        if self.state is State.IDLE:
            return
        if self.state is not State.LOCKED or self._in_doubt():
            self._learn()

    def _in_doubt(self) -> bool:
        return self._misjudged or self.averager.outdated or self._doubtful >= MOST_DOUBTFUL

    def _check_fit(self, pattern: Pattern, now_s: float) -> None:
        tracker, unmatched_s = pattern.tracker, now_s - self._matched_s
        if self.state is State.IDLE:
            # Standing fits the stance of any stride, and proves nothing about what follows.
            tracker["misfit"] = 1.0
        elif self.state is State.LOCKED:
            if tracker["misfit"] < _STRAYS:
                self._fitted_s = now_s
            straying = now_s - self._fitted_s > _STRAYING_CYCLES * pattern.period_s
            if straying or unmatched_s > _OVERDUE_CYCLES * pattern.period_s:
                self._change(Cause.STRAYED)
                self._matched_s = now_s
        elif tracker["confidence"] > 1 - _FITS:
            self._match()
        elif unmatched_s > _GIVE_UP_S:
            self._change(Cause.GAVE_UP)

    def _learn(self) -> None:
        since_s = self._reported.time_s if self._reported else -math.inf
        lesson = learn(self._history, since_s, self._on_foot, self.pattern, self._has_gravity)
        if lesson is None:
            return
        changed = self.pattern is not None and self.pattern.cuts_at != lesson.pattern.cuts_at
        self.pattern, self._last_cut = lesson.pattern, lesson.last_cut
        self.pending_s = lesson.pending_s
        self.averager.seed(lesson.pattern, lesson.seeds, afresh=changed)
        self._misjudged, self._doubtful = False, 0
        self._match()
        for stride in lesson.strides:
            self._report(lesson.pattern, stride)
        self._events.append(self.averager.reference(lesson.pattern))

    def _report(self, pattern: Pattern, stride: Stride) -> str | None:
        """Send a stride out, unless its time is already covered. Returns its flag."""
        if self._reported is not None:
            overlap = (self._reported.time_s - stride.start.time_s) / stride.duration_s
            if overlap > _JOIN:
                return "reported"
            if overlap > (-_JOIN_CONTACTS if stride.start.is_contact else -_JOIN):
                stride = Stride(self._reported, stride.end, stride.features, stride.likeness)
        cycle = self.averager.measure(pattern, stride, self.activity)
        self._events.append(cycle)
        self._cycles.append(cycle)
        self._reported = stride.end
        return cycle.flag

    def _audit(self, pattern: Pattern) -> None:
        """The first strides are often odd ones. See if the reference tells the same story."""
        running = self.averager.running
        if running and running.count in _AUDITS and pattern.axis is not None:
            average = running.curve.average
            pattern.hindsight = found = read_anatomy(
                average, running.duration_s, self._on_foot, pattern.anatomy
            )
            self._misjudged |= (
                (found.on_foot and 0.15 < found.origin < 0.85)
                or found.on_foot != pattern.anatomy.on_foot
                or found.hovers > pattern.anatomy.hovers
            )

    def _match(self) -> None:
        self._matched_s = self._fitted_s = self._history.now_s
        self._change(Cause.MATCHED)

    def _change(self, cause: Cause) -> None:
        self.state = CHANGES[self.state].get(cause, self.state)
