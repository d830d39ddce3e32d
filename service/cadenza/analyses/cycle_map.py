"""A self-organizing map of one stream's cycles: how do they vary, and which stand out?"""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from cadenza.analyses import common
from cadenza.report import charts, wording
from cadenza.report.blocks import Figure, Section, Table, Trace
from cadenza.results import StreamResults
from cadenza_drivers.samples import Array
from cadenza_kernels.maps.classification import label_map
from cadenza_kernels.maps.quality import MapErrors, map_errors
from cadenza_kernels.maps.som import Map, train_map

TOPIC = "Map of cycles"

_FEWEST_CYCLES = 30
_MOST_CYCLES = 1500
_UNUSUAL = 2.0  # times the median distance from the map
_MOST_NAMED = 5
_THIRDS = {"Early": "#0072b2", "Middle or mixed": "#b8c0cc", "Late": "#d55e00"}
_CORNERS = np.radians(np.arange(30, 391, 60))


@dataclass(frozen=True, slots=True, eq=False)
class _Mapped:
    name: str
    vectors: Array
    map: Map
    errors: MapErrors

    @classmethod
    def of(cls, name: str, cycles: Array) -> "_Mapped":
        vectors = cycles.reshape(len(cycles), -1)
        trained = train_map(vectors)
        return cls(name, vectors, trained, map_errors(trained, vectors, relative=True))

    def summary(self) -> dict[str, Any]:
        return {
            "quantization_error_pct": 100 * self.errors.quantization,
            "topographic_error_pct": 100 * self.errors.topographic,
            "combined_error_pct": 100 * self.errors.combined,
            "hits": self.map.hits(self.vectors).reshape(self.map.rows, -1).tolist(),
        }


def analyse_map(stream: StreamResults) -> common.Finding:
    rows, noun = common.steady_rows(stream, _MOST_CYCLES), wording.cycle_noun(stream)
    if len(rows) < _FEWEST_CYCLES:
        return common.cannot_tell(TOPIC, stream, f"it takes {_FEWEST_CYCLES} steady {noun}s")
    plain, registered = (
        _Mapped.of(f"{word} registration", common.shapes(cycles, rows, common.MAP_HARMONICS))
        for word, cycles in (("Without", stream.samples), ("With", stream.registered))
    )
    if plain.errors.quantization < 1e-6:
        return common.cannot_tell(TOPIC, stream, f"all {noun}s are the same")

    distances = plain.map.distances(plain.vectors).min(axis=1)
    furthest = np.argsort(-distances)[:_MOST_NAMED]
    unusual = np.sort(furthest[distances[furthest] > _UNUSUAL * np.median(distances)])
    summary = {
        "reason": None,
        "cycles": len(rows),
        "rows": plain.map.rows,
        "columns": plain.map.columns,
        "unregistered": plain.summary(),
        "registered": registered.summary(),
        "halves_told_apart_pct": 100 * _halves_told_apart(plain.vectors),
        "unusual_start_s": stream.table["start_s"][rows[unusual]].tolist(),
    }
    table = Table(
        ["Map", "Quantization (%)", "Topographic (%)", "Combined (%)"],
        [
            [one.name, *(f"{100 * error:.1f}" for error in astuple(one.errors))]
            for one in (plain, registered)
        ],
        f"Errors of the {plain.map.rows} × {plain.map.columns} maps; smaller is better",
    )
    figures = [_hit_figure(one, noun) for one in (plain, registered)]
    warnings = common.other_pattern_warnings(stream)
    reading = _reading(summary, noun)
    return summary, [Section(common.title(TOPIC, stream), reading, figures, [table], warnings)]


def _halves_told_apart(vectors: Array) -> float:
    """The share of cycles put in the correct half of the recording by a map that never saw them.

    Runs of five are held out, since a cycle resembles the next even when nothing lasting changes.
    """
    order = np.arange(len(vectors))
    halves = np.where(order < len(vectors) / 2, "first", "second")
    right = 0
    for held_out in (order // 5 % 2 == 0, order // 5 % 2 == 1):
        known = vectors[~held_out]
        labelled = label_map(train_map(known), known, halves[~held_out].tolist())
        guesses = np.array(labelled.unit_labels)[labelled.map.best_units(vectors[held_out])]
        right += int(np.sum(guesses == halves[held_out]))
    return right / len(vectors)


def _reading(summary: dict[str, Any], noun: str) -> str:
    told = summary["halves_told_apart_pct"]
    by_chance = 50 + 150 / np.sqrt(summary["cycles"])  # three standard errors
    answer = "Not clearly" if told < by_chance else "Yes" if told >= 85 else "A little"
    plain, registered = (
        summary[key]["quantization_error_pct"] for key in ("unregistered", "registered")
    )
    timing = f"registration, which takes out differences of timing, leaves {registered:.0f}\u00a0%"
    unusual = f"No steady {noun} stands out."
    if times := [wording.clock(time_s) for time_s in summary["unusual_start_s"]]:
        unusual = f"Look at {wording.listing(times)} for the most unusual."
    return (
        f"Are late {noun}s different from early ones? {answer}: from their place on the map, "
        f"{told:.0f}\u00a0% are put in the correct half of the recording, where guessing gives "
        f"50\u00a0%.\n\nA {noun} differs from its place by {plain:.0f}\u00a0% of its size; "
        f"{timing}. {unusual}"
    )


def _hit_figure(mapped: _Mapped, noun: str) -> Figure:
    positions, count = mapped.map.positions, len(mapped.vectors)
    hits = mapped.map.hits(mapped.vectors)
    order_sums = np.bincount(mapped.map.best_units(mapped.vectors), np.arange(count), len(hits))
    thirds = 3 * order_sums // (count * np.maximum(hits, 1))
    data = [_hexagons(positions, np.ones(len(hits)), "", "#f1f3f6")]
    for third, (name, colour) in enumerate(_THIRDS.items()):
        if (shown := (hits > 0) & (thirds == third)).any():
            sizes = np.sqrt(hits[shown] / hits.max())
            data.append(_hexagons(positions[shown], sizes, name, colour))
    layout = charts.equal_axes("", "") | {"margin": {"l": 8, "r": 8, "t": 14, "b": 8}}
    layout["xaxis"]["visible"] = layout["yaxis"]["visible"] = False
    caption = (
        f"Similar {noun}s share a cell or lie near each other. The filled area shows how many "
        f"(at most {hits.max()}), and the colour when they came on average."
    )
    return Figure(f"Hit map {mapped.name.lower()}", data, layout, caption)


def _hexagons(centres: Array, sizes: Array, name: str, colour: str) -> Trace:
    radii = 0.55 * sizes[:, None]
    x = centres[:, :1] + radii * np.append(np.cos(_CORNERS), np.nan)
    y = centres[:, 1:] + radii * np.append(np.sin(_CORNERS), np.nan)
    outline = charts.line(x.ravel(), y.ravel(), name, colour, width=0)
    return outline | {"fill": "toself", "fillcolor": colour, "hoverinfo": "skip"}
