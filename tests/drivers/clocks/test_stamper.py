import numpy as np
import pytest

from cadenza_drivers.clocks.mapping import ClockMap, lower_slope
from cadenza_drivers.clocks.stamper import Stamper
from cadenza_drivers.devices.decoder import Readings
from tests.drivers.clocks.bursts import BurstyFoot, misalignment, stamp_all

both_kinds = pytest.mark.parametrize("timed", [False, True], ids=["counted", "timed"])


def steady(rate_hz, start_s, end_s, *, size=2, clock_s=None, counter=None):
    """Prompt arrivals. A sample's value is its true time; `clock_s` is the device's at first."""
    true_s = np.arange(start_s, end_s, 1 / rate_hz)
    for first in range(0, len(true_s) - size + 1, size):
        part = true_s[first : first + size]
        stated_s = None if clock_s is None else part - start_s + clock_s
        count = None if counter is None else (counter + first + np.arange(size)) % 256.0
        yield Readings(part[:, None], stated_s, None, count, 256), part[-1] + 0.001


def worst_ms(true_s, time_s, since_s=0.0):
    return 1000 * np.abs(time_s - true_s)[true_s >= true_s[0] + since_s].max()


@both_kinds
def test_two_feet_stay_aligned_for_an_hour(timed):
    # As from a WitMotion, four samples to a notification, or from a DOT, whose clock wraps.
    sensor = {"timed": True, "rate_hz": 60, "per_notification": 1} if timed else {}
    feet = BurstyFoot(0.01, 0, **sensor), BurstyFoot(-0.01, 1, **sensor)
    errors_s, lost = misalignment(*feet, 3600)
    assert np.abs(errors_s).max() < 0.020
    assert lost == 0


@both_kinds
def test_bursts_do_not_show_in_the_spacing(timed):
    true_s, time_s = stamp_all(BurstyFoot(0.01, 2, timed).arrivals(60), Stamper(100))
    stride_errors_s = (time_s[110:] - time_s[:-110]) - (true_s[110:] - true_s[:-110])
    assert np.abs(stride_errors_s[500:]).max() < 0.006
    assert np.diff(time_s).min() > 0.009


@pytest.mark.parametrize(("nominal_hz", "true_hz"), [(None, 73.0), (100, 21.0), (200, 204.8)])
def test_the_rate_is_measured(nominal_hz, true_hz):
    stamper = Stamper(nominal_hz)
    assert worst_ms(*stamp_all(steady(true_hz, 0, 20), stamper)) < 15
    assert 1 / stamper.period_s == pytest.approx(true_hz, rel=0.001)


@pytest.mark.parametrize("new_hz", [50, 200])
def test_a_change_of_rate_is_followed(new_hz):
    stamper = Stamper(100)
    true_s, time_s = stamp_all([*steady(100, 0, 10), *steady(new_hz, 10, 30)], stamper)
    assert worst_ms(true_s, time_s, since_s=14) < 10
    assert np.diff(time_s).min() > 0


def test_a_flood_without_times_is_refused():
    stamper = Stamper(100)
    assert not any(stamper.stamp(*each) for each in steady(50_000, 0, 5, size=1000))
    assert "Send their times" in stamper.warning


@pytest.mark.parametrize("gap_s", [0.12, 0.5, 1.5])
def test_a_loss_without_counter_or_clock_is_found_and_put_in_its_place(gap_s):
    stamper = Stamper(100)
    arrivals = [*steady(100, 0, 10), *steady(100, 10 + gap_s, 20)]
    assert worst_ms(*stamp_all(arrivals, stamper)) < 5
    assert stamper.lost_samples == round(100 * gap_s)


def test_one_lost_notification_is_found_within_seconds():
    stamper = Stamper(100)
    arrivals = [*steady(100, 0, 10, size=4), *steady(100, 10.04, 20, size=4)]
    assert worst_ms(*stamp_all(arrivals, stamper), since_s=13) < 5
    assert stamper.lost_samples == 4


@both_kinds
def test_a_stalled_host_loses_nothing(timed):
    stamper = Stamper(100)
    arrivals = [
        (readings, 12.5 if 10 < arrival_s < 12.5 else arrival_s)
        for readings, arrival_s in steady(100, 0, 20, clock_s=5.0 if timed else None)
    ]
    true_s, time_s = stamp_all(arrivals, stamper)
    assert (len(time_s), stamper.lost_samples) == (2000, 0)
    assert worst_ms(true_s, time_s) < 3


