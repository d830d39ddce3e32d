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
