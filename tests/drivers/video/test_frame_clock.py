import numpy as np
import pytest

from cadenza_drivers.video.frame_clock import FrameClock


def recover(stamps):
    clock = FrameClock()
    times = [time_s for stamp in stamps.tolist() for time_s in clock.add(stamp)] + clock.flush()
    assert len(times) == len(stamps)
    assert (np.diff(times) > 0).all()
    return np.array(times), clock


def test_an_exact_clock_is_left_alone():
    true = 1.8e9 + np.delete(np.arange(300), [40, 41, 100]) / 29.97
    times, clock = recover(true)
    assert times == pytest.approx(true, abs=1e-5, rel=0)
    assert clock.lost_frames == 3


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rate_hz", [15, 30.3])
def test_five_milliseconds_of_jitter_are_removed_and_drops_counted(seed, rate_hz):
    true = np.delete(np.arange(1800), [300, 700, 701, 1200]) / rate_hz
    times, clock = recover(true + np.random.default_rng(seed).normal(0, 0.005, len(true)))
    error = (times - true)[300:]
    assert clock.lost_frames == 4
    assert np.abs(error).max() < 0.003
    assert np.diff(error, 2).std() < 2e-6


def test_a_stall_and_the_burst_after_it_lose_nothing():
    true = np.arange(300) / 30
    stamps = true.copy()
    stamps[150:154] = true[154] - np.array([4, 3, 2, 1]) * 1e-3
    times, clock = recover(stamps)
    assert clock.lost_frames == 0
    assert times == pytest.approx(true, abs=1e-4)


@pytest.mark.parametrize("later_hz", [10, 15, 20, 24, 25, 28, 60])
@pytest.mark.parametrize("jitter_s", [0, 0.002])
def test_a_change_of_rate_is_followed(later_hz, jitter_s):
    true = np.r_[np.arange(300) / 30, 10 + np.arange(600) / later_hz]
    times, clock = recover(true + np.random.default_rng(0).normal(0, jitter_s, len(true)))
    assert 1 / clock.period_s == pytest.approx(later_hz, rel=1e-3)
    assert times[-200:-10] == pytest.approx(true[-200:-10], abs=0.005)


def test_regular_losses_are_not_taken_for_a_slower_camera():
    numbers = np.arange(900)
    true = numbers[(numbers < 300) | (numbers % 5 != 4)] / 30
    times, clock = recover(true + np.random.default_rng(0).normal(0, 0.002, len(true)))
    assert clock.lost_frames == pytest.approx(120, abs=2)
    assert times[300:-10] == pytest.approx(true[300:-10], abs=0.002)


def test_stamps_that_never_advance_do_no_harm():
    assert recover(np.zeros(100))[0][-1] < 0.1
