"""The template that the phase tracker follows.

It is quicker to change than the reference, and made of causal features, so that it carries the
same filter lag as the frames that are held against it.
"""

import math
from collections.abc import Sequence

import numpy as np

from cadenza_drivers.samples import Array
from cadenza_kernels.gait import layout, tracking
from cadenza_kernels.gait.anatomy import Anatomy
from cadenza_kernels.gait.layout import FEATURES, GYR, JERK, MAGNITUDE

_ADAPTATION = 0.2
_PERIOD_ADAPTATION = 0.4
_RELATED = 0.6
_REST_BINS, _CALM, _LEAST_VIGOUR = tracking.BINS // 8, 0.2, 0.3
_WEIGHTS = (1.0, 1.2, 0.5, 0.5)
# Without gravity the axes may be the earth's, and then they swing round with every corner.
_WEIGHTS_WITHOUT_GRAVITY = (0.5, 1.2, 0.8, 0.6)
_NOISE_SHARE, _LEAST_NOISE = 0.3, 0.01
_STARTS = np.array(layout.GROUP_STARTS[:-1])
_FLOORS = 2 * np.array(layout.NOISE_FLOORS)
_HARMONICS = np.arange(tracking.BINS // 2 + 1)


class Pattern:
    """A mean cycle of features, with its period, its anatomy and a tracker that follows it."""

    def __init__(
        self, cycles: Sequence[Array], period_s: float, anatomy: Anatomy, has_gravity: bool
    ) -> None:
        self.anatomy = anatomy
        self.hindsight = anatomy  # as judged from many cycles, for the next pattern to go by
        self.axis = anatomy.axis
        self.swing = 0.0  # the usual angle swung, in radians
        self.tracker = tracking.new_tracker()
        self.tracker["weight"] = _WEIGHTS if has_gravity else _WEIGHTS_WITHOUT_GRAVITY
        self.tracker["active"] = 1
        tracking.forget_phase(self.tracker)
        self.reset(cycles, period_s)

    @property
    def sees_contacts(self) -> bool:
        return self.anatomy.on_foot and self.axis is not None

    @property
    def cuts_at(self) -> tuple[bool, bool]:
        """Equal for two patterns whose cycles begin at the same kind of event."""
        return self.sees_contacts, self.anatomy.hovers

    def reset(self, cycles: Sequence[Array], period_s: float) -> None:
        self.period_s = period_s
        self._mean = np.mean(cycles, axis=0)
        self._publish()
        self._anchor = np.fft.rfft(self._template, axis=0)[1:3].conj()

    def likeness(self, features: Array) -> float:
        """How well a cycle agrees with the template: 1 at best, about 0 by chance."""
        cycle = self._centred(self._mended(features))
        power = np.vdot(cycle, cycle) + np.vdot(self._template, self._template) + 1e-12
        return float(2 * np.vdot(cycle, self._template) / power)

    def steps_in(self, features: Array) -> bool:
        """Whether a foot lands, rests and moves off in this cycle, in whatever direction."""
        jerk = features[:, JERK]
        calm = np.partition(jerk[: 2 * len(jerk) // 3], _REST_BINS)[_REST_BINS]
        lively = jerk.mean() > _LEAST_VIGOUR * self._mean[:, JERK].mean()
        return bool(self.anatomy.on_foot and lively and calm < _CALM * jerk.mean())

    def origin_in(self, features: Array) -> float | None:
        """Where, from 0 to 1, this pattern starts in a cycle that was cut anywhere."""
        cycle = self._centred(features)
        spectrum = np.fft.rfft(cycle, axis=0) * np.fft.rfft(self._template, axis=0).conj()
        shared = np.fft.irfft(spectrum.sum(axis=1))
        likeness = shared.max() / (np.linalg.norm(cycle) * np.linalg.norm(self._template) + 1e-12)
        return float(shared.argmax() / len(shared)) if likeness > _RELATED else None

    def adapt(self, features: Array, duration_s: float) -> None:
        self.period_s += _PERIOD_ADAPTATION * (duration_s - self.period_s)
        self._mean += _ADAPTATION * (self._mended(features) - self._mean)
        if not self.anatomy.on_foot:
            self._hold_origin()
        self._publish()

    def _mended(self, features: Array) -> Array:
        """With the pattern's own values where samples were lost."""
        lost = features[:, layout.FRAME_HOLE] > layout.TRUSTED_HOLE_S
        return np.where(lost[:, None], self._mean, features) if 0 < lost.mean() < 0.5 else features

    def _centred(self, features: Array) -> Array:
        cycle = tracking.compress_all(self.tracker, features)
        return cycle - cycle.mean(axis=0)

    def _hold_origin(self) -> None:
        """With no contact to cut at, cuts follow the template. Stop the two drifting together."""
        cross = (np.fft.rfft(self._template, axis=0)[1:3] * self._anchor).sum(axis=1)
        lead = (np.angle(cross) * np.abs(cross)).sum() / (np.abs(cross) @ _HARMONICS[1:3] + 1e-12)
        turn = np.exp(-1j * _ADAPTATION * lead * _HARMONICS)[:, None]
        self._mean = np.fft.irfft(np.fft.rfft(self._mean, axis=0) * turn, axis=0)

    def _publish(self) -> None:
        tracker, mean = self.tracker, self._mean
        np.maximum(mean[:, JERK], 0.0, out=mean[:, JERK])
        features = mean[:, :FEATURES]
        calm = 1 / (mean[:, JERK] + _FLOORS[-1]) ** 2
        centre = calm @ features / calm.sum()
        centre[JERK] = 0.0
        spread = np.sqrt(np.add.reduceat(((features - centre) ** 2).mean(axis=0), _STARTS))
        tracker["centre"], tracker["gain"] = centre, 1 / np.maximum(spread, _FLOORS)
        template = tracking.compress_all(tracker, mean)
        tracker["template"] = template.T
        self._template = template - template.mean(axis=0)
        powers = np.add.reduceat((self._template**2).mean(axis=0), _STARTS)
        tracker["power"] = powers.sum() + 1e-6
        tracker["noise"] = _NOISE_SHARE * powers + _LEAST_NOISE
        tracker["base_rate"] = 1 / self.period_s
        if self.axis is not None:
            # One step of power iteration follows the main axis, and keeps its sign.
            gyr = mean[:, GYR:MAGNITUDE]
            pitch = gyr @ self.axis
            axis = (pitch - pitch.mean()) @ gyr + 1e-9 * self.axis
            self.axis = axis / math.sqrt(axis @ axis)
            self.swing = float(np.maximum(pitch, 0).mean()) * self.period_s
