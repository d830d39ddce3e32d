"""The commands that work on files at full speed."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from cadenza.cli.options import ActivityOptions, FileOptions, with_option_groups
from cadenza.cli.terminal import progress_bar, say

if TYPE_CHECKING:
    from cadenza.results import StreamResults

Files = Annotated[
    list[Path],
    Argument(metavar="FILE...", help="One session: tables, folders, zips, videos or a recording."),
]
_HEADLINE = (
    "cadence_spm",
    "cadence_rpm",
    "stride_length_m",
    "stance_pct",
    "power_w",
    "balance_left_pct",
)


@with_option_groups
def analyze(
    files: Files,
    out: Annotated[Path, Option(metavar="DIR", help="Where the results go.")],
    activity_options: ActivityOptions,
    file_options: FileOptions,
    full: Annotated[bool, Option("--full", help="Add the slow analyses.")] = False,
) -> None:
    """Run the pipeline over files at full speed, and write tables and a report."""
    inputs = file_options.open(files, activity_options)
    with progress_bar() as progress:
        from cadenza import logs
        from cadenza.offline.folder import analyse, staged

        logs.configure()
        with staged(out, keep=files) as folder:
            results = analyse(inputs, folder, full=full, progress=progress)
    for name, stream in results.streams.items():
        say(f"{name}: {_headline(stream)}")
        for remark in (*stream.info.notes, *stream.warnings):
            say(f"  {remark}")
    say(f"Report: {out / 'report.html'}")


def _headline(stream: "StreamResults") -> str:
    from cadenza.measures.catalogue import MEASURES

    if not stream.flags:
        return stream.summary["message"] or "read"
    parts = [f"{len(stream.flags)} cycles in {stream.duration_s:.0f} s"]
    for key in _HEADLINE:
        if statistics := stream.summary["measures"].get(key):
            measure = MEASURES[key]
            value = f"{statistics['mean']:.{measure.decimals}f}"
            parts.append(f"{measure.label.lower()} {value} {measure.unit}")
    return ", ".join(parts)


@with_option_groups
def compare(
    a: Annotated[Path, Argument(metavar="A", help="The earlier recording, or the model.")],
    b: Annotated[Path, Argument(metavar="B", help="The recording to hold against it.")],
    activity_options: ActivityOptions,
    file_options: FileOptions,
    method: Annotated[
        Literal["lln", "dtw", "ddtw", "plln", "pdtw"], Option(help="How cycles are aligned.")
    ] = "plln",
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write report.html and comparison.json.")
    ] = None,
) -> None:
    """Show where in the cycle two recordings differ, with timing and intensity apart."""
    both = [file_options.open([path], activity_options) for path in (a, b)]
    with progress_bar() as progress:
        from cadenza.compare import comparison, report
        from cadenza.offline.export import write_json
        from cadenza.offline.folder import staged
        from cadenza.offline.run import run

        first, second = (run(each, progress=progress) for each in both)
        found = comparison.compare(first, second, method=method)
    for sentence in found.reading:
        say(sentence)
    if out is None:
        say("Add --out DIR for a report with plots.")
        return
    with staged(out, keep=[a, b]) as folder:
        write_json(found.summary(), folder / "comparison.json")
        report.write_comparison(found, folder / "report.html")
    say(f"Report: {out / 'report.html'}")
