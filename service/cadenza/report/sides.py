"""Left against right: two feet, or the two halves of a revolution."""

from dataclasses import dataclass

from cadenza.measures.catalogue import MEASURES, Measure
from cadenza.report import charts, wording
from cadenza.report.blocks import Figure, Section, Table
from cadenza.report.curves import curve_with_spread, cycle_axes
from cadenza.report.estimates import Estimate, differs, estimate, estimate_of, steady_values
from cadenza.report.streams import left_right_pairs, with_cycles
from cadenza.results import Results, StreamResults

# Both feet share their cadence, speed and stride length: a difference there is not the athlete's.
_OWN_TO_A_FOOT = (
    *("stance_pct", "swing_pct", "step_time_s", "flight_time_s"),
    *("contact_angle_deg", "toe_off_angle_deg", "foot_lift_m"),
)
_CAPTION = (
    "Mean ± standard deviation. A difference is clear when it is beyond chance and large enough to "
    "notice. Small differences are usual, and where a sensor sits can cause some."
)


@dataclass(frozen=True, slots=True)
class _Contrast:
    label: str
    measure: Measure
    left: Estimate
    right: Estimate
    least: float = 0.0

    @property
    def differs(self) -> bool | None:
        return differs(self.measure, self.left, self.right, self.least)


def sides_finding(results: Results) -> str:
    """A sentence on the first left-right comparison, or nothing if there is none."""
    found = [_feet(*pair) for pair in left_right_pairs(results)]
    found += map(_legs, with_cycles(results))
    return next((_finding(contrasts) for contrasts in found if contrasts), "")


def sides_sections(results: Results) -> list[Section]:
    parts = [
        (
            f"{left.info.name} and {right.info.name}",
            _feet(left, right),
            _overlay(left, right),
        )
        for left, right in left_right_pairs(results)
    ]
    parts += [(stream.info.name, _legs(stream), []) for stream in with_cycles(results)]
    parts = [part for part in parts if part[1] or part[2]]
    return [
        Section(
            "Left against right" + (f": {names}" if len(parts) > 1 else ""),
            _reading(contrasts),
            figures,
            [_table(contrasts)] if contrasts else [],
        )
        for names, contrasts, figures in parts
    ]


def _feet(left: StreamResults, right: StreamResults) -> list[_Contrast]:
    contrasts = []
    for measure in (MEASURES[key] for key in _OWN_TO_A_FOOT):
        a, b = estimate_of(left, measure.key), estimate_of(right, measure.key)
        if a and b:
            contrasts.append(_Contrast(measure.label, measure, a, b))
    return contrasts


def _legs(stream: StreamResults) -> list[_Contrast]:
    share = steady_values(stream, "balance_left_pct")[1]
    left_peak, right_peak = (steady_values(stream, f"{s}_peak_deg")[1] for s in ("left", "right"))
    contrasts = []
    # Below the least differences, a tilted camera or an uneven brake is as likely a cause.
    for label, key, least, left, right in (
        ("Share of the torque", "balance_left_pct", 2.0, share, 100 - share),
        ("Angle of peak torque", "left_peak_deg", 5.0, left_peak, right_peak),
    ):
        if (a := estimate(left)) and (b := estimate(right)):
            contrasts.append(_Contrast(label, MEASURES[key], a, b, least))
    return contrasts


def _finding(contrasts: list[_Contrast]) -> str:
    clear = [
        f"{c.label.lower()} ({wording.quantity(c.measure, c.left.mean)} left, "
        f"{wording.quantity(c.measure, c.right.mean)} right)"
        for c in contrasts
        # Swing is the rest of the stride, so it would only repeat stance.
        if c.differs and c.measure.key != "swing_pct"
    ]
    if clear:
        return f"Left and right differ clearly in {wording.listing(clear)}."
    if all(contrast.differs is None for contrast in contrasts):
        return "There are too few steady cycles to tell left from right."
    return "Left and right show no clear difference."


def _reading(contrasts: list[_Contrast]) -> str:
    if not contrasts:
        return "These sensors give no measures for each side, so only the curves can be compared."
    if contrasts[0].measure.activity == "cycling":
        return (
            f"{_finding(contrasts)} The crank feels both legs at once, so “left” is the half of "
            "the revolution in which the left pedal goes down."
        )
    return _finding(contrasts)


def _table(contrasts: list[_Contrast]) -> Table:
    rows = [
        (
            f"{c.label} ({c.measure.unit})",
            wording.with_spread(c.measure, c.left),
            wording.with_spread(c.measure, c.right),
            wording.number(c.measure, c.left.mean - c.right.mean, signed=True),
            wording.verdict(c.differs),
        )
        for c in contrasts
    ]
    return Table(("Measure", "Left", "Right", "Left − right", "Clear?"), rows, _CAPTION)


def _overlay(left: StreamResults, right: StreamResults) -> list[Figure]:
    if not (left.reference and right.reference) or left.signal != right.signal:
        return []
    traces = []
    for number, (stream, reference) in enumerate(
        ((left, left.reference), (right, right.reference))
    ):
        x, layout = cycle_axes(stream, wording.signal_title(stream), len(reference.display))
        traces += curve_with_spread(
            x,
            reference.display,
            reference.display_spread,
            str(stream.side),
            *charts.nth_style(number),
        )
    caption = "Each side starts at its own 0 %. Where the bands part, the sides move differently."
    return [Figure("Both references together", traces, layout, caption, wide=True)]
