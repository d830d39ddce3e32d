"""Building the event that adds measures to an earlier cycle."""

from collections.abc import Mapping

from cadenza.events import Measured, Measures

Outcomes = Mapping[str, float | str]  # key -> the value, or the reason why there is none


def measures_for(cycle: Measured, outcomes: Outcomes) -> Measures:
    withheld = {key: reason for key, reason in outcomes.items() if isinstance(reason, str)}
    values = {key: None if key in withheld else float(value) for key, value in outcomes.items()}
    return Measures(
        cycle.stream, cycle.index, cycle.start_s, cycle.end_s, values, withheld, cycle.flag
    )
