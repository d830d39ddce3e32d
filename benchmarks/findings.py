"""The papers' findings about attractors and maps, tried on six people's leg sensors."""

from itertools import product

import numpy as np

from benchmarks.common import data_folder, print_table
from cadenza.analyses.cycle_map import analyse_map
from cadenza.analyses.recognition import train_recogniser
from cadenza.api import analyze
from cadenza.results import StreamResults
from cadenza_kernels.attractor import method

PEOPLE = [f"p{number}" for number in range(1, 7)]
ACTIVITIES = ["walk", "run", "bike"]
ERRORS = ["quantization", "combined", "topographic"]
EARLY, LATE = (0.0, 180.0), (180.0, np.inf)

Streams = dict[tuple[str, str], StreamResults]


def load() -> Streams:
    folder = data_folder() / "leg_activities"
    return {
        (person, activity): analyze(folder / f"{name}.csv").streams[name]
        for person, activity in product(PEOPLE, ACTIVITIES)
        for name in [f"{person}_{activity}_right"]
    }


def minutes(stream: StreamResults, span_s: tuple[float, float]) -> list[method.Attractor]:
    starts_s = stream.table["start_s"]
    steady = np.array([flag is None for flag in stream.flags])
    rows = steady & (starts_s >= span_s[0]) & (starts_s < span_s[1])
    return method.window_attractors(method.shape_of(stream.samples[rows]), starts_s[rows])[1]


def similarities(streams: Streams, activity: str, horizon: float) -> np.ndarray:
    """(people, 2 late minutes, people): each minute against each person's early super attractor.

    Each takes its best shift in phase, so that where a cycle was cut does not tell people apart.
    """
    usual = [method.super_attractor(minutes(streams[one, activity], EARLY)) for one in PEOPLE]

    def best(mean: np.ndarray, reference: method.Attractor) -> float:
        shifted = [np.roll(mean, shift, axis=0) for shift in range(len(mean))]
        closest = min(shifted, key=lambda curve: method.delta_m(curve, reference.mean))
        return method.similarity_rate(closest, reference, horizon)

    late = [minutes(streams[one, activity], LATE)[:2] for one in PEOPLE]
    return np.array([[[best(m.mean, one) for one in usual] for m in two] for two in late])


def similarity_row(streams: Streams, horizon: float, activity: str) -> list[str]:
    rates = similarities(streams, activity, horizon)
    own = np.broadcast_to(np.eye(len(PEOPLE), dtype=bool)[:, None], rates.shape)
    same, other = rates[own], rates[~own].reshape(-1, len(PEOPLE) - 1)
    return [
        f"{horizon} SD",
        activity,
        *(
            f"{group.mean():.0f} ({group.min():.0f} to {group.max():.0f})"
            for group in (same, other)
        ),
        f"{np.sum(same > other.max(axis=1))} of {len(same)}",
    ]


def shared_error_row(streams: Streams, activity: str) -> list[str]:
    """As in the thesis: one map of all people, registered to one average of them all."""
    examples = [(person, streams[person, activity]) for person in PEOPLE]
    errors = [train_recogniser(examples, registered=on).errors for on in (False, True)]
    values = 100 * np.array([[[getattr(one, name) for name in ERRORS] for one in errors]])
    return _error_row("all six", activity, values)


def own_error_row(streams: Streams, activity: str) -> list[str]:
    """As in the report: a map for each recording, registered to its own reference."""
    maps = [analyse_map(streams[person, activity])[0] for person in PEOPLE]
    values = [
        [
            [one[kind][f"{name}_error_pct"] for name in ERRORS]
            for kind in ("unregistered", "registered")
        ]
        for one in maps
    ]
    return _error_row("each alone", activity, np.array(values))


def _error_row(people: str, activity: str, values: np.ndarray) -> list[str]:
    """`values` is (maps, without and with registration, ERRORS)."""
    lower = f"{np.sum(values[:, 1, 0] < values[:, 0, 0])} of {len(values)}"
    return [people, activity, *(f"{a:.1f} → {b:.1f}" for a, b in values.mean(axis=0).T), lower]


def recognition(streams: Streams, part: int, **options: bool) -> tuple[float, float, int]:
    """Shares of late cycles labelled correctly and left unknown, and recordings labelled correctly.

    `part` picks the label from a stream's key: 0 for the person, 1 for the activity.
    """
    examples = [(key[part], stream) for key, stream in streams.items()]
    recogniser = train_recogniser(examples, span_s=EARLY, **options)
    found = [(label, recogniser.recognise(stream, LATE)) for label, stream in examples]
    cycles = sum(len(one.labels) for _, one in found)
    return (
        sum(one.labels.count(label) for label, one in found) / cycles,
        sum(one.labels.count(None) for _, one in found) / cycles,
        sum(one.label == label for label, one in found),
    )


def recognition_row(streams: Streams, any_mounting: bool, registered: bool) -> list[str]:
    row = ["size only" if any_mounting else "three axes", "yes" if registered else "no"]
    for part in (0, 1):
        right, unknown, whole = recognition(
            streams, part, any_mounting=any_mounting, registered=registered
        )
        row += [f"{100 * right:.1f} ({100 * unknown:.1f})", f"{whole} of {len(streams)}"]
    return row


def main() -> None:
    streams = load()
    print_table(
        "Similarity rate (%) of late minutes with early super attractors: mean (range)",
        ["horizon", "activity", "same person", "other people", "own is highest"],
        (similarity_row(streams, *case) for case in product((5, 1), ACTIVITIES)),
    )
    print_table(
        "Errors (%) of maps, without → with registration",
        ["people", "activity", *ERRORS, "quantization lower in"],
        (row(streams, one) for row, one in product((own_error_row, shared_error_row), ACTIVITIES)),
    )
    print_table(
        "Late cycles recognised (and left unknown), %, by one map of all early cycles",
        ["acceleration", "registered", "person", "recordings", "activity", "recordings"],
        (recognition_row(streams, *options) for options in product((False, True), repeat=2)),
    )


if __name__ == "__main__":
    main()
