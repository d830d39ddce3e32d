import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.feedback import baselines_of, compared, differences, remounted, station_for
from benchmarks.gait_measures import column, in_turn, read, rows_of, run, turned
from cadenza.events import Cycle, Reference
from cadenza.feedback.baselines import Baseline, BaselineObserver
from cadenza.settings.station import StationSettings
from cadenza.stages import StationContext
from cadenza_drivers.simulators.gait import Walker
from cadenza_drivers.simulators.gait_plan import RUN, WALK
from cadenza_drivers.simulators.rider import Ride
from cadenza_drivers.simulators.rider_sensors import light_block

PHASE = np.arange(200) / 200


@cache
def walked(gyroscope=True):
    return baselines_of(Walker(seed=10, gyroscope=gyroscope).blocks(1.0, 40))


def states(events):
    return [each for each in events if isinstance(each, Baseline)]


def humps(first=0.3, height=1.0):
    return np.exp(-(((PHASE - first) / 0.07) ** 2)) + height * np.exp(
        -(((PHASE - 0.75) / 0.07) ** 2)
    )


def reference(curve, stream="pedal"):
    table, spread = curve[:, None], np.full(len(curve), 0.01)
    return Reference(stream, 0, 0, 50, 1.0, ("torque_nm",), table, table * 0, spread, curve, spread)


def observed(baselines, curve, stream="pedal", duration_s=1.0, flag=None):
    observer = BaselineObserver(StationContext(StationSettings()))
    events = observer.set_baselines(baselines) + observer.observe(reference(curve, stream))
    for index in range(10):
        curves = {"samples": curve[:, None], "registered": curve[:, None], "display": curve}
        times_s = index * duration_s, (index + 1) * duration_s
        cycle = Cycle(stream, index, *times_s, flag=flag, activity="cycling", **curves)
        events += observer.observe(cycle)
    return events


def test_a_later_peak_shows_as_timing_alone():
    state = states(observed({"pedal": reference(humps())}, humps(first=0.34)))[-1]
    difference = state.difference
    assert difference.differs
    assert difference.timing_pct.max() == pytest.approx(4, abs=0.3)
    assert difference.timing_pct.argmax() / 128 == pytest.approx(0.3, abs=0.02)
    assert np.abs(difference.intensity).max() < 0.15
    assert "4 % later" in state.text


def test_a_weaker_peak_shows_as_intensity_alone():
    state = states(observed({"pedal": reference(humps())}, humps(height=0.7), duration_s=1.1))[-1]
    difference = state.difference
    assert not difference.timing_differs.any()
    assert difference.intensity.min() == pytest.approx(-0.3, abs=0.02)
    assert np.flatnonzero(difference.intensity_differs).mean() / 128 == pytest.approx(
        0.75, abs=0.02
    )
    assert "weaker" in state.text
    assert "10 % longer" in state.text


def test_the_distance_is_a_share_of_the_baselines_variation():
    rows = rows_of(observed({"pedal": reference(humps())}, humps() + humps().std() / 4), "pedal")
    np.testing.assert_allclose(column(rows, "baseline_distance_pct"), 25, rtol=0.01)


def test_a_flat_baseline_gives_no_distance():
    events = observed({"pedal": reference(np.full(200, 5.0))}, humps())
    assert states(events)[-1].state == "unmatched"
    assert np.isnan(column(rows_of(events, "pedal"), "baseline_distance_pct")).all()


def test_flagged_and_unknown_cycles_stay_out_of_the_comparison():
    baselines = {"pedal": reference(humps())}
    assert states(observed(baselines, humps(), flag="coasting"))[-1].state == "waiting"
    rows = rows_of(observed(baselines, humps() * np.nan), "pedal")
    assert "not known" in rows[-1]["withheld"]["baseline_distance_pct"]


