"""Non-linear dynamics of one stream: how regular is the movement, and is its variation chaos?"""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from cadenza.analyses.stretch import Stretch
from cadenza_drivers.samples import Array
from cadenza_kernels.dynamics.correlation import CorrelationDimension, correlation_dimension
from cadenza_kernels.dynamics.denoising import schreiber_filter
from cadenza_kernels.dynamics.embedding import Delay, Dimension, choose_delay, choose_dimension
from cadenza_kernels.dynamics.hypotheses import RETURN_PERIODS, Null, surrogate_test
from cadenza_kernels.dynamics.lyapunov import Lyapunov, max_lyapunov
from cadenza_kernels.dynamics.recurrence import Rpde, rpde
from cadenza_kernels.dynamics.rejection import Verdict

_USUAL_DIMENSION = 5  # where false neighbours give no answer
_MOST_IN_TESTS = 3  # in more dimensions a surrogate's orbit hardly ever returns


@dataclass(frozen=True, slots=True, eq=False)
class Invariants:
    lyapunov: Lyapunov
    correlation: CorrelationDimension
    recurrence: Rpde


@dataclass(frozen=True, slots=True, eq=False)
class Dynamics:
    stretch: Stretch
    found_delay: Delay
    found_dimension: Dimension
    delay: int  # those that were used
    dimension: int
    raw: Invariants
    filtered: Invariants  # after Schreiber's filter
    verdicts: dict[Null, Verdict]

    def summary(self) -> dict[str, Any]:
        stretch = self.stretch
        return {
            "reason": None,
            "signal": stretch.signal,
            "start_s": stretch.start_s,
            "end_s": stretch.end_s,
            "rate_hz": stretch.rate_hz,
            "cycles": stretch.cycles,
            "delay_samples": self.delay,
            "delay_assumed": self.found_delay.delay is None,
            "embedding_dimension": self.dimension,
            "embedding_dimension_assumed": self.found_dimension.dimension is None,
            **self._invariants(self.raw),
            "filtered": self._invariants(self.filtered),
            "surrogates": {
                null: {
                    "rejected_by_rank": verdict.by_rank,
                    "rejected_by_overlap": verdict.by_overlap,
                    "p_value": verdict.p_value,
                    "overlap": verdict.overlap,
                }
                for null, verdict in self.verdicts.items()
            },
        }

    def _invariants(self, found: Invariants) -> dict[str, Any]:
        lyapunov, rate_hz = found.lyapunov, self.stretch.rate_hz
        reasons = {
            "lyapunov_per_s": lyapunov.reason,
            "correlation_dimension": found.correlation.reason,
            "rpde": found.recurrence.reason,
        }
        return {
            "lyapunov_per_s": lyapunov.exponent and lyapunov.exponent * rate_hz,
            "lyapunov_error_per_s": lyapunov.uncertainty and lyapunov.uncertainty * rate_hz,
            "correlation_dimension": found.correlation.dimension,
            "rpde": found.recurrence.entropy,
            "withheld": {key: f"cannot tell: {why}" for key, why in reasons.items() if why},
        }


def measure_dynamics(stretch: Stretch) -> Dynamics:
    values, period = stretch.values, stretch.period
    found_delay = choose_delay(values, max_lag=round(period))
    delay = found_delay.delay or max(1, round(period / 4))
    found_dimension = choose_dimension(values, delay)
    dimension = max(found_dimension.dimension or _USUAL_DIMENSION, 2)

    def invariants(series: Array) -> Invariants:
        return Invariants(
            max_lyapunov(series, dimension, delay),
            correlation_dimension(series, dimension, delay),
            rpde(series, dimension, delay, max_period=round(RETURN_PERIODS * period)),
        )

    filtered = schreiber_filter(values, 3 * _noise_level(values), dimension + 2, delay)
    rng = np.random.default_rng(0)
    verdicts = {
        null: surrogate_test(values, null, period, rng, min(dimension, _MOST_IN_TESTS), delay)
        for null in get_args(Null)
    }
    return Dynamics(
        stretch,
        found_delay,
        found_dimension,
        delay,
        dimension,
        invariants(values),
        invariants(filtered),
        verdicts,
    )


def _noise_level(values: Array) -> float:
    """From fourth differences, which hold little of a smooth signal; 1 to 5 % of its own size."""
    level = np.diff(values, 4).std() / np.sqrt(70)
    return float(np.clip(level, 0.01 * values.std(), 0.05 * values.std()))
