"""Cycles as a pipeline would report them, made from a simulator's truth."""

from collections import defaultdict

import numpy as np

from cadenza.events import Cycle, Measured


def cycle(stream, index, start_s, toe_off_s, end_s, **fields):
    curves = {"samples": np.zeros((4, 6)), "registered": np.zeros((4, 6)), "display": np.zeros(4)}
    fields = {"activity": "gait", **curves, **fields}
    return Cycle(stream, index, start_s, end_s, {"toe_off_s": toe_off_s}, **fields)


def true_cycles(walker, side, duration_s):
    return [
        cycle(side, index, stride.start_s, stride.toe_off_s, stride.end_s)
        for index, stride in enumerate(walker.strides(side, duration_s))
    ]


def merged(events):
    """By stream and index: each measure's value, or else the reason why it has none."""
    rows = defaultdict(dict)
    for event in events:
        if isinstance(event, Measured):
            assert {key for key, value in event.measures.items() if value is None} >= set(
                event.withheld
            )
            rows[event.stream, event.index] |= {**event.measures, **event.withheld}
    return dict(rows)
