"""Counters for /metrics: plain integers, since the live path adds to them for each block."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from prometheus_client import Metric

    from cadenza.live.service import Service


@dataclass(slots=True)
class Counts:
    samples: int = 0
    lost_samples: int = 0
    cycles: int = 0
    shed_frames: int = 0
    faults: int = 0


class ServiceMetrics:
    """No label holds a name: a station may be named after a patient."""

    def __init__(self, service: "Service") -> None:
        self._service = service

    def render(self) -> bytes:
        from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest

        registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        registry.register(self)
        return generate_latest(registry)

    def collect(self) -> Iterator["Metric"]:
        from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

        service = self._service
        counts, governor = service.around.counts, service.around.governor
        stations = service.stations.values()
        recorders = [each.session.recorder for each in stations if each.session.recorder]
        for name, text, count in (
            ("samples", "Samples received", counts.samples),
            ("lost_samples", "Samples that sources report as lost", counts.lost_samples),
            ("cycles", "Cycles found", counts.cycles),
            ("shed_frames", "Display frames left out under overload", counts.shed_frames),
            ("dropped_frames", "Frames that slow viewers missed", service.broadcaster.dropped),
            ("faults", "Faults that restarted a stream's analysis", counts.faults),
        ):
            yield CounterMetricFamily(f"cadenza_{name}", text, count)
        for name, text, value in (
            ("stations", "Stations run by this process", len(stations)),
            ("viewers", "WebSocket clients", len(service.broadcaster.viewers)),
            ("recordings", "Recordings being written", len(recorders)),
            ("recording_problems", "Of those, in trouble", sum(bool(r.problem) for r in recorders)),
            ("busy_ratio", "Share of time that the event loop works", governor.busy),
            ("overloaded", "1 while work is being shed", governor.overloaded),
            ("paused_stations", "Stations that only record", governor.paused_stations),
        ):
            yield GaugeMetricFamily(f"cadenza_{name}", text, float(value))
        links = Counter(link.status.state for each in stations for link in each.links.values())
        streams = GaugeMetricFamily("cadenza_streams", "Streams by link state", labels=["state"])
        for state, count in links.items():
            streams.add_metric([state.value], count)
        yield streams
