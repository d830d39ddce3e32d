"""Numbering revolutions, and keeping the eDBA average of the steady ones."""

import numpy as np

from cadenza.events import Cycle, Event, Reference
from cadenza.pedalling.measures import Assessment
from cadenza.pedalling.revolutions import Revolution
from cadenza_drivers.samples import Array
from cadenza_kernels.warping.incremental import IncrementalAverage

_FAR = 0.45  # of the reference's RMS ripple
_LASTING_REVOLUTIONS = 5


class ReferenceKeeper:
    def __init__(self, stream: str) -> None:
        self.next_index = 0
        self._stream = stream
        self._average: IncrementalAverage | None = None
        self._generation = -1
        self._in_newton_metres = False
        self._duration_s = 0.0
        self._strays: list[Array] = []

    def start_afresh(self) -> None:
        self._average, self._strays = None, []

    def add(self, revolution: Revolution, assessment: Assessment) -> list[Event]:
        samples = registered = assessment.curve[:, None]
        measures, withheld = dict(assessment.measures), dict(assessment.withheld)
        reference = []
        if assessment.flag is None:
            if assessment.in_newton_metres != self._in_newton_metres:
                self._in_newton_metres = assessment.in_newton_metres
                self.start_afresh()
            duration_s = revolution.end_s - revolution.start_s
            if self._average is None:
                withheld["reference_distance_pct"] = "There is no reference yet."
                self._seed([samples], duration_s)
            else:
                registered, distance = self._fold(self._average, samples, duration_s)
                measures["reference_distance_pct"] = 100 * distance
            reference = [self._event(revolution.end_s)]
        cycle = Cycle(
            self._stream,
            self.next_index,
            revolution.start_s,
            revolution.end_s,
            measures,
            withheld,
            assessment.flag,
            activity="cycling",
            samples=samples,
            registered=registered,
            display=assessment.curve,
            generation=max(self._generation, 0),
        )
        self.next_index += 1
        return [cycle, *reference]

    def _seed(self, curves: list[Array], duration_s: float) -> None:
        cycles = np.array(curves)
        self._average = IncrementalAverage(cycles, scale=max(float(cycles.std()), 1e-6))
        self._generation += 1
        self._duration_s, self._strays = duration_s, []

    def _fold(
        self, average: IncrementalAverage, samples: Array, duration_s: float
    ) -> tuple[Array, float]:
        """One odd revolution does not move the reference. Several in a row replace it."""
        alignment = average.align(samples)
        if alignment.distance < _FAR:
            average.fold(alignment)
            self._duration_s += (duration_s - self._duration_s) / min(average.count, 10)
            self._strays = []
        else:
            self._strays.append(samples)
            if len(self._strays) >= _LASTING_REVOLUTIONS:
                self._seed(self._strays, duration_s)
        return alignment.registered, float(alignment.distance)

    def _event(self, time_s: float) -> Reference:
        average = self._average
        assert average is not None
        return Reference(
            self._stream,
            time_s,
            self._generation,
            average.count,
            self._duration_s,
            ("torque_nm" if self._in_newton_metres else "acceleration_rad_s2",),
            average.average,
            average.spread,
            average.variance,
            average.average[:, 0],
            average.spread[:, 0],
        )
