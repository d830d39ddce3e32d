"""The required figures, on real people."""

import numpy as np
import pytest

from cadenza.events import State
from cadenza.gait import quality
from tests.service.gait import motions, scoring
from tests.service.gait.scoring import SIDES, Run, recording, rms

BOTH_SENSORS = pytest.mark.parametrize("channels", [6, 3])


def mocap(data, change):
    """Each foot's run and truth, and the errors of both feet's strides."""
    feet = [
        (Run(*change(*recording(data / f"walk_mocap/{side}.csv"))), scoring.mocap_truth(data, side))
        for side in SIDES
    ]
    return feet, np.concatenate([run.errors_s(truth) for run, truth in feet])


@pytest.mark.parametrize(("seed", "rate_hz"), [(0, None), (1, None), (2, 100), (3, 1000)])
def test_events_and_phase_agree_with_motion_capture(data, seed, rate_hz):
    def change(time_s, values):
        values = motions.rotated(values, seed)
        return motions.at_rate(time_s, values, rate_hz) if rate_hz else (time_s, values)

    feet, errors = mocap(data, change)
    assert len(errors) >= 54
    contact_s, toe_off_s, _ = np.abs(errors).mean(axis=0)
    assert contact_s <= 0.012
    assert toe_off_s <= 0.010
    for run, truth in feet:
        assert rms(run.phase_errors_pct(truth)) <= 2
        assert run.cycles_to_lock() <= 4
        assert run.delays_s().max() <= 0.2
        assert run.summary["placement"] == "foot"
        assert run.summary["references"] == 1
        assert any(cycle.flag == "turn" and 15 < cycle.start_s < 18 for cycle in run.cycles)


def test_a_first_step_at_an_unfiltered_25_hz_does_not_turn_the_foot_round(data):
    _, errors = mocap(data, lambda t, x: (t[::8], x[::8]))
    assert len(errors) >= 54
    assert np.abs(errors[:, 0]).mean() <= 0.012


@pytest.mark.parametrize("rate_hz", [25, 204.8])
def test_the_accelerometer_alone_gives_stride_times(data, rate_hz):
    _, errors = mocap(data, lambda t, x: motions.at_rate(t, motions.rotated(x[:, :3], 4), rate_hz))
    assert len(errors) >= 52
    assert np.abs(errors[:, 2] - errors[:, 0]).mean() <= 0.02
    assert np.isnan(errors[:, 1]).all()


@BOTH_SENSORS
def test_a_fifth_of_the_samples_can_be_lost(data, channels):
    def losing(seed):
        return lambda t, x: motions.with_losses(*motions.at_rate(t, x[:, :channels], 100), seed)

    assert sum(len(mocap(data, losing(seed))[1]) for seed in range(4)) >= 0.97 * 4 * 56


@BOTH_SENSORS
@pytest.mark.parametrize("person", ["p1", "p2", "p3", "p4"])
def test_feet_alternate_after_stroke(data, person, channels):
    feet = [recording(data / f"treadmill_stroke/{person}_{side}.txt") for side in SIDES]
    left, right = (Run(t, motions.rotated(x[:, :channels], 5)) for t, x in feet)
    assert scoring.alternating_share(left, right) >= 0.99
    for run, (time_s, _) in zip((left, right), feet, strict=True):
        assert np.diff(run.strides[:, ::2]).sum() > 0.9 * time_s[-1]
        assert channels == 3 or np.isfinite(run.strides[:, 1]).mean() > 0.97


def test_a_dropped_foot_is_cut_where_it_lands(data):
    time_s, values = recording(data / "treadmill_stroke/p1_left.txt")
    jolt = np.linalg.norm(np.diff(values[:, :3], axis=0), axis=1)
    contacts = time_s.searchsorted(Run(time_s, values).strides[20:-2, 2])
    samples_to_jolt = [jolt[contact - 20 : contact + 40].argmax() - 20 for contact in contacts]
    assert 0 <= np.median(samples_to_jolt) <= 5


@pytest.mark.parametrize("group", ["walk_ms/", *(f"leg_activities/p{n}" for n in range(1, 7))])
def test_counts_agree_with_an_independent_one(data, group):
    paths = sorted(data.glob(f"{group}*.csv"))
    assert paths
    for path in paths:
        time_s, values = recording(path)
        count = scoring.independent_count(time_s, values)
        for channels in (6, 3):
            run = Run(time_s, motions.rotated(values[:, :channels], 6))
            assert len(run.cycles) == pytest.approx(count, rel=0.05), path
            assert run.cycles_to_lock() <= 4, path
            assert np.isnan(run.strides[:, 1]).all() or group == "walk_ms/", path


def test_a_leg_on_a_bike_is_told_what_it_cannot_give(data):
    time_s, values = (
        array[:1000] for array in recording(data / "leg_activities/p4_bike_right.csv")
    )
    assert quality.LIKE_CYCLING in Run(time_s, values).summary["warnings"]
    run = Run(time_s, values, activity="cycling")
    assert set(run.summary["warnings"]) == {quality.NO_DEAD_CENTRE, quality.LOW_RATE}
    rpm = 60 * scoring.independent_count(time_s, values) / time_s[-1]
    assert np.mean([c.measures["cadence_rpm"] for c in run.cycles]) == pytest.approx(rpm, rel=0.02)


@pytest.mark.parametrize(
    "name", ["treadmill_stroke/p3_left.txt", "leg_activities/p4_walk_right.csv"]
)
def test_the_reference_is_near_batch_edba(data, name):
    distance, (live, _, classic) = scoring.against_batch(Run(*recording(data / name)))
    assert distance <= 0.05
    assert live < classic


def test_repeated_stamps_and_long_standing_do_no_harm(data):
    run = Run(*recording(data / "walk_loop/short_walk.csv"))
    assert 14 <= len(run.cycles) <= 16
    assert State.LOST not in run.states
    assert run.states[-1] is State.IDLE


@pytest.mark.parametrize("name", ["ximu3_Inertial.csv", "xsens_dot.csv"])
def test_files_with_no_walking_give_no_cycles(data, name):
    run = Run(*recording(data / "exports" / name))
    assert not run.cycles
    assert State.LOCKED not in run.states
