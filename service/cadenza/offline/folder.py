"""A folder of results, which changes only once all of them are ready."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cadenza.inputs import Inputs
from cadenza.offline import export
from cadenza.offline.run import Progress, no_progress, run
from cadenza.report.recording import write_report
from cadenza.results import Results
from cadenza_drivers.errors import InputError

RESULT_FILES = (
    "report.html",
    "cycles.csv",
    "phase.csv",
    "torque.csv",
    "summary.json",
    "cycles.npz",
)
_SHARE_BEFORE_FULL = 0.25


@contextmanager
def staged(out: Path, keep: Sequence[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move to `out` on success, never replacing `keep`."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=out) as name:
            yield Path(name)
            made = list(Path(name).iterdir())
            for target in (out / file.name for file in made):
                if target.exists() and any(target.samefile(path) for path in keep):
                    raise InputError(f"{target} is an input. Give --out another folder.")
            for file in made:
                file.replace(out / file.name)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(
            f"Cannot write the results to {out}: {cause}. "
            "Give --out a folder that you can write to and that has room."
        ) from error


def analyse(
    inputs: Inputs, folder: Path | None, *, full: bool = False, progress: Progress = no_progress
) -> Results:
    """Run the pipeline, and with a folder write RESULT_FILES there."""
    first = _SHARE_BEFORE_FULL if full else 0.97

    def reading(share: float, doing: str) -> None:
        progress(first * share, doing)

    if folder is None:
        results = run(inputs, keep_raw=full, progress=reading)
    else:
        with export.SampleTables(folder) as tables:
            results = run(inputs, keep_raw=full, sink=tables.write, progress=reading)
    sections = []
    if full:
        from cadenza.analyses.full import analyse_fully

        sections = analyse_fully(
            results, lambda share, doing: progress(first + (0.97 - first) * share, doing)
        )
    if folder is not None:
        progress(0.97, "Writing the report")
        export.write_cycles(results, folder / "cycles.csv")
        export.write_summary(results, folder / "summary.json")
        export.write_arrays(results, folder / "cycles.npz")
        write_report(results, folder / "report.html", sections)
    progress(1.0, "Done")
    return results
