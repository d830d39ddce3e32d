"""The average orbit of a sensor's acceleration, and the best section through it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cadenza_drivers.samples import ACCEL_CHANNELS, Array
from cadenza_kernels.sections import Sections, best_section, section_snr_db, transversal_sections
from cadenza_kernels.smoothing import smooth
from cadenza_kernels.warping.average import edba

POINTS = 64  # enough for 12 Hz in a cycle of up to 2.5 s
UNIT = "m/s²"
_SLACK = 2  # 3 % of a cycle
_CUTOFF_HZ = 12.0  # movement lies below this; what lies above is taken as noise


@dataclass(frozen=True, slots=True, eq=False)
class Orbit:
    average: Array  # (POINTS, 3)
    sections: Sections
    centre: Array  # (3,): taken off `sections.points`, so that gravity does not decide the cost
    snr_db: Array  # (POINTS,)
    best: int | None

    def points(self, section: int) -> Array:
        return self.sections.points[:, section] + self.centre

    def spread(self, section: int) -> float:
        return float(np.sqrt(self.sections.points[:, section].var(axis=0, ddof=1).sum()))

    def reading(self) -> str:
        count = len(self.sections.points)
        if self.best is not None:
            return (
                f"The best section is at {phase_pct(self.best):.0f} % of the cycle. All {count} "
                f"cycles pass through it, {self.spread(self.best):.2f} {UNIT} from their centre, "
                f"which is {self.snr_db[self.best]:.1f} dB above the noise."
            )
        share = self.sections.share
        if share.max() < 1:
            return (
                f"No section qualifies: at best {round(share.max() * count)} of the {count} cycles "
                "pass through one, and it takes all."
            )
        return (
            "No section qualifies: wherever all cycles pass through one, they differ by no more "
            "than the noise."
        )


def has_acceleration(channels: tuple[str, ...]) -> bool:
    return channels[:3] == ACCEL_CHANNELS


def phase_pct(section: int) -> float:
    return 100 * section / POINTS


def cutoff_hz(rate_hz: float | None) -> float:
    """A slow sensor has nothing above 12 Hz, so the upper half of its band stands for the noise."""
    return min(_CUTOFF_HZ, rate_hz / 4) if rate_hz else _CUTOFF_HZ


def smoothed(samples: Array, duration_s: float, rate_hz: float | None) -> tuple[Array, Array]:
    """A cycle's acceleration at POINTS phases, and the power of what smoothing took off there."""
    length = len(samples)
    harmonics = min(max(round(cutoff_hz(rate_hz) * duration_s), 3), POINTS // 2)
    rows, weights = _smoother(length, harmonics)
    curve = weights @ samples[:, :3]
    return curve, np.square(samples[rows, :3] - curve).sum(axis=1)


def find_orbit(cycles: Array, noise_power: Array, iterations: int, window: float) -> Orbit:
    """From the stacked results of `smoothed`."""
    centre = cycles.mean(axis=(0, 1))
    centred = cycles - centre
    average = edba(centred, iterations=iterations, threads=1)
    sections = transversal_sections(centred, average, window=window, slack=_SLACK)
    snr_db = section_snr_db(sections, noise_power)
    return Orbit(average + centre, sections, centre, snr_db, best_section(sections.share, snr_db))


@lru_cache(maxsize=POINTS // 2)
def _smoother(length: int, harmonics: int) -> tuple[np.ndarray, Array]:
    """The rows that are kept, and smoothing as a matrix: one product for each live cycle."""
    rows = np.arange(POINTS) * length // POINTS
    return rows, smooth(np.eye(length), harmonics, length)[rows]