@pytest.mark.parametrize(
    ("keys", "stream", "expected"),
    [
        (["right", "left"], "left_shoe", "matches"),
        (["other", "camera"], "camera", "matches"),
        (["monday"], "tuesday", "matches"),
        (["left"], "imu", "matches"),
        (["left"], "right", "nothing for this side"),
        (["left", "right"], "imu", "which side"),
    ],
)
def test_a_stream_takes_the_baseline_that_is_meant_for_it(keys, stream, expected):
    baselines = {key: reference(humps(height=2.0)) for key in keys} | {keys[-1]: reference(humps())}
    assert expected in states(observed(baselines, humps(), stream))[-1].text


@pytest.mark.parametrize("gyroscope", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_another_day_with_another_mounting_shows_no_difference(seed, gyroscope):
    walker = Walker(seed=seed, rate_hz=100, gyroscope=gyroscope)
    found = differences(compared(walked(gyroscope), walker.blocks(1.0, 25)))
    assert len(found) >= 6
    assert not any(each.differs for each in found)


def test_turning_the_sensor_leaves_every_distance_as_it_was():
    block = Walker(seed=1).record("left", 20)
    straight, askew = (compared(walked(), [each]) for each in (block, turned(block, 5)))
    distances = [
        column(rows_of(each, "left"), "baseline_distance_pct") for each in (straight, askew)
    ]
    np.testing.assert_allclose(*distances, atol=0.1)
    assert np.median(distances[0]) < 20


@pytest.mark.parametrize(
    ("path", "rate_hz"), [("walk_mocap/right.csv", None), ("walk_ms/left.csv", 102.4)]
)
def test_a_real_walker_with_a_turned_sensor_shows_no_difference(data, path, rate_hz):
    found = differences(remounted(read(data / path, "foot", rate_hz), seed=1))
    assert found
    assert not any(each.differs for each in found)


def test_the_sign_of_todays_displayed_signal_does_not_matter():
    station = station_for()
    cycles = [each for each in run(Walker().blocks(1.0, 15), station) if isinstance(each, Cycle)]
    observer = BaselineObserver(station.context)
    observer.set_baselines(walked())
    flipped = (replace(each, display=-each.display) for each in cycles)
    found = differences(event for each in flipped for event in observer.observe(each))
    assert found
    assert not any(each.differs for each in found)


@pytest.mark.parametrize("gait", [replace(WALK, limp=0.12), RUN])
def test_another_gait_differs(gait):
    found = differences(compared(walked(), Walker(gait).blocks(1.0, 20)))
    assert found
    assert all(each.differs for each in found)


def test_pedalling_is_compared_too_but_not_with_walking():
    def ride(**changes):
        return in_turn(light_block(Ride(**changes), 30))

    even = baselines_of(ride())
    assert not differences(compared(even, ride(seed=1)))[-1].differs
    assert differences(compared(even, ride(balance_left_pct=57)))[-1].intensity_differs.any()
    events = compared(even, Walker().blocks(1.0, 10, ["left"]))
    assert [each.state for each in states(events)] == ["unmatched"]
    assert "other signals" in rows_of(events, "left")[-1]["withheld"]["baseline_distance_pct"]


def test_freezing_and_clearing_while_walking():
    station, blocks = station_for(), list(Walker().blocks(1.0, 40, ["left"]))
    events = [each for block in blocks[:15] for each in station.feed(block)]
    assert not states(events)
    events = station.set_baselines(station.as_baselines())
    events += [each for block in blocks[15:30] for each in station.feed(block)]
    events += station.set_baselines({})
    messages = [json.loads(json.dumps(each.message())) for each in states(events)]
    assert [each["state"] for each in messages] == ["waiting", *["compared"] * 3, "none"]
    assert messages[0].keys() == messages[1].keys()
    assert len(messages[1]["timing_differs"]) == len(messages[1]["current"]) == 128
    assert messages[1]["rotation_deg"] < 5
    assert all(
        "baseline_distance_pct" not in row for row in rows_of(run(blocks[30:], station), "left")
    )
