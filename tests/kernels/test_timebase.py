import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cadenza_kernels import timebase
from cadenza_kernels.timebase import CLIPPED, HOLE, TIME, VALUES

TRUE_S = np.arange(3000) / 100


def samples(count=3000):
    return np.random.default_rng(0).normal(size=(count, 6))


def repaired(stamps, values=None, cuts=()):
    values = samples(len(stamps)) if values is None else values
    clock, parts = timebase.new_clock(None), []
    for block in zip(np.split(np.array(stamps, float), cuts), np.split(values, cuts), strict=True):
        rows = np.empty((len(block[0]), timebase.WIDTH))
        parts.append(rows[: timebase.repair(clock, *block, rows)])
    return np.concatenate(parts), clock


def test_a_steady_clock_is_left_alone():
    rows, clock = repaired(1.7e9 + TRUE_S)
    assert rows[:, TIME] == pytest.approx(TRUE_S, abs=1e-6)
    assert (rows[:, VALUES:] == samples()).all()
    assert clock["period"] == pytest.approx(0.01, rel=1e-4)
    assert clock["lost"] == clock["repeats"] == clock["clipped"] == 0


@pytest.mark.parametrize("jitter_s", [0.001, 0.004, 0.01])
def test_jitter_is_smoothed_and_loses_no_sample(jitter_s):
    stamps = TRUE_S + np.random.default_rng(1).uniform(-jitter_s, jitter_s, len(TRUE_S))
    rows, clock = repaired(stamps)
    assert len(rows) > len(stamps) - 8
    assert np.std(rows[-2000:, TIME] - TRUE_S[-2000:]) < 0.35 * np.std(stamps - TRUE_S)
    assert clock["lost"] < 10


@pytest.mark.parametrize("batch", [2, 5, 12, 24])
def test_samples_that_share_a_stamp_are_spread_out(batch):
    rows, clock = repaired(np.arange(3000) // batch * batch / 100)
    assert len(rows) > 2930
    assert np.std(rows[-2000:, TIME] - TRUE_S[-2000:]) < 0.012
    assert not rows[-2000:, HOLE].any()
    assert clock["period"] == pytest.approx(0.01, rel=0.03)


def test_copies_are_dropped():
    twice = np.sort(np.r_[np.arange(3000), np.arange(0, 3000, 7)])
    rows, clock = repaired(TRUE_S[twice], samples()[twice])
    assert rows[:, TIME] == pytest.approx(TRUE_S)
    assert clock["repeats"] == len(twice) - 3000


def test_a_short_gap_is_bridged_and_a_long_one_breaks():
    rows, clock = repaired(np.delete(TRUE_S, np.r_[500:510, 1000:1200]))
    assert rows[500, HOLE] == pytest.approx(0.1)
    assert rows[np.isinf(rows[:, HOLE]), TIME] == pytest.approx([0, 12.01])
    assert (clock["bridged"], clock["broken"], clock["lost"]) == (1, 1, 211)


@pytest.mark.parametrize("jump_s", [-0.2, -5.0, -1e9, 1.7e9])
def test_time_runs_on_when_the_clock_is_set(jump_s):
    rows, clock = repaired(TRUE_S + jump_s * (TRUE_S >= 10))
    assert rows[:, TIME] == pytest.approx(np.delete(TRUE_S, 1000), abs=1e-4)
    assert clock["jumps"] == 1


@pytest.mark.parametrize("stamp", [-50.0, 500.0, 1e300, np.inf, np.nan])
def test_one_corrupt_stamp_costs_one_sample(stamp):
    stamps = TRUE_S.copy()
    stamps[1000] = stamp
    rows, clock = repaired(stamps)
    assert rows[:, TIME] == pytest.approx(np.delete(TRUE_S, 1000))
    assert (clock["jumps"], clock["broken"], clock["lost"]) == (0, 0, 1)


@pytest.mark.parametrize("value", [np.nan, -np.inf, 1e30])
def test_impossible_values_are_dropped(value):
    values = samples()
    values[[0, 1500, -1], [0, 4, 2]] = value
    rows, clock = repaired(TRUE_S, values)
    assert rows[:, TIME] == pytest.approx(np.delete(TRUE_S, [0, 1500, -1]))
    assert clock["invalid"] == 3


def test_clipping_is_a_large_flat_top_on_a_moving_sensor():
    values = samples()
    values[100:110, 0] = 19.6
    values[200:210, 0] = 9.8
    values[300:310] = 19.6  # a sensor that repeats its last sample
    rows, _ = repaired(TRUE_S, values)
    assert np.flatnonzero(rows[:, CLIPPED]).tolist() == list(range(102, 110))


@given(
    st.lists(st.one_of(st.sampled_from([0.0, 0.01]), st.floats(-1, 1), st.floats()), max_size=300),
    st.lists(st.integers(0, 300)),
)
def test_any_stamps_give_rising_times_whatever_the_blocks(steps, cuts):
    with np.errstate(all="ignore"):
        stamps = np.cumsum(steps)
    rows, _ = repaired(stamps)
    assert np.isfinite(rows[:, TIME]).all()
    assert (np.diff(rows[:, TIME]) > 0).all()
    assert (repaired(stamps, cuts=sorted(cuts))[0] == rows).all()
