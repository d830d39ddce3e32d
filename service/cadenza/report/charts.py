"""Plotly traces and layouts in the reports' style. All are drawn as SVG, so that they print."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cadenza.report.blocks import Layout, Trace

# Okabe and Ito's palette, which stays distinct with every common colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
GREY = "#6b7280"
_DASHES = ("solid", "dash", "dot", "dashdot")


def nth_style(number: int) -> tuple[str, str]:
    """A colour, and a dash that keeps lines apart in grey print."""
    return COLOURS[number % len(COLOURS)], _DASHES[number % len(_DASHES)]


def line(
    x: ArrayLike,
    y: ArrayLike,
    name: str = "",
    colour: str = COLOURS[0],
    dash: str = "solid",
    width: float = 2.0,
) -> Trace:
    """NaN breaks the line. A trace with no name stays out of the legend."""
    style = {"color": colour, "dash": dash, "width": width}
    return _trace("scatter", x, y, name) | {"mode": "lines", "line": style}


def points(
    x: ArrayLike,
    y: ArrayLike,
    name: str = "",
    colour: str = COLOURS[0],
    symbol: str = "circle",
    size: float = 6.0,
    opacity: float = 1.0,
) -> Trace:
    style = {"color": colour, "symbol": symbol, "size": size, "opacity": opacity}
    return _trace("scatter", x, y, name) | {"mode": "markers", "marker": style}


def bars(x: ArrayLike, y: ArrayLike, name: str = "", colour: str = COLOURS[0]) -> Trace:
    return _trace("bar", x, y, name) | {"marker": {"color": colour}}


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str = COLOURS[0]) -> Trace:
    """A shaded range. NaN breaks it."""
    rows = np.column_stack(np.broadcast_arrays(x, low, high)).astype(float)
    known = np.isfinite(rows).all(axis=1)
    outlines = [np.empty((0, 2))]
    for run in np.split(rows, np.flatnonzero(np.diff(known)) + 1):
        if len(run) and np.isfinite(run).all():
            outlines += [run[:, [0, 1]], run[::-1, [0, 2]], np.full((1, 2), np.nan)]
    outline = np.concatenate(outlines)
    return line(outline[:, 0], outline[:, 1], colour=colour, width=0) | {
        "fill": "toself",
        "fillcolor": _translucent(colour, 0.18),
        "hoverinfo": "skip",
    }


def polar(trace: Trace) -> Trace:
    """A line, points or a band with x as the angle in degrees, for `polar_axes`."""
    rest = {key: value for key, value in trace.items() if key not in ("x", "y")}
    return rest | {"type": "scatterpolar", "theta": trace["x"], "r": trace["y"]}


def axes(x_title: str, y_title: str, log_x: bool = False, log_y: bool = False) -> Layout:
    return {"xaxis": _axis(x_title, log_x), "yaxis": _axis(y_title, log_y)}


def equal_axes(x_title: str, y_title: str) -> Layout:
    """Axes on one scale, so that a circle looks round."""
    layout = axes(x_title, y_title)
    layout["yaxis"]["scaleanchor"] = "x"
    return layout


def phase_axes(y_title: str, cycle: str = "cycle") -> Layout:
    layout = axes(f"Share of the {cycle} (%)", y_title)
    layout["xaxis"] |= {"range": [0, 100], "dtick": 25}
    return layout


def polar_axes(low: float, high: float) -> Layout:
    """A crank's circle: 0° on top, rising clockwise."""
    return {
        "polar": {
            "angularaxis": {"rotation": 90, "direction": "clockwise", "dtick": 45},
            "radialaxis": {"range": [low, high], "angle": 90, "tickangle": 90, "nticks": 5},
        },
        "margin": {"l": 40, "r": 40, "t": 40, "b": 28},
    }


def marks(labelled: Sequence[tuple[float, str]]) -> Layout:
    """Labelled upright lines at the given x, to be merged into a layout."""
    style = {"color": GREY, "width": 1, "dash": "dot"}
    upright = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": style}
    label = {"yref": "paper", "y": 1, "yanchor": "top", "xanchor": "left", "showarrow": False}
    return {
        "shapes": [upright | {"x0": x, "x1": x} for x, _ in labelled],
        "annotations": [label | {"x": x, "text": text} for x, text in labelled],
    }


def percent_of_cycle(length: int) -> np.ndarray:
    return np.arange(length) * (100 / length)


def _trace(kind: str, x: ArrayLike, y: ArrayLike, name: str) -> Trace:
    return {"type": kind, "x": x, "y": y, "name": name, "showlegend": bool(name)}


def _axis(title: str, log: bool) -> Layout:
    return {"title": {"text": title}} | ({"type": "log"} if log else {})


def _translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"
