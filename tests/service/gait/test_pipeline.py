"""The pipeline's behaviour, on a simulated walker."""

import json
import subprocess
import sys
from dataclasses import fields, replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from cadenza.events import Cycle, Measures, Phase, State, Tracking
from cadenza.gait import quality
from cadenza.gait.pipeline import GaitPipeline
from cadenza.gait.states import CHANGES
from cadenza.settings.station import StationSettings
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import STANDARD_GRAVITY, Kind, StreamInfo
from cadenza_drivers.simulators.gait import Walker
from cadenza_drivers.simulators.gait_plan import RUN, WALK
from tests.service.gait import motions, scoring
from tests.service.gait.scoring import Run, new_pipeline, rms
from tests.support import ROOT

BOTH_SENSORS = pytest.mark.parametrize("channels", [6, 3])


def simulate(script=WALK, duration_s=40.0, rate_hz=100.0, **options):
    walker = Walker(script, rate_hz, seed=2, **options)
    block, strides = walker.record("left", duration_s), walker.strides("left", duration_s - 0.2)
    return (
        block.time_s,
        block.values,
        np.array([(s.start_s, s.toe_off_s, s.end_s) for s in strides]),
    )


@cache
def steady():
    return Run(*simulate()[:2])


def eventful():
    """Standing, walking, lost samples, a break, running, and a clock that jitters and is set."""
    time_s, values, _ = simulate({1: WALK, 16: RUN}, 26.0)
    values[700:708] = values[1000:1060] = np.nan
    return time_s + np.random.default_rng(0).normal(0, 0.002, len(time_s)) - (time_s > 14), values


def exactly(events):
    def plain(value):
        return value.tobytes() if isinstance(value, np.ndarray) else value

    return [(e.type, *(plain(getattr(e, field.name)) for field in fields(e))) for e in events]


def drift(run):
    """How far the last reference is from that of the unspoilt walk."""
    clean = steady().references[-1].display
    return rms(run.references[-1].display - clean) / rms(clean)


@pytest.mark.parametrize("rate_hz", [25, 200, 1000])
@pytest.mark.parametrize(
    "gait",
    [replace(WALK, cadence_spm=36, speed_m_s=0.25), WALK, RUN, replace(RUN, cadence_spm=300)],
    ids=["slowest", "walk", "run", "fastest"],
)
def test_every_stride_is_found_at_any_rate_and_cadence(gait, rate_hz):
    time_s, values, truth = simulate(gait, 1500 / gait.cadence_spm, rate_hz)
    run = Run(time_s, values)
    errors = run.errors_s(truth)
    assert len(truth) == len(errors) >= len(run.cycles) - 1
    assert np.abs(errors[:, 2] - errors[:, 0]).mean() < 0.015
    assert run.cycles_to_lock() <= 4
    assert run.delays_s().max() <= 0.2
    assert np.diff(run.phase[:, 0]) == pytest.approx(0.02)


def test_a_stride_carries_its_measures_and_curves():
    run, cycle = steady(), steady().cycles[10]
    assert [c.index for c in run.cycles] == list(range(len(run.cycles)))
    assert cycle.measures["cadence_spm"] == pytest.approx(WALK.cadence_spm, rel=0.05)
    assert cycle.measures["stance_pct"] == pytest.approx(100 * WALK.stance_share, abs=2)
    assert cycle.measures["stance_pct"] + cycle.measures["swing_pct"] == pytest.approx(100)
    assert cycle.measures["reference_distance_pct"] < 15
    assert cycle.samples.shape == cycle.registered.shape == run.references[-1].average.shape
    assert cycle.display[-70:-10].min() > 0  # the swing, whatever the mounting
    assert [m.index for m in run.of(Measures)] == [c.index for c in run.cycles]
    variance = run.references[-1].variance
    assert variance[50:90].mean() < 0.1 * variance.mean()  # a flat foot is always the same
    assert json.loads(json.dumps(run.summary))["rate_hz"] == 100


