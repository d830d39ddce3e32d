import numpy as np
import pytest

from cadenza_kernels.pedalling import thesis


def test_relaxation_minimises_its_cost():
    angle = np.random.default_rng(0).normal(size=40)
    second = np.diff(np.eye(40), 2, axis=0)
    exact = np.linalg.solve(np.eye(40) + 30 * second.T @ second, angle)
    assert thesis.relax(angle, 30.0) == pytest.approx(exact)


def test_derivatives_match_equation_6_1_as_written():
    x, y, dx, dy, ddx, ddy = np.random.default_rng(0).normal(size=(6, 20))
    squared = x**2 + y**2
    written = (ddy * x - y * ddx) / squared
    written -= (dy * x - dx * y) * (2 * x * dx + 2 * y * dy) / squared**2
    found = thesis.angular_derivatives(x + 1j * y, dx + 1j * dy, ddx + 1j * ddy)
    assert found[1] == pytest.approx(written)


def off_axle_marker():
    angle = np.arange(300) * 0.21
    directions = np.exp(1j * (0.4 * np.sin(angle) + 0.2 * np.sin(2 * angle)))
    return 50 + 100 * np.exp(1j * angle) + (3 - 8j) * directions, directions


def test_the_minimum_error_correction_finds_the_axle():
    assert np.abs(thesis.correct_markers(*off_axle_marker(), None)).std() < 1e-4


def test_a_prescribed_eccentricity_is_met():
    points = thesis.correct_markers(*off_axle_marker(), 0.25)
    design = np.column_stack([points.real**2, 2 * points.real * points.imag, points.imag**2])
    a, b, c = np.linalg.lstsq(design, np.ones(len(points)))[0]
    low, high = np.linalg.eigvalsh([[a, b], [b, c]])
    assert np.sqrt(1 - low / high) == pytest.approx(0.25, abs=0.01)