def test_a_wrapping_counter_gives_exact_losses_and_drops_repeats():
    stamper = Stamper(100)
    arrivals = list(steady(100, 0, 20, size=1, counter=200))
    arrivals[700:703] = []
    arrivals.insert(900, arrivals[900])
    true_s, time_s = stamp_all(arrivals, stamper)
    assert (len(time_s), stamper.lost_samples) == (1997, 3)
    assert worst_ms(true_s, time_s) < 3


@pytest.mark.parametrize("clock_s", [0.0, 111.0, 113.0, 9000.0])
def test_whatever_the_clock_says_after_a_lost_link_the_times_are_right(clock_s):
    stamper = Stamper(100)
    stamp_all(steady(100, 0, 10, clock_s=100.0), stamper)
    stamper.restart(100)
    assert worst_ms(*stamp_all(steady(100, 13, 20, clock_s=clock_s), stamper)) < 3
    assert stamper.lost_samples == 300


def test_a_reboot_or_a_damaged_time_costs_only_the_sample():
    arrivals = [*steady(100, 0, 10, size=1, clock_s=100.0), *steady(100, 11, 20, size=1, clock_s=0)]
    readings, arrival_s = arrivals[500]
    arrivals[500] = (Readings(readings.values, readings.time_s * 77), arrival_s)
    true_s, time_s = stamp_all(arrivals, Stamper(100))
    assert len(time_s) == len(arrivals) - 1
    assert worst_ms(true_s, time_s) < 3


def late_start():
    return [
        (readings, arrival_s + 0.2 if arrival_s < 3 else max(arrival_s, 3.2))
        for readings, arrival_s in steady(100, 0, 15, clock_s=0.0)
    ]


def test_over_a_network_a_late_start_costs_no_sample_and_is_reported():
    stamper = Stamper(100, bursty=False)
    _, time_s = stamp_all(late_start(), stamper)
    assert (len(time_s), stamper.lost_samples) == (1500, 0)
    assert "left and right" in stamper.warning


def test_a_late_start_is_corrected_by_a_gap_and_never_by_going_back():
    true_s, time_s = stamp_all(late_start(), Stamper(100))
    assert np.diff(time_s).min() > 0
    assert np.diff(time_s).max() > 0.3
    assert worst_ms(true_s, time_s, since_s=7) < 3


@pytest.mark.parametrize("speed", [0.5, 10])
def test_a_clock_at_another_pace_keeps_its_spacing_and_is_reported(speed):
    stamper = Stamper(100)
    arrivals = [(readings, at_s / speed) for readings, at_s in steady(100, 0, 40, clock_s=0.0)]
    _, time_s = stamp_all(arrivals, stamper)
    np.testing.assert_allclose(np.diff(time_s), 0.01, rtol=0.01)
    assert "time_unit" in stamper.warning


def test_a_backlog_joins_up_with_what_went_before():
    clock = ClockMap(most_drift=0.002, trust_s=20.0)
    delays_s = iter(np.random.default_rng(0).uniform(0, 0.02, 4000))
    for sent_s in np.arange(0, 10, 0.02):
        clock.observe(sent_s, 500 + sent_s + next(delays_s))
        before_s = clock.to_host(np.array([sent_s]))
    for sent_s in np.arange(40, 45, 0.02):
        clock.observe(sent_s, 500 + sent_s + next(delays_s))
    backlog_s = clock.to_host(np.arange(10, 45, 0.02))
    np.testing.assert_allclose(np.diff(backlog_s, prepend=before_s), 0.02, rtol=0.005)


def test_the_lower_slope_is_that_of_the_best_line_under_the_points():
    random = np.random.default_rng(1)
    for _ in range(20):
        x, y = random.uniform(0, 10, (2, 15))
        slopes = [(y[i] - y[j]) / (x[i] - x[j]) for i in range(15) for j in range(i)]
        best = min(slopes, key=lambda slope: np.mean(y - slope * x) - np.min(y - slope * x))
        assert lower_slope(list(zip(x, y, strict=True))) == pytest.approx(best)
