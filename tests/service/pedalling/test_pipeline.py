import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.pedal_scoring import Run, ergometer_settings, ride_truth, score
from cadenza.events import Cycle, Phase, Reference, Torque, Tracking
from cadenza.pedalling import load
from cadenza.pedalling.events import Camera
from cadenza.pedalling.pipeline import pedal_pipeline, warm_up
from cadenza.settings.station import StationSettings
from cadenza_drivers.samples import Block
from cadenza_drivers.simulators.render_scene import Scene
from cadenza_drivers.simulators.rider import BRAKE_TORQUE_NM, INERTIA_KG_M2, Ride, Rider
from cadenza_drivers.simulators.rider_sensors import gyroscope_block, light_block
from cadenza_kernels.pedalling import geometry, harmonics, kalman
from tests.service.pedalling.same import messages
from tests.service.pedalling.test_markers import shoe_block

RIDE = Ride(balance_left_pct=46)
SETTINGS = ergometer_settings(BRAKE_TORQUE_NM)
SOURCES = {"video": light_block, "gyroscope": gyroscope_block, "markers": shoe_block}


@pytest.fixture(scope="module")
def run():
    return Run(light_block(RIDE, 16), SETTINGS)


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def test_each_revolution_is_reported_with_its_measures(run):
    truth = ride_truth(RIDE, 16)
    turns = np.ceil(truth.crank_rad[0] / (2 * np.pi)) + np.arange(20)
    tops = np.interp(2 * np.pi * turns, truth.crank_rad, truth.time_s)
    assert [c.start_s for c in run.cycles[:20]] == pytest.approx(tops, abs=0.005)
    assert [c.index for c in run.cycles] == list(range(len(run.cycles)))
    expected = {
        "cadence_rpm": (80, 1),
        "mean_torque_nm": (21, 0.5),
        "peak_torque_nm": (39.4, 1.5),
        "power_w": (176, 5),
        "balance_left_pct": (46, 1),
        "left_peak_deg": (95, 3),
        "right_peak_deg": (95, 3),
        "smoothness_pct": (53, 3),
        "dead_centre_pct": (35, 4),
        "peak_asymmetry_pct": (-33, 8),
    }
    for key, (value, tolerance) in expected.items():
        mean = np.mean([cycle.measures[key] for cycle in run.cycles[8:]])
        assert mean == pytest.approx(value, abs=tolerance), key


def test_rows_come_a_hundred_a_second(run):
    assert np.diff(run.column("time_s")) == pytest.approx(0.01)


def test_live_phase_is_the_crank_angle(run):
    ticks = of(Phase, run.events)
    time_s = np.array([tick.time_s for tick in ticks])
    assert np.diff(time_s) == pytest.approx(0.02)
    phase = np.array([tick.phase_pct for tick in ticks[100:]], float)
    true = Rider(RIDE).at(time_s[100:]).crank_rad * 50 / np.pi
    assert np.abs((phase - true + 50) % 100 - 50).max() < 0.5


def test_the_reference_is_the_average_curve(run):
    reference = of(Reference, run.events)[-1]
    steady = [cycle.display for cycle in run.cycles if cycle.flag is None]
    assert reference.cycles == len(steady)
    assert reference.display == pytest.approx(np.mean(steady, axis=0), abs=1)


def test_the_preview_circle_is_the_axles_path(run):
    on_axle = light_block(RIDE, 2, Scene(led_offset_m=0j, rate_hz=1000), noise_px=0).values
    path = (on_axle[:, :2] + on_axle[:, 2:4]) / 2
    circle = of(Camera, run.events)[-1].circle
    assert np.linalg.norm(circle[:, None] - path, axis=2).min(axis=1).max() < 1.5


@pytest.mark.parametrize("source", SOURCES)
def test_block_size_changes_nothing(source):
    block = SOURCES[source](RIDE, 7)
    whole = Run(block, SETTINGS)
    assert whole.cycles[-1].flag is None
    for size in (1, 17):
        assert messages(Run(block, SETTINGS, size).events) == messages(whole.events)


@pytest.mark.parametrize("source", SOURCES)
def test_torque_looks_at_most_a_second_ahead_and_phase_not_at_all(source):
    block = SOURCES[source](RIDE, 9)
    cut = block.part(0, int(np.searchsorted(block.time_s, 6.99)))
    whole, early = Run(block, SETTINGS), Run(cut, SETTINGS)
    count = np.searchsorted(early.column("time_s"), cut.time_s[-1] - 1, "right")
    torque = early.column("torque_nm")[:count]
    assert np.isfinite(torque[-100:]).all()
    assert np.array_equal(torque, whole.column("torque_nm")[:count], equal_nan=True)
    ticks = messages(of(Phase, early.events))
    assert ticks == messages(of(Phase, whole.events))[: len(ticks)]


