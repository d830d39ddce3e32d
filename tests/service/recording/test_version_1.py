"""A recording that the first release wrote. Every later release must open it: never remake it.

It holds 12 s of the simulator's two feet at 50 Hz, and the results that were shown live.
"""

from pathlib import Path

import numpy as np
import pytest

from cadenza.events import Cycle
from cadenza.recording.items import BaselineChange, Marker, SettingsChange
from cadenza.recording.reader import Recording
from cadenza.station import StationPipeline
from cadenza_drivers.samples import IMU_CHANNELS, Block

FIXTURE = Path(__file__).with_name("version_1.mcap")


def test_it_opens_with_everything_in_it():
    recording = Recording(FIXTURE)
    assert recording.complete and recording.metadata["name"] == "Simulated walk"
    assert {info.name: info.channels for info in recording.streams} == dict.fromkeys(
        ["left", "right"], IMU_CHANNELS
    )
    assert recording.duration_s == pytest.approx(11.98)
    left = np.vstack([block.values for block in recording.blocks() if block.info.name == "left"])
    assert left.shape == (600, 6) and np.abs(left).sum() == pytest.approx(
        14736.500879430696, rel=1e-12
    )
    settings, marker, baseline = (i for i in recording.items() if not isinstance(i, Block))
    assert isinstance(settings, SettingsChange) and settings.settings.athlete == "Simulator"
    assert settings.settings.feedback.targets[0].high == 120
    assert marker == Marker(5.98, "halfway")
    assert isinstance(baseline, BaselineChange) and baseline.baselines["left"].average.shape[1] == 6
    assert recording.cycles == {"left": 9, "right": 9}
    assert recording.means["left"]["cadence_spm"] == pytest.approx(110, abs=2)


def test_it_replays_to_the_strides_that_were_shown():
    recording = Recording(FIXTURE)
    pipeline = StationPipeline(recording.last_settings)
    events = [event for item in recording.items() for event in pipeline.apply(item)]
    again = [(event.stream, event.end_s) for event in events if isinstance(event, Cycle)]
    shown = [(m["stream"], m["end_s"]) for m in recording.results() if m["type"] == "cycle"]
    # Later releases may time a contact a little differently, or lock a stride later.
    found = sum(
        any(s == stream and abs(t - end_s) < 0.05 for s, t in again) for stream, end_s in shown
    )
    assert found >= len(shown) - 2 > 10
