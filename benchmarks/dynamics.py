"""The dynamics measures on systems with known values, their false alarms, and their cost."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.common import print_table
from cadenza_kernels.dynamics.correlation import correlation_dimension
from cadenza_kernels.dynamics.denoising import schreiber_filter
from cadenza_kernels.dynamics.embedding import choose_dimension
from cadenza_kernels.dynamics.hypotheses import surrogate_test
from cadenza_kernels.dynamics.lyapunov import max_lyapunov
from cadenza_kernels.dynamics.recurrence import rpde
from cadenza_kernels.dynamics.rejection import SURROGATES, compare_with_surrogates
from cadenza_kernels.dynamics.surrogates import pseudo_periodic
from tests.kernels.dynamics import systems

SERIES = 8
ALARM_TRIALS = 200
NULL_TRIALS = 200


def known_systems() -> Iterator[tuple[str, np.ndarray, float, float, float | None]]:
    """Name, independent series, their time step, and the published exponent and dimension."""
    henon = systems.henon(SERIES * 5000).reshape(SERIES, -1)
    noise = 0.01 * henon.std() * np.random.default_rng(0).normal(size=henon.shape)
    yield "logistic, 5000", systems.logistic(SERIES * 5000).reshape(SERIES, -1), 1, 0.693, None
    yield "Hénon, 5000", henon, 1, 0.419, 1.22
    yield "Hénon, 5000, 1 % noise", henon + noise, 1, 0.419, 1.22
    for axis, count, step in [
        (0, 5000, 0.01),
        (0, 10_000, 0.01),
        (0, 10_000, 0.05),
        (2, 10_000, 0.05),
    ]:
        series = systems.lorenz(SERIES * count, step)[:, axis].reshape(SERIES, -1)
        yield f"Lorenz {'xyz'[axis]}, {count} × {step}", series, step, 0.906, 2.05


def spread(values: list[float | None], step: float = 1.0) -> str:
    known = np.array([value / step for value in values if value is not None])
    text = f"{known.mean():.3f} ({known.min():.2f} to {known.max():.2f})" if len(known) else ""
    refused = len(values) - len(known)
    return text + (f" {refused} cannot tell" if refused else "")


def invariant_rows() -> Iterator[list[object]]:
    for name, series, step, exponent, dimension in known_systems():
        found = spread([max_lyapunov(one).exponent for one in series], step)
        sizes = spread([correlation_dimension(x).dimension for x in series]) if dimension else ""
        yield [name, exponent, found, dimension or "", sizes]


def other_rows() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    yield ["RPDE of a sine", f"{rpde(np.sin(np.arange(5000) / 7)).entropy:.2f}"]
    yield ["RPDE of white noise", f"{rpde(rng.normal(size=5000)).entropy:.2f}"]
    clean = systems.henon(10_000)
    left = np.std(schreiber_filter(clean + rng.normal(0, 0.03, len(clean)), 0.09) - clean) / 0.03
    yield ["Noise left by Schreiber's filter, Hénon with 4 % noise", f"{100 * left:.0f} %"]
    alarms = sum(
        max_lyapunov(systems.random_rhythm(rng)).exponent is not None for _ in range(ALARM_TRIALS)
    )
    yield ["Noisy or wandering rhythms given an exponent", f"{alarms} of {ALARM_TRIALS}"]


def null_rows() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    for null, (description, make) in systems.TRUE_NULLS.items():
        verdicts = [surrogate_test(make(rng), null, 20, rng, 2, 5) for _ in range(NULL_TRIALS)]
        yield [null, description, *rates(verdicts)]
    description, make = systems.TRUE_NULLS["pseudo_periodic"]
    verdicts = [
        compare_with_surrogates(
            series,
            pseudo_periodic(series, SURROGATES, rng, 2, 5),
            lambda x: [rpde(x, size, 5, max_period=80).entropy for size in (2, 3, 4)],
        )
        for series in (make(rng) for _ in range(NULL_TRIALS // 5))
    ]
    yield ["pseudo_periodic with RPDE (not used)", description, *rates(verdicts)]


def rates(verdicts: list) -> list[str]:
    rejected = np.mean([[bool(one.by_rank), bool(one.by_overlap)] for one in verdicts], axis=0)
    return [f"{100 * share:.1f}" for share in rejected]


def scaling_rows() -> Iterator[list[str]]:
    series = systems.lorenz(100_000, 0.05)[:, 0]
    measures: dict[str, Callable[[np.ndarray], object]] = {
        "false neighbours": lambda x: choose_dimension(x, 3),
        "Lyapunov exponent": lambda x: max_lyapunov(x, 4, 3),
        "correlation dimension": lambda x: correlation_dimension(x, 4, 3),
        "RPDE": lambda x: rpde(x, 4, 3),
        "Schreiber's filter": lambda x: schreiber_filter(x, 0.5, 5, 3),
        "39 pseudo-periodic surrogates": lambda x: pseudo_periodic(
            x, SURROGATES, np.random.default_rng(0), 4, 3
        ),
    }
    for name, measure in measures.items():
        seconds = []
        for count in (1000, 10_000, 100_000):  # the first run loads the kernels
            start = time.process_time()
            measure(series[:count])
            seconds.append(time.process_time() - start)
        yield [name, f"{seconds[1]:.3f}", f"{seconds[2]:.3f}", f"{seconds[2] / seconds[1]:.1f}"]


def main() -> None:
    print_table(
        f"Invariants with default arguments: mean (range) of {SERIES} series",
        ["system, samples", "exponent", "found", "dimension", "found"],
        invariant_rows(),
    )
    print_table("Other checks", ["check", "result"], other_rows())
    print_table(
        f"True nulls rejected at the 5 % level, % of {NULL_TRIALS} series",
        ["surrogate", "series", "by rank", "by overlap"],
        null_rows(),
    )
    print_table(
        "CPU seconds at ten times the data (Lorenz)",
        ["measure", "10,000 samples", "100,000", "ratio"],
        scaling_rows(),
    )


if __name__ == "__main__":
    main()
