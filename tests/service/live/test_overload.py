import json

from cadenza.library.library import Library
from cadenza.live.broadcast import Viewer
from cadenza.live.load import Governor
from cadenza.live.service import Service
from cadenza.recording.reader import Recording
from cadenza.settings.lab import Lab
from cadenza_drivers.simulators.gait import Walker


def hold(governor, busy, seconds):
    for _ in range(2 * seconds):
        governor.update(busy, 0.5, stations=20)


def test_display_goes_first_then_analysis_and_both_come_back():
    governor = Governor()
    hold(governor, 1.0, 1)
    assert not governor.overloaded
    hold(governor, 1.0, 1)
    assert (governor.overloaded, governor.paused_stations) == (True, 0)
    assert "overloaded" in governor.warnings()[0]
    hold(governor, 1.0, 60)
    assert governor.paused_stations == 19
    hold(governor, 0.3, 60)
    assert (governor.overloaded, governor.paused_stations, governor.warnings()) == (False, 0, [])


def test_no_station_is_paused_while_samples_are_fresh_or_the_backlog_shrinks():
    governor = Governor()
    for lag_s in [0.1] * 20 + [0.6, 0.9, 1.2, 1.5] + [1.3, 1.1, 0.9, 0.7] + [0.1] * 20:
        governor.saw_sample(lag_s)
        governor.saw_sample(60.0)
        governor.update(1.0, 0.5, stations=20)
    assert (governor.overloaded, governor.paused_stations) == (True, 4)


async def test_a_busy_service_sends_settled_references_less_often(tmp_path):
    service = Service(Lab(), Library(tmp_path), records=False)
    station, viewer = service.add_station("a"), Viewer(service.snapshot)
    service.broadcaster.viewers.add(viewer)
    viewer.display = False
    await viewer.next_frame()
    service.govern(busy=0.5, interval_s=0.5)
    for block in Walker(rate_hz=100).blocks(1, 40, sides=("left",)):
        station.accept(block)
    kinds = [event["type"] for event in json.loads(await viewer.next_frame())]
    assert 5 < kinds.count("reference") < 20 < kinds.count("cycle")


async def test_an_overloaded_service_says_so_and_records_every_sample(tmp_path):
    service = Service(Lab(), Library(tmp_path), records=True)
    first, second = service.add_station("first"), service.add_station("second")
    for _ in range(10):
        service.govern(busy=1.0, interval_s=0.5)
    viewer = Viewer(service.snapshot)
    service.broadcaster.viewers.add(viewer)
    assert json.loads(await viewer.next_frame())[-1]["overloaded"]

    for block in Walker(rate_hz=100).blocks(0.05, 12, sides=("left",)):
        first.accept(block)
        second.accept(block)
    second.tick()
    events = json.loads(await viewer.next_frame())
    recording_ids = [first.session.recording_id, second.session.recording_id]
    await service.stop()

    assert {event["station"] for event in events if event["type"] == "cycle"} == {"first"}
    assert 0 < sum(event["type"] in ("phase", "trace") for event in events) < 300
    assert "overloaded" in events[-1]["message"]
    for recording_id in recording_ids:
        recording = Recording(service.around.library.recordings.path(recording_id))
        assert sum(len(block) for block in recording.blocks()) == 1200
