"""report.html: what happened in one recording, for a coach or a patient."""

from collections.abc import Sequence
from pathlib import Path

from cadenza.report import wording
from cadenza.report.blocks import Section
from cadenza.report.curves import reference_section
from cadenza.report.overview import glossary_section, summary_section
from cadenza.report.page import write_page
from cadenza.report.quality import quality_section, withheld_section
from cadenza.report.sides import sides_sections
from cadenza.report.trends import trends_section
from cadenza.results import Results


def write_report(
    results: Results, path: str | Path, extra_sections: Sequence[Section] = ()
) -> None:
    """Write one file that opens with no network. Its size does not grow with the recording."""
    sections = [
        summary_section(results),
        reference_section(results),
        *sides_sections(results),
        trends_section(results),
        quality_section(results),
        withheld_section(results),
        *extra_sections,
        glossary_section(results.streams.values()),
    ]
    longest_s = max((stream.duration_s for stream in results.streams.values()), default=0.0)
    facts = [
        results.settings.athlete,
        wording.duration(longest_s),
        wording.counted(len(results.streams), "stream"),
    ]
    subtitle = " · ".join(filter(None, facts))
    write_page(path, results.title, subtitle, [section for section in sections if section])
