"""Numbers and lists as they appear in a report's sentences and tables."""

import math
from collections.abc import Sequence

from cadenza.measures.catalogue import Measure
from cadenza.report.estimates import Estimate
from cadenza.results import StreamResults


def number(measure: Measure, value: float, signed: bool = False) -> str:
    value = round(value, measure.decimals) + 0.0  # adding zero turns -0 into 0
    return f"{value:{'+' if signed and value else ''}.{measure.decimals}f}".replace("-", "−")


def quantity(measure: Measure, value: float) -> str:
    return number(measure, value) + ("°" if measure.unit == "°" else f"\u00a0{measure.unit}")


def with_spread(measure: Measure, estimate: Estimate | None) -> str | None:
    if estimate is None:
        return None
    spread = (
        "" if math.isnan(estimate.deviation) else f" ±\u00a0{number(measure, estimate.deviation)}"
    )
    return number(measure, estimate.mean) + spread


def labelled(measure: Measure) -> str:
    return f"{measure.label} ({measure.unit})"


def verdict(differs: bool | None) -> str:
    return "too few cycles" if differs is None else "yes" if differs else "no"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60}\u00a0h {minutes % 60}\u00a0min"
    if minutes == 0:
        return f"{rest}\u00a0s"
    return f"{minutes}\u00a0min" + (f" {rest}\u00a0s" if rest else "")


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(max(seconds, 0)), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
    )


def listing(items: Sequence[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 2 else items)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def cycle_noun(*streams: StreamResults) -> str:
    activities = {stream.activity for stream in streams}
    if activities == {"gait"}:
        return "stride"
    return "revolution" if activities == {"cycling"} else "cycle"


def signal_title(stream: StreamResults) -> str:
    return f"{stream.signal} ({stream.unit})" if stream.unit else stream.signal


def short(text: str, most: int = 28) -> str:
    """For a legend, where a long name would push the chart out."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"
