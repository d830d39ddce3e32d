"""`analyze --full`: every slow analysis, on every stream."""

import logging
from collections.abc import Callable
from itertools import product

from cadenza.analyses import attractor, common, cycle_map, dynamics_report
from cadenza.compare.methods import analyse_alignments
from cadenza.report.blocks import Section
from cadenza.results import Results, StreamResults
from cadenza.sections.analysis import analyse_sections

FAULT = "a fault in Cadenza stopped this analysis, and the log has the details"

# Its key in summary.json, its topic, and the analysis; in the order of the report.
ANALYSES: tuple[tuple[str, str, Callable[[StreamResults], common.Finding]], ...] = (
    ("attractor", attractor.TOPIC, attractor.analyse_attractor),
    ("map", cycle_map.TOPIC, cycle_map.analyse_map),
    ("sections", "Transversal sections", analyse_sections),
    ("alignments", "Alignments", analyse_alignments),
    ("dynamics", dynamics_report.TOPIC, dynamics_report.analyse_dynamics),
)

log = logging.getLogger(__name__)


def analyse_fully(results: Results, progress: Callable[[float, str], None]) -> list[Section]:
    """Add each analysis to each stream's summary, and return the report's further sections.

    An entry that cannot tell has a `reason`. A fault in one analysis costs only that entry.
    """
    steps = list(product(ANALYSES, results.streams.values()))
    sections: list[Section] = []
    for done, ((key, topic, analyse), stream) in enumerate(steps):
        progress(done / len(steps), common.title(topic, stream))
        try:
            stream.summary[key], parts = analyse(stream)
        except Exception:
            log.exception("analysis fault", extra={"analysis": key, "stream": stream.info.name})
            stream.summary[key], parts = common.cannot_tell(topic, stream, FAULT)
        # The report says once that a stream has no cycles, and need not repeat it five times.
        if stream.flags:
            sections += parts
    progress(1.0, "Analyses done")
    return sections
