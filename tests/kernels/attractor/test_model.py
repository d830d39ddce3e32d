from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cadenza_drivers.simulators.attractor import runner
from cadenza_kernels.attractor.model import Motion, controlled_walk

RUNNER = runner()
NOTHING = np.zeros_like(RUNNER.attractor)
WALK_ONLY = replace(
    RUNNER, attractor=NOTHING, morph=NOTHING, transient=NOTHING, spread=NOTHING + 1, sensor_noise=0
)


@given(st.lists(st.integers(0, 300), min_size=1, max_size=6))
def test_block_size_changes_nothing(counts):
    model = replace(RUNNER, border=0.5)
    motion = Motion(model, 100, seed=1)
    parts = np.concatenate([motion.take(count)[1] for count in counts])
    assert np.array_equal(parts, Motion(model, 100, seed=1).take(sum(counts))[1])


@pytest.mark.parametrize("rate_hz", [25, 100, 500])
def test_the_walk_has_the_papers_strength_at_any_rate_and_in_any_direction(rate_hz):
    _, values = Motion(replace(WALK_ONLY, border=1e9), rate_hz).take(100_000)
    per_axis_per_s = np.diff(values, axis=0).var(axis=0) * rate_hz
    assert per_axis_per_s == pytest.approx([500 * 0.05**2 / 3] * 3, rel=0.04)


def test_control_keeps_the_walk_near_its_borders():
    _, values = Motion(WALK_ONLY, 100).take(500_000)
    assert 5 < np.abs(values).max() < 6
    assert values.std() == pytest.approx(5 / np.sqrt(6), rel=0.15)


def plain_walk(steps, border, pulse):
    pulls, offsets, offset, busy_until = np.zeros(len(steps) + len(pulse)), [], 0.0, 0
    for i, step in enumerate(steps):
        offset += step
        if i >= busy_until and abs(offset) > border:
            pulls[i : i + len(pulse)] = np.sign(offset) * border * pulse
            busy_until = i + len(pulse)
        offset -= pulls[i]
        offsets.append(offset)
    return offsets


def test_the_kernel_matches_the_plain_version():
    steps, pulse = np.random.default_rng(0).normal(size=(2000, 1)), np.array([0.2, 0.5, 0.3])
    ones = np.ones_like(steps)
    found = controlled_walk(steps, 4 * ones, ones, pulse, np.zeros((1, 3)))
    assert found[:, 0] == pytest.approx(plain_walk(steps[:, 0], 4, pulse))


def test_impossible_constants_are_refused():
    with pytest.raises(ValueError, match="above 0"):
        replace(RUNNER, transient_s=0)
    with pytest.raises(ValueError, match="one shape"):
        replace(RUNNER, morph=NOTHING[:10])
