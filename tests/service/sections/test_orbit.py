import json
from dataclasses import replace

import numpy as np
import pytest

from cadenza.events import Cycle
from cadenza.sections.analysis import analyse_sections
from cadenza.sections.live import OrbitObserver
from cadenza.settings.station import StationSettings
from cadenza.stages import StationContext
from cadenza_drivers.samples import ACCEL_CHANNELS, Kind, StreamInfo
from cadenza_kernels.smoothing import savitzky_golay, window_for_cutoff
from tests.service.report.recordings import changed, ride, walk

LENGTH = 256
INFO = StreamInfo("left", Kind.IMU, ACCEL_CHANNELS, rate_hz=LENGTH)


def circles(count, scatter, noise):
    """One-second loops of radius 10 under gravity, scattered in radius and in height."""
    random = np.random.default_rng(0)
    angle = 2 * np.pi * np.arange(LENGTH) / LENGTH
    radius, height = random.normal([[[10]], [[9.81]]], scatter, (2, count, 1))
    loops = np.stack(
        np.broadcast_arrays(radius * np.cos(angle), radius * np.sin(angle), height), -1
    )
    return loops + random.normal(0, noise, loops.shape)


def as_stream(loops):
    count, template = len(loops), walk().streams["left"]
    return replace(
        template,
        info=INFO,
        table={"start_s": np.arange(count) + 0.0, "end_s": np.arange(count) + 1.0},
        flags=[None] * count,
        generations=np.full(count, template.reference.generation),
        samples=loops,
        raw_time_s=np.arange(count * LENGTH) / LENGTH,
        raw_values=loops.reshape(-1, 3),
    )


def as_events(loops, **fields):
    return [
        Cycle(
            "left", n, n, n + 1, activity="gait", samples=x, registered=x, display=x[:, 0], **fields
        )
        for n, x in enumerate(loops)
    ]


def observed(events):
    observer = OrbitObserver(StationContext(StationSettings(), {"left": INFO}))
    return [found.message() for event in events for found in observer.observe(event)]


def test_the_snr_of_a_noisy_circle_matches_the_closed_form():
    summary, (section,) = analyse_sections(as_stream(circles(200, scatter=0.5, noise=0.1)))
    # A least-squares filter passes this share of white noise; the rest is the residual.
    weights = savitzky_golay(window_for_cutoff(12, LENGTH))
    passed = weights @ weights
    expected = 10 * np.log10((2 * 0.5**2 + 2 * passed * 0.1**2) / (3 * (1 - passed) * 0.1**2))
    assert np.median(summary["snr_db"]) == pytest.approx(expected, abs=0.5)
    assert summary["best"]["spread_m_s2"] == pytest.approx(0.5 * np.sqrt(2), rel=0.1)
    assert section.reading.startswith("The best section is at")
    json.dumps(summary, allow_nan=False)


def test_cycles_that_differ_only_by_noise_have_no_section():
    loops = circles(40, scatter=0.0, noise=0.1)
    summary, _ = analyse_sections(as_stream(loops))
    live = observed(as_events(loops))[-1]
    assert summary["best"] is None
    assert (live["phase_pct"], live["points"]) == (None, [])
    for reading in (summary["reading"], live["reading"]):
        assert reading.startswith("No section qualifies")
        assert "noise" in reading


def test_gaps_and_a_clock_that_jumps_back_do_not_stop_the_analysis():
    stream = as_stream(circles(40, scatter=0.5, noise=0.1))
    stream.raw_values = stream.raw_values.copy()
    stream.raw_values[300:900] = np.nan
    stream.raw_time_s[6000:] -= 7
    stream.samples[3] = np.nan
    summary, _ = analyse_sections(replace(stream, summary={"quality": {"clock_jumps": 1}}))
    assert summary["cycles"] == 39
    assert summary["best"]["snr_db"] > 10


def test_a_crank_or_too_few_cycles_cannot_tell():
    assert "accelerometer" in analyse_sections(ride().streams["crank"])[0]["reason"]
    none = changed(walk(), flags=lambda s: ["turn"] * len(s.flags)).streams["left"]
    assert "there were 0" in analyse_sections(none)[0]["reason"]


def test_the_live_points_lie_on_the_plane_and_memory_is_bounded():
    messages = observed(as_events(circles(50, scatter=0.5, noise=0.1)))
    assert [message["cycles"] for message in messages] == [10, 20, 30, 32, 32]
    last = json.loads(json.dumps(messages[-1], allow_nan=False))
    assert np.shape(last["orbit"]) == (64, 3)
    assert np.mean(last["orbit"], axis=0) == pytest.approx([0, 0, 9.81], abs=0.3)
    assert np.abs((np.array(last["points"]) - last["origin"]) @ last["normal"]).max() < 1e-3
    assert last["spread"] == pytest.approx(0.5 * np.sqrt(2), rel=0.25)


def test_flagged_and_broken_cycles_are_skipped_and_a_new_reference_starts_afresh():
    loops = circles(15, scatter=0.5, noise=0.1)
    assert not observed(as_events(loops, flag="turn") + as_events(loops * np.nan))
    messages = observed(as_events(loops) + as_events(loops + 5, generation=1))
    assert [message["cycles"] for message in messages] == [10, 10]
    assert np.mean(messages[1]["orbit"], axis=0)[0] == pytest.approx(5, abs=0.3)