@settings(max_examples=5)
@given(st.integers(0, 10_000))
def test_the_mounting_changes_nothing(seed):
    time_s, values, _ = simulate(duration_s=15.0)
    turned = Run(time_s, motions.rotated(values, seed))
    assert turned.strides == pytest.approx(Run(time_s, values).strides, abs=1e-6)


@BOTH_SENSORS
@pytest.mark.parametrize("size", [1, 7, 500])
def test_block_size_changes_nothing(size, channels):
    time_s, values = eventful()
    whole = Run(time_s, values[:, :channels])
    split = Run(time_s, values[:, :channels], np.arange(0, len(time_s), size))
    assert len(whole.cycles) > 15
    assert exactly(split.events) == exactly(whole.events)
    assert split.summary == whole.summary


@pytest.mark.parametrize("rate_hz", [25, 204.8])
def test_a_phase_tick_uses_no_later_sample(rate_hz):
    time_s, values, _ = simulate(duration_s=12.0, rate_hz=rate_hz)
    whole = Run(time_s, values).of(Phase)
    for cut_s in np.linspace(3, 11, 9) + 0.021:
        known = time_s <= cut_s
        ticks = [tick for tick in whole if tick.time_s <= cut_s]
        other_future = Run(time_s, np.where(known[:, None], values, -values)).of(Phase)
        assert exactly(other_future[: len(ticks)]) == exactly(ticks)
        no_future = Run(time_s[known], values[known]).of(Phase)
        assert exactly(no_future) == exactly(ticks[: len(no_future)])
    assert ticks[-1].phase_pct is not None


@BOTH_SENSORS
def test_starts_and_stops_lose_no_stride_and_add_none(channels):
    time_s, values, truth = simulate({3: WALK, 14: None, 24: WALK, 34: None})
    run = Run(time_s, values[:, :channels])
    assert len(run.errors_s(truth)) == len(truth) == len(run.cycles)
    walk = [State.IDLE, State.LEARNING, State.LOCKED]
    assert run.states == [*walk, *walk, State.IDLE]
    assert run.summary["references"] == 1
    assert np.isnan(run.phase[(run.phase[:, 0] > 18) & (run.phase[:, 0] < 24), 1]).all()


@pytest.mark.parametrize("after", [RUN, replace(WALK, cadence_spm=70, speed_m_s=0.6)])
def test_a_lasting_change_starts_a_new_reference(after):
    time_s, values, truth = simulate({0: WALK, 20: after})
    run = Run(time_s, values)
    assert len(run.errors_s(truth)) == len(truth)
    assert [run.cycles[i].generation for i in (0, 15, -1)] == [0, 0, 1]
    assert run.references[-1].duration_s == pytest.approx(120 / after.cadence_spm, rel=0.03)
    assert all(b in (a, *CHANGES[a].values()) for a, b in pairwise(run.states))
    assert all(a.end_s <= b.start_s for a, b in pairwise(run.cycles))


def test_a_turn_is_reported_but_does_not_move_the_reference():
    time_s, values, truth = simulate({0: WALK, 20: replace(WALK, turn=0.8), 22: WALK})
    run = Run(time_s, values)
    turns = [cycle for cycle in run.cycles if cycle.flag == "turn"]
    assert len(run.errors_s(truth)) == len(truth)
    assert 1 <= len(turns) <= 3
    assert not any(0 < r.time_s - turn.end_s < 0.5 for r in run.references for turn in turns)
    assert run.summary["references"] == 1


def test_a_stumble_is_flagged():
    time_s, values, truth = simulate()
    stumble = slice(*time_s.searchsorted(truth[20, 1] + np.array([0.05, 0.25])))
    values[stumble, :3] += 40 * np.sin(np.arange(60).reshape(20, 3) / 8)
    run = Run(time_s, values)
    assert [cycle.index for cycle in run.cycles if cycle.flag] == [20]
    assert drift(run) < 0.02


def test_a_limp_shows_in_strides_that_still_count():
    run = Run(*simulate({0: WALK, 20: replace(WALK, limp=0.15)})[:2])
    assert not any(cycle.flag for cycle in run.cycles)
    assert abs(run.cycles[21].measures["stance_pct"] - run.cycles[10].measures["stance_pct"]) > 2


