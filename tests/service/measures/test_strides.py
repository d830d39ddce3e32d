import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from cadenza.measures.strides import StrideMeter, warm_up
from cadenza.settings.station import StationSettings
from cadenza_drivers.samples import Block
from cadenza_drivers.simulators.gait import Walker
from cadenza_drivers.simulators.gait_plan import RUN, WALK, Gait
from cadenza_kernels.spatial import rests, strapdown
from tests.service.measures.support import cycle, merged, true_cycles

SHUFFLE = Gait(60, 0.35, 0.74, contact_angle=math.radians(-5), toe_off_angle=math.radians(20))


def measure(block, cycles, size=50, late_s=0.0, placement=None, settings=None):
    meter = StrideMeter(block.info, settings or StationSettings())
    events, waiting = [], list(cycles)
    for first in range(0, len(block), size):
        part = block.part(first, first + size)
        closed = [each for each in waiting if each.end_s + late_s <= part.time_s[-1]]
        del waiting[: len(closed)]
        events += meter.feed(part.time_s, part.values, closed, placement)
    return list(merged(events + meter.finish(waiting)).values())


def walk(walker=None, duration_s=12):
    walker = walker or Walker()
    return walker.record("left", duration_s + 1.5), true_cycles(walker, "left", duration_s)


def column(rows, key):
    return np.array([row[key] for row in rows])


@pytest.mark.parametrize("rate_hz", [50, 100, 1000])
@pytest.mark.parametrize("gait", [WALK, RUN, SHUFFLE, replace(WALK, limp=0.2, turn=0.15)])
def test_measures_match_the_truth(gait, rate_hz):
    walker = Walker({2.5: gait}, rate_hz, seed=rate_hz)
    rows, truth = measure(*walk(walker, 20), size=rate_hz), walker.strides("left", 20)
    assert len(rows) == len(truth) > 5
    for row, stride in zip(rows, truth, strict=True):
        assert row["stride_length_m"] == pytest.approx(stride.length_m, abs=0.03)
        assert row["contact_angle_deg"] == pytest.approx(math.degrees(stride.contact_angle), abs=3)
        assert row["toe_off_angle_deg"] == pytest.approx(math.degrees(stride.toe_off_angle), abs=2)
        assert row["foot_lift_m"] == pytest.approx(stride.lift_m, abs=0.01)


def test_on_a_treadmill_speed_is_the_belts_also_while_it_changes():
    walker = Walker({2.5: Gait(90, 0.8), 20: Gait(120, 1.7)}, treadmill=True)
    rows, truth = measure(*walk(walker, 40)), walker.strides("left", 40)
    errors = np.abs(column(rows, "stride_length_m") - [each.length_m for each in truth])
    assert errors.mean() < 0.015
    assert errors.max() < 0.08
    assert np.median(column(rows, "speed_m_s")[:10]) == pytest.approx(0.8, rel=0.03)
    assert np.median(column(rows, "speed_m_s")[-10:]) == pytest.approx(1.7, rel=0.03)


def test_displacements_include_the_steps_out_of_standing():
    walker = Walker({3: WALK, 10: None, 14: WALK, 20: None}, variability=0.0)
    rows = measure(*walk(walker, 25))
    steps = len(walker.strides("left", 25)) + len(walker.strides("right", 25)) + 4 - 2
    travel = math.hypot(
        column(rows, "displacement_x_m").sum(), column(rows, "displacement_y_m").sum()
    )
    assert travel == pytest.approx(steps * 1.3 * 60 / 110, rel=0.01)


def test_block_size_and_late_cycles_change_nothing():
    block, cycles = walk(Walker({45: WALK, 55: None, 58: RUN}), 66)
    block.values[9500] = np.nan
    whole = measure(block, cycles, size=len(block))
    assert sum(isinstance(row["stride_length_m"], float) for row in whole) == len(cycles)
    assert measure(block, cycles, size=3) == whole
    assert measure(block, cycles, size=77, late_s=20) == whole


