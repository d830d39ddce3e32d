from dataclasses import replace

import numpy as np
import pytest

from cadenza.measures.bilateral import BilateralObserver
from cadenza.measures.catalogue import MEASURES
from cadenza.settings.station import StationSettings
from cadenza.stages import StationContext
from cadenza_drivers.simulators.gait import Walker
from cadenza_drivers.simulators.gait_plan import RUN, SIDES, WALK
from tests.service.measures.support import cycle, merged, true_cycles


def observe(cycles, origins_s=None, delays_s=None, finish=True):
    """Each cycle arrives at its end, plus its stream's delay. Streams appear as they arrive."""
    context = StationContext(StationSettings(), origins_s=origins_s or {})
    observer, events, delays_s = BilateralObserver(context), [], delays_s or {}
    for each in sorted(cycles, key=lambda each: each.end_s + delays_s.get(each.stream, 0)):
        for name in {other.stream for other in cycles}:
            if each.end_s + delays_s.get(each.stream, 0) >= delays_s.get(name, 0):
                context.streams[name] = replace(Walker().info("left"), name=name)
        events += observer.observe(each)
    return merged(events + observer.finish() * finish)


def both(walker, duration_s=40):
    return [each for side in SIDES for each in true_cycles(walker, side, duration_s)]


def shifted(cycles, stream, by_s):
    return [
        cycle(stream, c.index, c.start_s + by_s, c.measures["toe_off_s"] + by_s, c.end_s + by_s)
        if c.stream == stream
        else c
        for c in cycles
    ]


def test_walking_has_double_support_and_running_has_flight():
    walking = observe(both(Walker(WALK, variability=0.0)))["left", 20]
    assert set(walking) < set(MEASURES)
    assert walking["step_time_s"] == pytest.approx(60 / 110)
    assert walking["double_support_pct"] == pytest.approx(2 * 64 - 100)
    assert walking["symmetry_pct"] == pytest.approx(100)
    assert "no flight" in walking["flight_time_s"]
    running = observe(both(Walker(RUN, variability=0.0)))["right", 20]
    assert running["flight_time_s"] == pytest.approx((0.5 - 0.38) * 120 / 168)
    assert "never on the ground together" in running["double_support_pct"]


def test_a_limp_shows_on_its_own_side():
    rows = observe(both(Walker(replace(WALK, limp=0.25), variability=0.0)))
    assert rows["left", 9]["step_time_s"] == pytest.approx(1.25 * 60 / 110)
    assert rows["right", 9]["step_time_s"] == pytest.approx(0.75 * 60 / 110)
    for side in SIDES:
        assert rows[side, 9]["symmetry_pct"] == pytest.approx(60)
        assert rows[side, 9]["step_symmetry_pct"] == pytest.approx(60)


@pytest.mark.parametrize("late", SIDES)
@pytest.mark.parametrize("delay_s", [0.7, 10.0])
def test_the_order_of_arrival_changes_nothing(late, delay_s):
    cycles = both(Walker({0: WALK, 20: None, 24: RUN}), 60)
    del cycles[30:33]
    assert observe(cycles, delays_s={late: delay_s}) == observe(cycles)


def test_feet_are_compared_on_the_stations_clock_not_by_index():
    cycles = both(Walker())
    started_late = [c for c in cycles if c.stream == "left" or c.index > 5]
    rows = observe(shifted(started_late, "right", -5.3), {"left": 1e4, "right": 1e4 + 5.3})
    assert rows["left", 15]["step_time_s"] == pytest.approx(
        observe(cycles)["left", 15]["step_time_s"]
    )
    assert "No stride of the other foot" in rows["left", 2]["step_time_s"]


@pytest.mark.parametrize("gait", [WALK, RUN])
@pytest.mark.parametrize("share", [0.22, 0.5, 0.75])
def test_clocks_that_disagree_give_no_numbers(gait, share):
    rows = observe(shifted(both(Walker(gait)), "right", share * 120 / gait.cadence_spm))
    assert all(isinstance(row["step_time_s"], str) for row in rows.values())
    assert sum("clocks" in row["step_time_s"] for row in rows.values()) > len(rows) / 3


def test_one_foot_gives_variability_and_says_what_the_rest_needs():
    cycles = true_cycles(Walker(), "left", 60)
    cycles[40] = replace(cycles[40], end_s=cycles[40].end_s + 0.5, flag="irregular")
    rows = observe(cycles, finish=False)
    assert all("on each foot" in row["symmetry_pct"] for row in rows.values())
    assert "10 steady strides" in rows["left", 8]["stride_time_cv_pct"]
    durations_s = [c.end_s - c.start_s for c in cycles if not c.flag][-30:]
    expected = 100 * np.std(durations_s, ddof=1) / np.mean(durations_s)
    assert rows["left", cycles[-1].index]["stride_time_cv_pct"] == pytest.approx(expected)


def test_a_new_kind_of_gait_restarts_the_variability():
    cycles = true_cycles(Walker(), "left", 30)
    rows = observe([replace(c, generation=int(c.index >= 15)) for c in cycles])
    assert isinstance(rows["left", 14]["stride_time_cv_pct"], float)
    assert "steady strides" in rows["left", 15]["stride_time_cv_pct"]


def test_a_foot_that_falls_silent_is_not_waited_for_forever():
    cycles = [c for c in both(Walker(), 60) if c.stream == "left" or c.end_s < 10]
    assert "Check the other sensor" in observe(cycles, finish=False)["left", 20]["step_time_s"]


def test_other_obstacles_are_named():
    cycles = both(Walker(), 15)
    unnamed = observe([replace(c, stream=f"imu{len(c.stream)}") for c in cycles])
    assert "which foot" in unnamed["imu4", 5]["step_time_s"]
    no_events = observe([replace(c, measures={}) if c.stream == "left" else c for c in cycles])
    assert all("gyroscope" in no_events[side, 5]["step_time_s"] for side in SIDES)
    turning = observe([replace(c, flag="turn") if c.stream == "left" else c for c in cycles])
    assert "not a steady one" in turning["right", 5]["symmetry_pct"]
    assert observe([replace(c, activity="cycling") for c in cycles]) == {}
