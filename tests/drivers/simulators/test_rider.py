import contextlib

import numpy as np
import pytest

from cadenza_drivers.samples import Block
from cadenza_drivers.simulators.rider import Pause, Ride, Rider
from cadenza_drivers.simulators.rider_live import RiderDriver
from cadenza_drivers.video import lights

TIME_S = np.arange(0, 20, 0.004)


def test_motion_obeys_the_torque():
    ride = Ride()
    motion = Rider(ride).at(TIME_S)
    needed = ride.inertia_kg_m2 * np.gradient(motion.rate_rad_s, TIME_S) + ride.brake_torque_nm
    assert (needed - motion.torque_nm).std() < 0.4
    assert motion.rate_rad_s.mean() * 30 / np.pi == pytest.approx(80, abs=0.5)


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_imbalance_starts_on_time(side):
    motion = Rider(Ride(balance_left_pct=56, imbalance_from_s=10, side=side)).at(TIME_S)
    left = (np.sin(motion.crank_rad) > 0) == (side == "left")
    for half, balance in ((TIME_S < 9.75, 50), (TIME_S >= 10.25, 56)):
        share = motion.torque_nm[half & left].sum() / motion.torque_nm[half].sum()
        assert 100 * share == pytest.approx(balance, abs=0.7)


def test_a_pause_stops_the_crank_and_the_ride_resumes():
    motion = Rider(Ride(pauses=(Pause(3, 8),))).at(TIME_S)
    resting = (TIME_S > 4) & (TIME_S < 7.9)
    assert not motion.rate_rad_s[resting].any()
    assert not motion.torque_nm[resting].any()
    assert motion.rate_rad_s[-200:].mean() * 30 / np.pi == pytest.approx(80, abs=2)


def test_asking_in_pieces_gives_the_same_ride():
    rider = Rider(Ride(seed=3))
    pieces = np.concatenate([rider.at(part).crank_rad for part in np.split(TIME_S, 10)])
    assert pieces == pytest.approx(Rider(Ride(seed=3)).at(TIME_S).crank_rad)


async def test_the_live_rider_is_tracked():
    async with contextlib.aclosing(RiderDriver("pedal").items()) as items:
        async for item in items:
            if isinstance(item, Block):
                break
    assert np.isfinite(item.values[-1, lights.PAIR]).all()