def with_nan(time_s, values):
    values[np.r_[0:3, 1500:1520, 2000:2100, -2:0]] = np.nan
    values[2500:3000:9, 4] = np.inf


def with_clipping(time_s, values):
    values[1500:2500] = np.clip(values[1500:2500], *np.outer([-1, 1], [19.6] * 3 + [2.2] * 3))


def with_clock_set_back(time_s, values):
    time_s[2000:] -= 17.3


def with_reconnect(time_s, values):
    time_s[2000:] += 3600
    values[2000:] = np.roll(values[2000:], -50, axis=0)
    values[-50:] = np.nan


@pytest.mark.parametrize(
    ("spoil", "counted"),
    [
        (with_nan, "invalid_samples"),
        (with_clipping, "clipped_samples"),
        (with_clock_set_back, "clock_jumps"),
        (with_reconnect, "gaps_broken"),
    ],
)
def test_faults_neither_poison_nor_replace_the_reference(spoil, counted):
    time_s, values, _ = simulate()
    spoil(time_s, values)
    run = Run(time_s, values)
    assert run.summary[counted] > 0
    assert run.summary["references"] == 1
    assert len(run.cycles) >= len(steady().cycles) - 3
    assert max(cycle.end_s - cycle.start_s for cycle in run.cycles) < 1.25
    assert drift(run) < 0.03
    assert run.states[-1] is State.LOCKED


def test_doubts_are_shown_and_then_withdrawn():
    time_s, values, _ = simulate()
    with_clipping(time_s, values)
    warnings = [event.warnings for event in Run(time_s, values).of(Tracking)]
    assert warnings[-2:] == [(quality.CLIPPING,), ()]
    assert quality.LOSING in Run(*motions.with_losses(time_s, values, 0)).summary["warnings"]
    assert quality.TOO_SLOW in Run(time_s[::50], values[::50]).summary["warnings"]
    assert steady().summary["warnings"] == []


@pytest.mark.parametrize("batch", [4, 15])
def test_stamps_given_on_arrival_still_give_stride_times(batch):
    time_s, values, truth = simulate()
    delays_s = np.random.default_rng(0).uniform(0, 0.01, len(time_s))
    first = np.arange(len(time_s)) // batch * batch
    durations = np.diff(Run(time_s[first] + delays_s[first], values).strides[:, ::2]).ravel()
    assert np.abs(durations[-25:] - np.diff(truth[-25:, ::2]).ravel()).mean() < 0.012


@BOTH_SENSORS
def test_handling_shaking_and_standing_give_no_cycles(channels):
    time_s, still, _ = simulate({100: WALK}, 20.0, noise=3.0)
    shaken = still + np.sin(2 * np.pi * 4 * time_s[:, None] + np.arange(6)) * [15, 5, 3, 4, 2, 1]
    for stamps, values in [(time_s, still), (time_s, shaken), *map(motions.handling, range(4))]:
        run = Run(stamps, values[:, :channels])
        assert not run.cycles
        assert State.LOCKED not in run.states


def test_taking_the_sensor_off_ends_the_lock():
    values = np.vstack([simulate(duration_s=15.0)[1], motions.handling(0, 20.0)[1]])
    run = Run(np.arange(len(values)) / 100, values)
    assert not [cycle for cycle in run.cycles if cycle.end_s > 16]
    assert np.isnan(run.phase[run.phase[:, 0] > 20, 1]).all()


@pytest.mark.parametrize("earth_axes", [False, True])
def test_acceleration_without_gravity_gives_cycles_and_phase(earth_axes):
    time_s, values, truth = simulate({2: WALK}, 25.0, 200.0, mounting=np.eye(3), noise=0.0)
    poses = [Rotation.identity()]
    for step in Rotation.from_rotvec((values[1:, 3:] + values[:-1, 3:]) / 400):
        poses.append(poses[-1] * step)
    poses = Rotation.concatenate(poses)
    free = poses.apply(values[:, :3]) - values[0, :3]
    assert np.linalg.norm(values[0, :3]) == pytest.approx(STANDARD_GRAVITY, abs=0.05)
    run = Run(time_s, free if earth_axes else poses.inv().apply(free), has_gravity=False)
    assert len(run.errors_s(truth)) == len(truth)
    assert rms(run.phase_errors_pct(truth)) < 3