def test_without_an_ergometer_there_is_a_shape_and_no_newton_metres():
    run = Run(light_block(RIDE, 8), StationSettings())
    assert np.isnan(run.column("torque_nm")).all()
    assert np.nanstd(run.column("acceleration_rad_s2")) == pytest.approx(1.1, abs=0.15)
    assert run.warnings == {load.NO_ERGOMETER}
    assert of(Tracking, run.events)[-1].unit == "rad/s²"
    last = run.cycles[-1]
    assert last.measures["left_peak_deg"] == pytest.approx(95, abs=6)
    assert (last.measures["power_w"], "power_w" in last.withheld) == (None, True)


@pytest.mark.parametrize("inertia", [2.0, 25.0])
def test_other_flywheels(inertia):
    ride = Ride(inertia_kg_m2=inertia)
    ergometer = {"inertia_kg_m2": inertia, "brake_power_w": BRAKE_TORQUE_NM * 80 * np.pi / 30}
    run = Run(light_block(ride, 16), StationSettings(ergometer=ergometer))
    found = score(run, ride_truth(ride, 16))
    assert (found.trusted, found.snr_db > 22) == (1, True)


def test_a_trainer_supplies_the_brake_until_it_falls_silent():
    block = light_block(RIDE, 18)
    pipeline = pedal_pipeline(
        block.info, StationSettings(ergometer={"inertia_kg_m2": INERTIA_KG_M2})
    )
    events = []
    for second in range(18):
        if second < 9:
            pipeline.set_trainer(500.0 + second, 176.0, np.nan)
        part = block.part(30 * second, 30 * second + 30)
        events += pipeline.feed(500 + part.time_s, part.values)
    cycles = of(Cycle, events)
    assert cycles[9].measures["power_w"] == pytest.approx(176, abs=10)
    assert cycles[-1].measures["power_w"] is None
    assert load.TRAINER_SILENT in of(Tracking, events)[-1].warnings


def test_new_settings_take_effect_and_start_a_new_reference():
    block = light_block(RIDE, 12)
    pipeline = pedal_pipeline(block.info, SETTINGS)
    pipeline.feed(block.time_s[:200], block.values[:200])
    pipeline.configure(ergometer_settings(40, sides={"pedal": "left"}))
    events = pipeline.feed(block.time_s[200:], block.values[200:])
    assert of(Cycle, events)[-1].measures["balance_left_pct"] > 50.5
    reference = of(Reference, events)[-1]
    assert (reference.generation, reference.display.mean()) == (1, pytest.approx(40, abs=1))
    assert reference.display_spread.max() < 2


def test_a_clock_that_jumps_costs_only_a_few_revolutions():
    block = light_block(RIDE, 24)
    time_s = block.time_s + np.repeat([100, 0, 1e6], 240)
    run = Run(Block(block.info, time_s, block.values), SETTINGS)
    power = [cycle.measures["power_w"] for cycle in run.cycles if cycle.flag is None]
    assert len(power) > 20
    assert power == pytest.approx([176] * len(power), rel=0.1)
    assert len(run.column("time_s")) < 3000


@settings(max_examples=8)
@given(st.sampled_from(list(SOURCES)), st.integers(0, 1000))
def test_broken_samples_neither_crash_nor_poison(source, seed):
    random = np.random.default_rng(seed)
    block = SOURCES[source](RIDE, 9)
    time_s, values = block.time_s.copy(), block.values.copy()
    for bad in (np.nan, np.inf, -1e300, 0.0):
        values[random.integers(len(values), size=3), random.integers(values.shape[1])] = bad
        values[random.integers(len(values))] = bad
    time_s[random.integers(len(values), size=3)] = np.nan, np.inf, -np.inf
    run = Run(Block(block.info, time_s, values), SETTINGS, 50)
    assert len(of(Torque, run.events)) > 20
    assert of(Reference, run.events)[-1].display.mean() == pytest.approx(21, abs=1.5)


def test_warming_up_compiles_all_that_a_ride_needs():
    warm_up()
    kernels = (kalman._forward, kalman._backward, geometry.locate, harmonics.transitions)
    before = [len(kernel.signatures) for kernel in kernels]
    for make in SOURCES.values():
        assert Run(make(RIDE, 5), SETTINGS).cycles
    assert [len(kernel.signatures) for kernel in kernels] == before
