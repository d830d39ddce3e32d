import asyncio

from cadenza import limits
from cadenza.library.library import Library
from cadenza.live import sources, station
from cadenza.live.service import Service
from cadenza.live.sources import Source
from cadenza.settings.lab import Lab
from cadenza.settings.station import StationSettings
from cadenza_drivers.driver import Link, LinkStatus
from cadenza_drivers.simulators.gait import Walker
from cadenza_drivers.specs import parse_spec


async def test_a_driver_that_raises_is_reported_and_opened_again(monkeypatch):
    class Flaky:
        opened = 0

        async def items(self):
            self.opened += 1
            yield LinkStatus("a", Link.STREAMING)
            if self.opened == 1:
                raise ZeroDivisionError

    monkeypatch.setattr(sources, "_RETRY_S", 0)
    items, ended = [], asyncio.Event()
    Source("a", parse_spec("sim:walk"), Flaky(), items.append).start(ended.set)
    await ended.wait()
    assert [item.state for item in items] == [Link.STREAMING, Link.FAILED, Link.STREAMING]


async def test_too_many_streams_are_refused_with_a_warning(tmp_path):
    live = Service(Lab(), Library(tmp_path), records=False).add_station("a")
    for number in range(limits.STREAMS_PER_STATION + 1):
        live.accept(LinkStatus(f"s{number}", Link.STREAMING))
    assert len(live.links) == limits.STREAMS_PER_STATION
    assert "a station of its own" in live.warnings()[0]


async def test_a_new_visit_or_athlete_gets_a_recording_of_its_own(tmp_path, monkeypatch):
    library = Library(tmp_path)
    service = Service(Lab(), library, records=True)
    live, blocks = service.add_station("a"), Walker().blocks(0.5, sides=("left",))
    live.accept(next(blocks))
    live.end_visit_if_over()
    live.accept(next(blocks))
    monkeypatch.setattr(station, "SESSION_ENDS_AFTER_S", 0)
    live.end_visit_if_over()
    live.accept(next(blocks))
    live.configure(StationSettings(athlete="Second"))
    live.accept(next(blocks))
    await service.stop()
    entries = library.recordings.list()
    assert sorted(entry.athlete or "" for entry in entries) == ["", "", "Second"]
    assert {entry.state for entry in entries} == {"complete"}