@pytest.mark.parametrize("dead", [0.0, np.nan])
def test_a_dead_gyroscope_counts_as_none(dead):
    time_s, values, truth = simulate(duration_s=15.0)
    values[:, 3:] = dead
    run = Run(time_s, values)
    assert len(run.errors_s(truth)) == len(truth)
    assert "gyroscope" in run.cycles[-1].withheld["toe_off_s"]
    assert quality.NO_GYROSCOPE in run.summary["warnings"]


@BOTH_SENSORS
@pytest.mark.parametrize("activity", [None, "cycling"])
@pytest.mark.parametrize("rpm", [40, 90, 150])
def test_a_foot_on_a_pedal_gives_revolutions_and_no_stance(rpm, activity, channels):
    time_s, values = motions.pedalling(rpm, revolutions=20)
    run = Run(time_s, motions.rotated(values[:, :channels], rpm), activity=activity)
    assert 18 <= len(run.cycles) <= 20
    assert np.diff(run.strides[:, ::2]) == pytest.approx(60 / rpm, rel=0.03)
    assert np.isnan(run.strides[:, 1]).all()
    assert run.summary["warnings"] == [quality.NO_DEAD_CENTRE if activity else quality.LIKE_CYCLING]


def test_new_settings_take_effect_while_running():
    time_s, values, _ = simulate(duration_s=30.0)
    pipeline, last = new_pipeline(), []
    for part, chosen in enumerate([{}, {"placements": {"foot": "leg"}}, {"activity": "cycling"}]):
        pipeline.configure(StationSettings(**chosen))
        events = pipeline.feed(np.split(time_s, 3)[part], np.split(values, 3)[part])
        last.append([event for event in events if isinstance(event, Cycle)][-1])
    assert last[0].measures["toe_off_s"] is not None
    assert "on the foot" in last[1].withheld["toe_off_s"]
    assert last[2].measures["cadence_rpm"] == pytest.approx(WALK.cadence_spm / 2, rel=0.05)


def test_the_reference_is_near_batch_edba_and_has_no_spikes():
    distance, (live, _, _) = scoring.against_batch(Run(*simulate(duration_s=115.0)[:2]))
    assert distance < 0.05
    assert live < 1.1


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(st.integers(0, 1400), st.integers(1, 200), st.integers(0, 6), st.floats()),
        max_size=6,
    )
)
def test_no_garbage_reaches_the_results(faults):
    table = np.column_stack(simulate(duration_s=15.0)[:2])
    for start, length, column, value in faults:
        table[start : start + length, column] = value
    run = Run(table[:, 0], table[:, 1:])
    assert all(np.isfinite(reference.average).all() for reference in run.references)
    assert all(a.end_s <= b.start_s for a, b in pairwise(run.cycles))
    assert all(a.time_s < b.time_s for a, b in pairwise(run.of(Phase)))
    assert all(0 <= (p.phase_pct or 0) < 100 and 0 <= p.confidence <= 1 for p in run.of(Phase))


def test_other_channels_are_refused_with_the_remedy():
    with pytest.raises(InputError, match="three axes of acceleration"):
        GaitPipeline(StreamInfo("x", Kind.IMU, ("gyr_x",)), StationSettings())


def test_warm_up_leaves_nothing_to_compile():
    script = """
from numba.core.dispatcher import Dispatcher
from cadenza.gait.pipeline import warm_up
from tests.service.gait.test_pipeline import Run, eventful, simulate

inputs = [eventful(), simulate()[:2]]
warm_up()
Dispatcher.compile = lambda self, signature: exit(f"{self} compiles late for {signature}")
for time_s, values in inputs:
    values.flags.writeable = False
    Run(time_s, values), Run(time_s, values[:, :3], [1, 1, 2])
"""
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
