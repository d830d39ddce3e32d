"""Recurrence period density entropy (RPDE; Little et al. 2007)."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cadenza_kernels.dynamics.embedding import TOO_SHORT, unusable
from cadenza_kernels.dynamics.series import (
    Indices,
    as_series,
    check_embedding,
    embed,
    memory,
    spread_over,
    standardised,
)
from cadenza_kernels.jit import Array, kernel

_MOST_CENTRES = 2000
_FEWEST_RETURNS = 50
_DEFAULT_MAX_PERIOD = 1000


@dataclass(frozen=True, slots=True, eq=False)
class Rpde:
    entropy: float | None  # 0 for a periodic series, towards 1 for noise; None: "cannot tell"
    reason: str | None = None
    density: Array = field(default_factory=lambda: np.empty(0))  # by period in samples, from 0


def rpde(
    series: ArrayLike,
    dimension: int = 3,
    delay: int | None = None,
    radius: float | None = None,
    max_period: int | None = None,
) -> Rpde:
    """How unpredictable the time is that the orbit takes to return to a ball around a point.

    The time runs from the reference point itself, not from leaving the ball. `delay` defaults to
    the series' memory, and `radius` to 0.15 √dimension standard deviations. Returns later than
    `max_period` (default: 1000 samples, at most a quarter of the series) are not counted, and the
    entropy is divided by ln(max_period). Compare only values with the same settings.
    """
    check_embedding(dimension, 1 if delay is None else delay)
    if (radius is not None and not radius > 0) or (max_period is not None and max_period < 2):
        raise ValueError("radius must be above 0, and max_period at least 2 samples")
    values = as_series(series)
    if reason := unusable(values):
        return Rpde(None, reason)
    points = embed(standardised(values), dimension, delay or memory(values))
    longest = int(max_period or min(_DEFAULT_MAX_PERIOD, len(points) // 4))
    if len(points) - longest < _FEWEST_RETURNS:
        return Rpde(None, TOO_SHORT)
    # Later points could show only their short returns.
    centres = spread_over(len(points) - longest, _MOST_CENTRES)
    counts = count_returns(points, centres, float(radius or 0.15 * np.sqrt(dimension)), longest)
    if counts.sum() < _FEWEST_RETURNS:
        return Rpde(None, "the orbit hardly ever returns to where it was")
    density = counts / counts.sum()
    seen = density[density > 0]
    return Rpde(float(seen @ np.log(1 / seen) / np.log(longest)), None, density)


@kernel
def count_returns(points: Array, centres: Indices, radius: float, longest: int) -> Array:
    """How many centres see the orbit leave their ball and first come back after each period."""
    counts = np.zeros(longest + 1)
    limit = radius * radius
    for centre in centres:
        has_left = False
        for period in range(1, longest + 1):
            squared = 0.0
            for axis in range(points.shape[1]):
                step = points[centre + period, axis] - points[centre, axis]
                squared += step * step
                if squared > limit:
                    break
            if squared > limit:
                has_left = True
            elif has_left:
                counts[period] += 1
                break
    return counts
