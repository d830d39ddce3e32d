"""Writes sections as one HTML file. All escaping happens here."""

import html
import json
import math
import os
from collections.abc import Mapping, Sequence
from importlib.resources import files
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from cadenza.report.blocks import Cell, Figure, Section, Table, Tile

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_DIGITS = 5  # across an array's range: finer than any screen or printer
_SENTENCE = 28  # a column with a longer cell holds prose


def write_page(path: str | Path, title: str, subtitle: str, sections: Sequence[Section]) -> None:
    """The file appears whole or not at all."""
    own = files("cadenza.report")
    links = "".join(
        f'<a href="#part-{number}">{_text(section.title)}</a>'
        for number, section in enumerate(sections)
    )
    scripts = []
    if any(section.figures for section in sections):
        scripts = [files("plotly") / "package_data" / "plotly.min.js", own / "report.js"]
    parts = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<title>{_text(title)} · Cadenza</title><link rel="icon" href="data:,">',
        f"<style>{(own / 'report.css').read_text('utf-8')}</style></head><body>",
        f'<header><p class="brand">Cadenza</p><h1>{_text(title)}</h1><p>{_text(subtitle)}</p>',
        f'<nav aria-label="Contents">{links}</nav></header><main>',
        '<noscript><p class="warning">The charts need JavaScript.</p></noscript>',
        *(_section(section, number) for number, section in enumerate(sections)),
        "</main><footer>Cadenza is not a medical device, and this report is not a diagnosis.",
        "</footer>",
        *(f"<script>{script.read_text('utf-8')}</script>" for script in scripts),
        "</body></html>\n",
    ]
    target = Path(path)
    draft = target.with_name(f"{target.name}.{os.getpid()}.part")
    try:
        # A title can come from a file name that is not valid Unicode.
        draft.write_text("\n".join(parts), encoding="utf-8", errors="replace")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _text(text: str) -> str:
    return html.escape(text)


def _section(section: Section, number: int) -> str:
    reading = "".join(f"<p>{_text(part)}</p>" for part in section.reading.split("\n\n") if part)
    warnings = "".join(f'<p class="warning">{_text(text)}</p>' for text in section.warnings)
    tiles = "".join(map(_tile, section.tiles))
    figures = "".join(map(_figure, section.figures))
    return "\n".join(
        [
            f'<section id="part-{number}"><div class="opening"><h2>{_text(section.title)}</h2>',
            f"{reading}</div>{warnings}",
            f'<dl class="tiles">{tiles}</dl>' if tiles else "",
            f'<div class="figures">{figures}</div>' if figures else "",
            *map(_table, section.tables),
            "</section>",
        ]
    )


def _tile(tile: Tile) -> str:
    return (
        f"<div><dt>{_text(tile.label)}</dt><dd><b>{_text(tile.value)}</b> {_text(tile.unit)}"
        f"<small>{_text(tile.note)}</small></dd></div>"
    )


def _figure(figure: Figure) -> str:
    content = _plain({"data": figure.data, "layout": figure.layout})
    # `_plain` has escaped every value; this keeps a key, too, from closing the script element.
    encoded = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return (
        f'<figure class="{"wide" if figure.wide else "half"}"><h3>{_text(figure.title)}</h3>'
        f'<div class="plot" role="img" aria-label="{_text(figure.title)}"></div>'
        f'<script type="application/json">{encoded}</script>'
        f"<figcaption>{_text(figure.caption)}</figcaption></figure>"
    )


def _plain(value: Any) -> Any:
    """JSON values, with strings escaped because plotly reads them as a subset of HTML."""
    if isinstance(value, str):
        return html.escape(value, quote=False)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return _rounded(value.astype(np.float64))
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Sequence):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _rounded(values: np.ndarray) -> Any:
    known = np.isfinite(values)
    if known.any() and (extent := np.ptp(values[known])) > 0:
        # Small positive values keep their digits, for a logarithmic axis.
        smallest = values[known].min()
        finest = min(extent, smallest * 100) if smallest > 0 else extent
        values = values.round(min(_DIGITS - math.ceil(math.log10(finest)), 100))
    return np.where(known, values.astype(object), np.array(None)).tolist()


def _table(table: Table) -> str:
    rows = [[_cell(cell) for cell in row] for row in table.rows]
    prose = {column for row in rows for column, cell in enumerate(row) if len(cell) > _SENTENCE}

    def cells(row: Sequence[str], heading: bool) -> str:
        parts = []
        for column, cell in enumerate(row):
            tag = "th" if heading or column == 0 else "td"
            style = ' class="prose"' if column in prose else ""
            parts.append(f"<{tag}{style}>{_text(cell)}</{tag}>")
        return f"<tr>{''.join(parts)}</tr>"

    caption = f"<caption>{_text(table.caption)}</caption>" if table.caption else ""
    body = "".join(cells(row, False) for row in rows)
    return (
        f'<div class="table" tabindex="0"><table>{caption}'
        f"<thead>{cells(table.header, True)}</thead><tbody>{body}</tbody></table></div>"
    )


def _cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or not math.isfinite(cell):
        return "–"
    return f"{cell:,.0f}" if isinstance(cell, Integral) or abs(cell) >= 1000 else f"{cell:.4g}"
