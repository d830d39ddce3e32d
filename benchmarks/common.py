"""What the benchmarks share: where the recordings are, and how figures are printed."""

import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def data_folder() -> Path:
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        sys.exit("This benchmark needs the recordings in ../shared/data; see docs/architecture.md.")
    return folder


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, ready for docs/."""
    print(f"\n### {title}\n")
    for row in chain((header, ["---"] * len(header)), rows):
        print("| " + " | ".join(str(cell) for cell in row) + " |", flush=True)
