import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cadenza.analyses import full
from cadenza.analyses.attractor import analyse_attractor
from cadenza.analyses.cycle_map import analyse_map
from cadenza.analyses.dynamics_report import analyse_dynamics
from cadenza.analyses.stretch import longest_stretch
from cadenza.api import analyze
from cadenza.report.page import write_page
from cadenza.results import Results
from cadenza.settings.station import StationSettings
from cadenza_drivers.simulators.attractor import runner
from cadenza_drivers.simulators.rider import Ride
from cadenza_drivers.simulators.rider_sensors import gyroscope_block
from tests.kernels.dynamics import systems
from tests.service.analyses.streams import simulated_stream, write_csv

KEYS = ("sections", "attractor", "dynamics", "map")


def results_of(stream):
    return Results("test", StationSettings(), {stream.info.name: stream})


def test_a_real_walk_gets_every_analysis_for_both_feet(data, tmp_path):
    files = [data / "treadmill_stroke" / f"p3_{side}.txt" for side in ("left", "right")]
    analyze(files, out=tmp_path / "out", full=True, rate_hz=100)
    streams = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))["streams"]
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert len(streams) == 2 and full.FAULT not in report
    for name, summary in streams.items():
        assert all(summary[key] for key in KEYS)
        assert summary["attractor"]["minutes"][0]["similarity_pct"] > 90
        assert summary["map"]["registered"]["hits"]
        assert 0 < summary["dynamics"]["rpde"] < 1
        for topic in ("Warm-up and drift", "Map of cycles", "Regularity and chaos"):
            assert f"{topic}: {name}" in report


def test_pedalling_gets_every_analysis(tmp_path):
    path = write_csv(tmp_path / "crank.csv", gyroscope_block(Ride(), 100))
    settings = {"activity": "cycling", "placements": {"crank": "crank"}}
    summary = analyze(path, full=True, settings=settings).streams["crank"].summary
    assert full.FAULT not in json.dumps(summary)
    assert summary["attractor"]["unit"] == "rad/s²"
    assert summary["attractor"]["drift"] == "steady"
    assert summary["map"]["cycles"] > 100
    assert summary["dynamics"]["signal"] == "crank acceleration"
    assert summary["dynamics"]["lyapunov_per_s"] is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("duration_s", [1, 3, 8, 12, 25, 70])
def test_short_recordings_say_why_they_cannot_tell(duration_s, tmp_path):
    stream = simulated_stream(runner(60, duration_s))
    shares = []
    sections = full.analyse_fully(results_of(stream), lambda share, _: shares.append(share))
    assert full.FAULT not in json.dumps(stream.summary, allow_nan=False)
    assert stream.summary["attractor"]["reason"]
    for key in ("map", "dynamics"):
        assert bool(stream.summary[key]["reason"]) == (duration_s < 25)
    assert shares == sorted(shares) and shares[-1] == 1
    write_page(tmp_path / "report.html", "", "", sections)


def test_a_sensor_at_rest_has_every_entry_with_a_reason(tmp_path):
    block = gyroscope_block(Ride(), 10)
    still = replace(block, values=np.tile([0, 0, 9.81, 0, 0, 0.0], (len(block), 1)))
    summary = analyze(write_csv(tmp_path / "a.csv", still), full=True).streams["a"].summary
    assert all(summary[key]["reason"] not in (None, full.FAULT) for key in KEYS)


def test_one_fault_does_not_lose_the_other_analyses(caplog):
    stream = simulated_stream(runner(60, 40))
    stream.raw_values = stream.raw_values[:10]
    sections = full.analyse_fully(results_of(stream), lambda *_: None)
    assert stream.summary["dynamics"] == {"reason": full.FAULT}
    assert stream.summary["map"]["reason"] is None
    assert full.FAULT in sections[-1].reading and "IndexError" in caplog.text


def test_only_the_commonest_pattern_is_averaged_and_the_report_says_so():
    stream = simulated_stream(runner(60, 200))
    stream.generations[:70] = 5
    summary, [section] = analyse_attractor(stream)
    assert summary["cycles"] == 200 and "leaves out 70 of 270" in section.warnings[0]


def test_the_map_finds_a_change_and_an_odd_stride():
    stream = simulated_stream(runner(60, 200))
    stream.samples[150, 20:30] += 15
    summary, _ = analyse_map(stream)
    assert summary["halves_told_apart_pct"] > 85
    assert stream.table["start_s"][150] in summary["unusual_start_s"]


def test_a_chaotic_signal_gets_its_exponent_per_second():
    stream = simulated_stream(runner(60, 200))
    stream.raw_values = systems.lorenz(len(stream.raw_time_s), 0.02)[:, :1]
    summary, [section] = analyse_dynamics(stream)
    assert summary["lyapunov_per_s"] == pytest.approx(0.906 * 0.02 * summary["rate_hz"], rel=0.2)
    assert summary["correlation_dimension"] == pytest.approx(2.05, rel=0.1)
    assert "double every" in section.reading


def test_dynamics_reads_raw_samples_at_any_mounting_and_never_the_cycles():
    stream = simulated_stream(runner(60, 60))
    expected = longest_stretch(stream).values
    stream.raw_values = stream.raw_values @ Rotation.random(random_state=1).as_matrix()
    stream.samples = stream.registered = None
    assert longest_stretch(stream).values == pytest.approx(expected, abs=1e-6)


def test_the_stretch_avoids_turns_gaps_and_a_clock_that_jumps_back():
    stream = simulated_stream(runner(60, 900))
    stream.flags[40] = "turn"
    stream.raw_values[(stream.raw_time_s > 60) & (stream.raw_time_s < 61)] = np.nan
    stream.raw_values[9000] = np.nan
    stream.raw_time_s[stream.raw_time_s > 150] -= 100
    stretch = longest_stretch(stream)
    assert (stretch.start_s, stretch.end_s) == pytest.approx((61, 150), abs=0.1)
    assert stretch.period == pytest.approx(64) and np.isfinite(stretch.values).all()


def test_samples_stamped_in_batches_keep_their_rate():
    stream = simulated_stream(runner(60, 60))
    stream.raw_time_s = np.repeat(stream.raw_time_s[::8], 8)
    assert longest_stretch(stream).period == pytest.approx(64)
