import math
import tracemalloc
from collections import deque
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cadenza_drivers.samples import STANDARD_GRAVITY
from cadenza_drivers.simulators.gait import Walker, random_rotation
from cadenza_drivers.simulators.gait_plan import RUN, WALK, Gait

IDEAL = {"noise": 0.0, "mounting": np.eye(3)}


def dead_reckon(block):
    """Positions and pitch by plain integration, with no correction of any kind."""
    period_s = block.time_s[1]
    rates = block.values[:, 3:]
    poses = [np.eye(3)]
    for step in Rotation.from_rotvec((rates[1:] + rates[:-1]) / 2 * period_s).as_matrix():
        poses.append(poses[-1] @ step)
    poses = np.array(poses)
    acceleration = np.einsum("nij,nj->ni", poses, block.values[:, :3]) - [0, 0, STANDARD_GRAVITY]
    positions = np.cumsum(np.cumsum(acceleration, axis=0), axis=0) * period_s**2
    return positions, np.arctan2(poses[:, 2, 0], poses[:, 2, 2])


@pytest.mark.parametrize("gait", [WALK, RUN, replace(WALK, limp=0.2, turn=0.1)])
def test_the_signals_integrate_to_the_true_strides(gait):
    walker = Walker(gait, rate_hz=1000, **IDEAL)
    block = walker.record("left", 6)
    positions, pitch = dead_reckon(block)
    strides = walker.strides("left", 5)
    assert len(strides) >= 3
    for stride in strides:
        flat_s = 0.3 * (stride.toe_off_s - stride.start_s)
        first, toe_off, end, last = block.time_s.searchsorted(
            [stride.start_s + flat_s, stride.toe_off_s, stride.end_s, stride.end_s + flat_s]
        )
        path = positions[first : last + 1] - positions[first]
        assert np.hypot(*path[-1, :2]) == pytest.approx(stride.length_m, abs=0.01)
        assert path[:, 2].max() == pytest.approx(stride.lift_m, abs=0.003)
        assert pitch[end] == pytest.approx(stride.contact_angle, abs=0.01)
        assert -pitch[toe_off] == pytest.approx(stride.toe_off_angle, abs=0.02)


def test_on_a_treadmill_the_foot_stays_in_the_room():
    travel = {
        treadmill: dead_reckon(Walker(rate_hz=500, treadmill=treadmill, **IDEAL).record("left", 15))
        for treadmill in (False, True)
    }
    assert travel[False][0][-1, 0] > 16
    assert np.abs(travel[True][0][:, 0]).max() < 2.5


@pytest.mark.parametrize("gait", [WALK, RUN, Gait(cadence_spm=40, speed_m_s=0.25)])
def test_strides_have_the_gaits_cadence_speed_and_stance(gait):
    strides = Walker(gait).strides("right", 300)
    durations_s = np.array([each.end_s - each.start_s for each in strides])
    assert 120 / durations_s.mean() == pytest.approx(gait.cadence_spm, rel=0.02)
    assert 0.005 < durations_s.std() / durations_s.mean() < 0.03
    speed = sum(each.length_m for each in strides) / durations_s.sum()
    assert speed == pytest.approx(gait.speed_m_s, rel=0.04)
    stance = sum(each.toe_off_s - each.start_s for each in strides) / durations_s.sum()
    assert stance == pytest.approx(gait.stance_share, abs=0.01)


def test_samples_do_not_depend_on_block_size_or_on_the_other_foot():
    walker = Walker({1: WALK, 5: RUN, 8: None}, treadmill=True, seed=3)
    whole = walker.record("right", 11)
    for block_s in (0.001, 0.05, 3.0):
        blocks = [each for each in walker.blocks(block_s, 11) if each.info.name == "right"]
        assert np.array_equal(np.concatenate([each.values for each in blocks]), whole.values)
        assert np.array_equal(np.concatenate([each.time_s for each in blocks]), whole.time_s)
    assert not np.allclose(replace(walker, seed=4).record("right", 11).values, whole.values)


def test_a_script_starts_stops_and_limps_on_time():
    walker = Walker({3: WALK, 10: None, 20: WALK, 30: replace(WALK, limp=0.2)}, **IDEAL)
    block = walker.record("left", 40)
    moving_s = block.time_s[np.abs(block.values[:, 3:]).max(axis=1) > 0]
    assert 3 < moving_s[0] < 4.5
    assert not ((moving_s > 11.5) & (moving_s < 20)).any()
    for side, factor in (("left", 1.2), ("right", 0.8)):
        strides = walker.strides(side, 40)
        assert max(each.end_s - each.start_s for each in strides) < 1.3
        before = np.mean([each.end_s - each.toe_off_s for each in strides if each.end_s < 30])
        after = np.mean([each.end_s - each.toe_off_s for each in strides if each.start_s > 31])
        assert after / before == pytest.approx(factor, abs=0.03)


def test_a_mounting_turns_both_sensors():
    mounting = random_rotation(np.random.default_rng(1))
    assert np.linalg.det(mounting) == pytest.approx(1)
    level = Walker(**IDEAL).record("left", 3).values
    turned = Walker(noise=0.0, mounting=mounting).record("left", 3).values
    np.testing.assert_allclose(turned.reshape(-1, 3), level.reshape(-1, 3) @ mounting.T, atol=1e-9)
    assert Walker(gyroscope=False).record("left", 1).values.shape == (200, 3)


@pytest.mark.parametrize("script", [WALK, {}, {1e6: WALK}])
def test_endless_blocks_take_bounded_memory(script):
    blocks = Walker(script).blocks(block_s=1.0)
    deque(islice(blocks, 10), maxlen=0)
    tracemalloc.start()
    deque(islice(blocks, 1000), maxlen=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3e6


@pytest.mark.parametrize(
    "build",
    [
        lambda: Walker(rate_hz=math.nan),
        lambda: Walker(replace(WALK, turn=0.1), treadmill=True),
        lambda: Gait(cadence_spm=0),
        lambda: Gait(limp_side="both"),
    ],
)
def test_impossible_walks_are_refused(build):
    with pytest.raises(ValueError):
        build()