def test_a_stride_is_measured_before_the_foot_leaves_the_ground_again():
    block, cycles = walk()
    part = block.part(0, block.time_s.searchsorted(cycles[1].measures["toe_off_s"]))
    flagged = replace(cycles[0], flag="turn")
    [event] = StrideMeter(block.info, StationSettings()).feed(part.time_s, part.values, [flagged])
    assert (event.index, event.flag) == (0, "turn")
    assert event.measures["stride_length_m"] > 1


def with_values(block, values):
    return Block(block.info, block.time_s, values)


def limited(block, g, degrees_s):
    limits = np.repeat([g * 9.81, math.radians(degrees_s)], 3)
    return with_values(block, np.clip(block.values, -limits, limits))


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda block: Walker(gyroscope=False).record("left", 14), "needs a gyroscope"),
        (lambda block: Walker(rate_hz=25).record("left", 14), "50 samples a second"),
        (lambda block: replace(block, info=replace(block.info, has_gravity=False)), "gravity"),
        (lambda block: limited(block, 2, 2000), "16 g"),
        (lambda block: limited(block, 16, 250), "2000 °/s"),
        (lambda block: with_values(block, block.values * np.repeat([1, 3], 3)), "do not add up"),
        (lambda block: with_values(block, block.values + np.eye(6)[4] * 2), "come to rest"),
        (lambda block: with_values(block, block.values * np.nan), "were lost"),
    ],
)
def test_what_the_sensor_cannot_support_is_withheld_with_the_reason(spoil, reason):
    block, cycles = walk(Walker(mounting=np.eye(3)))
    rows = measure(spoil(block), cycles)
    assert len(rows) == len(cycles)
    assert all(reason in value for row in rows for value in row.values())


def test_the_users_placement_wins_over_the_detected_one():
    block, cycles = walk()
    on_foot, on_leg = (StationSettings(placements={"left": each}) for each in ("foot", "leg"))
    assert "on the foot" in measure(block, cycles, placement="leg")[0]["speed_m_s"]
    assert (
        "on the foot" in measure(block, cycles, placement="foot", settings=on_leg)[0]["speed_m_s"]
    )
    assert measure(block, cycles, placement="leg", settings=on_foot)[0]["speed_m_s"] > 1


def test_a_gap_costs_its_own_stride_and_only_in_the_swing():
    block, cycles = walk()
    clean = measure(block, cycles)
    for from_s in (cycles[2].start_s + 0.2, cycles[5].end_s - 0.3):
        block.values[(block.time_s > from_s) & (block.time_s < from_s + 0.06)] = np.nan
    rows = measure(block, cycles)
    assert "were lost" in rows.pop(5)["stride_length_m"]
    del clean[5]
    lengths = column(rows, "stride_length_m")
    np.testing.assert_allclose(lengths, column(clean, "stride_length_m"), atol=0.02)


def test_the_last_stride_is_withheld_if_the_samples_end_before_the_rest():
    block, cycles = walk()
    rows = measure(block.part(0, block.time_s.searchsorted(cycles[-1].end_s + 0.03)), cycles)
    assert "ended" in rows[-1]["stride_length_m"]
    assert rows[-2]["stride_length_m"] > 1


def test_without_toe_off_only_the_angles_are_withheld():
    block, cycles = walk()
    [row] = measure(block, [cycle("left", 0, cycles[0].start_s, None, cycles[0].end_s)])
    assert row["stride_length_m"] == pytest.approx(1.42, abs=0.1)
    assert "not known" in row["contact_angle_deg"]


def test_standing_for_long_takes_bounded_memory():
    walker = Walker({})
    meter = StrideMeter(walker.info("left"), StationSettings())
    walker.record("left", 1)
    tracemalloc.start()
    for block in walker.blocks(1.0, 900, ["left"]):
        meter.feed(block.time_s, block.values, [])
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 1e6


def test_warming_up_leaves_nothing_to_compile():
    warm_up()
    kernels = [rests.motion, rests.interpolate, rests.longest_steps, rests.clipped_samples]
    kernels += [strapdown.orient, strapdown.integrate, strapdown.pitch, strapdown.lift]
    compiled = [len(each.signatures) for each in kernels]
    measure(*walk())
    assert [len(each.signatures) for each in kernels] == compiled
