import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cadenza_kernels.pedalling.harmonics import (
    Angles,
    HarmonicFit,
    Tuning,
    acceleration_basis,
    crank_torque,
    transitions,
)


@given(st.floats(0.005, 1), st.floats(-7, 7), st.floats(-12, 12))
def test_transitions_match_numerical_integration(step_s, start, rate):
    moments = np.linspace(0, step_s, 4001)
    basis = acceleration_basis(start + rate * moments)
    matrix = transitions(moments[[0, -1]], start + rate * moments[[0, -1]], 6)[1]
    assert matrix[1, 2:] == pytest.approx(np.trapezoid(basis, moments, axis=0)[2:], abs=1e-4)
    weighted = basis * (step_s - moments[:, None])
    assert matrix[0, 2:] == pytest.approx(np.trapezoid(weighted, moments, axis=0)[2:], abs=1e-4)


@pytest.mark.parametrize("rate", [4.0, 8.0, 12.0])
def test_the_whole_ripple_is_kept_at_any_cadence_and_uneven_times(rate):
    random = np.random.default_rng(1)
    time_s = np.cumsum(random.uniform(0.02, 0.05, 300))
    angle = rate * time_s - 1.5 / (2 * rate) ** 2 * np.cos(2 * rate * time_s)
    fit = HarmonicFit(Angles(time_s, angle + random.normal(0, 2e-4, 300)), Tuning(2e-4))
    wanted_s = np.arange(3, 9, 0.01)
    motion = fit.at(wanted_s)
    error = motion.acceleration_rad_s2 - 1.5 * np.cos(2 * rate * wanted_s)
    assert error.std() < min(0.07, 1.5 * motion.deviation_rad_s2.mean())


def test_tuning_finds_the_noise():
    time_s = np.arange(360) / 30
    angles = Angles(time_s, 7 * time_s + np.random.default_rng(0).normal(0, 4e-3, 360))
    tuning = Tuning(1e-3)
    for _ in range(12):
        tuning = HarmonicFit(angles, tuning).retune(0.7, 1e-5)
    assert tuning.noise == pytest.approx(4e-3, rel=0.2)


def test_torque_is_inertia_times_acceleration_plus_brake():
    assert crank_torque(np.array([-1.0, 2.0]), 10.0, 20.0).tolist() == [10, 40]
