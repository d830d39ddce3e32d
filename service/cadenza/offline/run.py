"""The pipeline over whole files."""

import logging
from collections.abc import Callable

from cadenza.events import Event, Phase
from cadenza.inputs import Inputs
from cadenza.offline.collector import StreamCollector
from cadenza.recording.items import Marker
from cadenza.results import Results
from cadenza.station import StationPipeline
from cadenza.timeline import Timeline
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Block

Progress = Callable[[float, str], None]

# Long enough to be cheap, and short enough that neither foot runs far ahead of the other.
SLICE_S = 4.0
FAULT = "A fault in Cadenza restarted this stream's analysis, so some cycles may be missing."

log = logging.getLogger(__name__)


def no_progress(share: float, doing: str) -> None:
    """For callers with nothing to show it on."""


def run(
    inputs: Inputs,
    *,
    keep_raw: bool = False,
    sink: Callable[[list[Event]], None] | None = None,
    progress: Progress = no_progress,
) -> Results:
    collectors = {info.name: StreamCollector(info, keep_raw=keep_raw) for info in inputs.streams}

    def on_fault(stream: str, error: Exception) -> None:
        if isinstance(error, InputError):
            raise error
        if not collectors[stream].faults:
            log.error("stream fault", exc_info=error, extra={"stream": stream})
        collectors[stream].faults[FAULT] += 1

    def collect(events: list[Event]) -> None:
        for event in events:
            if type(event) is not Phase and event.stream in collectors:
                collectors[event.stream].add(event)
        if sink:
            sink(events)

    pipeline, timeline = StationPipeline(inputs.settings, on_fault), Timeline()
    context, markers, shown_s = pipeline.context, [], -SLICE_S
    for item in inputs.items(SLICE_S):
        if isinstance(item, Block) and item.info.name not in collectors:
            collectors[item.info.name] = StreamCollector(item.info, keep_raw=keep_raw)
        collect(pipeline.apply(item))
        if isinstance(item, Marker):
            markers.append((timeline.position_s, item.text))
        elif isinstance(item, Block):
            if keep_raw:
                name = item.info.name
                collectors[name].add_samples(item, context.origins_s.get(name, 0.0))
            if timeline.advance(item) >= shown_s + SLICE_S / 4:
                shown_s = timeline.position_s
                progress(inputs.progress, "Finding cycles")
    collect(pipeline.finish())

    results = Results(inputs.title, context.settings, markers=markers)
    for name, collector in collectors.items():
        results.streams[name] = collector.results(
            context.settings,
            context.origins_s.get(name, 0.0),
            timeline.duration_s(name),
            {**pipeline.summary(name), **inputs.quality(name)},
        )
    return results
