import numpy as np
import pytest

from cadenza.gait.pattern import Pattern
from cadenza_kernels.gait import layout, tracking
from cadenza_kernels.gait.anatomy import Anatomy
from cadenza_kernels.gait.periodicity import find_period, without_waits
from cadenza_kernels.gait.tracking import BINS, TEMPOS


def frames_at(phase):
    """A smooth made-up movement."""
    turns = 2 * np.pi * np.asarray(phase)[:, None] * [1, 2, 1, 1, 3, 1, 2, 1] + np.arange(8)
    features = 3 * np.sin(turns) + np.eye(8)[layout.JERK] * 10
    return np.column_stack([features, np.zeros(len(features))])


def new_tracker():
    cycle = frames_at(np.arange(BINS) / BINS)
    return Pattern([cycle], 1.0, Anatomy(None, False, 0.0, False), has_gravity=True).tracker


def plain_step(tracker, belief, frame):
    cycles = tracker["base_rate"] / layout.FRAME_HZ
    change, moving = tracking._TEMPO_CHANGES_PER_CYCLE * cycles, belief[1:].sum(axis=0)
    resuming = tracking._RESUME * belief[0]
    rows = [belief[0] + tracking._PAUSE * moving - resuming]
    for row, tempo, usual in zip(belief[1:], TEMPOS[1:], tracking._USUAL[1:], strict=True):
        mixed = (1 - change - tracking._PAUSE) * row + usual * (change * moving + resuming)
        bins = np.arange(BINS)
        rows.append(np.interp(bins - tempo * cycles * BINS, bins, mixed, period=BINS))
    errors = (tracking.compress_all(tracker, frame[None]).T - tracker["template"]) ** 2
    by_group = np.add.reduceat(errors, layout.GROUP_STARTS[:-1])
    likelihood = np.prod(1 + by_group / tracker["noise"][:, None], axis=0) ** -0.5
    belief = (np.array(rows) + tracking._ANYWHERE) * likelihood
    return belief / belief.sum()


def test_the_filter_is_the_plain_one():
    tracker = new_tracker()
    belief = tracker["belief"].copy()
    noise = np.abs(np.random.default_rng(0).normal(size=(80, 9))) * (np.arange(9) < 8)
    for frame in frames_at(np.arange(80) / 45) + noise:
        belief = plain_step(tracker, belief, frame)
        tracking.step(tracker, frame)
        assert tracker["belief"] == pytest.approx(belief, rel=1e-6)


@pytest.mark.parametrize("tempo", [0.7, 1.0, 1.4])
def test_phase_tempo_and_ends_are_followed(tempo):
    tracker, phase = new_tracker(), 0.3 + tempo * np.arange(500) / layout.FRAME_HZ
    ends = sum(tracking.step(tracker, frame) for frame in frames_at(phase))
    assert ends == int(phase[-1] - 0.1)
    assert tracker["phase"] == pytest.approx(phase[-1] % 1, abs=0.02)
    assert tracker["rate"] == pytest.approx(tempo, rel=0.12)
    assert tracker["confidence"] > 0.9


@pytest.mark.parametrize("cycles_per_s", [0.3, 0.77, 1.5, 2.5])
def test_the_period_is_found_and_not_its_multiple(cycles_per_s):
    frames = frames_at(cycles_per_s * np.arange(600) / layout.FRAME_HZ)
    assert find_period(frames, 0.7) == pytest.approx(layout.FRAME_HZ / cycles_per_s, rel=0.02)


@pytest.mark.parametrize("cycles_per_s", [0.0, 3.3, 4.0, 6.0, 9.0])
def test_rest_and_shaking_have_no_period(cycles_per_s):
    assert find_period(frames_at(cycles_per_s * np.arange(600) / layout.FRAME_HZ), 0.6) == 0


def test_waits_are_cut_short():
    frames = frames_at(np.arange(200) / 50)
    frames[50:150, layout.JERK] = 0
    assert without_waits(frames).tolist() == [*range(59), *range(150, 200)]
