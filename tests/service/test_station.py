import numpy as np
import pytest

from cadenza import station
from cadenza.events import Cycle, Measures, Phase
from cadenza.settings.station import StationSettings
from cadenza.station import StationPipeline
from cadenza_drivers.samples import Block
from cadenza_drivers.simulators.gait import Walker


def run(blocks, pipeline=None):
    pipeline = pipeline or StationPipeline(StationSettings())
    return [event for block in blocks for event in pipeline.feed(block)] + pipeline.finish()


def numbers(events):
    merged = {}
    for event in events:
        if isinstance(event, Cycle | Measures):
            own = merged.setdefault((event.stream, event.index), {"start_s": event.start_s})
            own.update({k: v for k, v in event.measures.items() if v is not None})
    return merged


def phases(events, stream):
    return [(e.time_s, e.phase_pct) for e in events if isinstance(e, Phase) and e.stream == stream]


@pytest.mark.parametrize("block_s", [0.01, 0.37, 4.0])
def test_block_size_changes_nothing(block_s):
    expected = run(Walker(seed=1).blocks(0.05, 28))
    found = run(Walker(seed=1).blocks(block_s, 28))
    assert len(numbers(expected)) > 40
    assert numbers(found) == numbers(expected)
    assert phases(found, "left") == phases(expected, "left")


@pytest.fixture
def left_foot_raises_once(monkeypatch):
    class Faulty(station.GaitPipeline):
        def __init__(self, info, settings):
            super().__init__(info, settings)
            self.faulty = info.name == "left"

        def feed(self, time_s, values):
            if self.faulty and time_s[0] <= 115 <= time_s[-1] + 0.004:
                raise ZeroDivisionError
            return super().feed(time_s, values)

    monkeypatch.setattr(station, "GaitPipeline", Faulty)
    return [Block(b.info, b.time_s + 100, b.values) for b in Walker(seed=1).blocks(0.05, 30)]


def test_a_stream_that_raises_restarts_on_its_own_time_axis(left_foot_raises_once):
    faults = []
    pipeline = StationPipeline(StationSettings(), lambda stream, error: faults.append(stream))
    cycles = [e for e in run(left_foot_raises_once, pipeline) if isinstance(e, Cycle)]
    assert faults == ["left"]
    for side, least in (("left", 8), ("right", 10)):
        truth = np.array([stride.start_s for stride in Walker(seed=1).strides(side, 31)])
        late = [cycle.start_s for cycle in cycles if cycle.stream == side and cycle.start_s > 17]
        assert len(late) >= least
        assert max(np.abs(truth - start_s).min() for start_s in late) < 0.03


def test_without_a_handler_a_fault_is_raised(left_foot_raises_once):
    with pytest.raises(ZeroDivisionError):
        run(left_foot_raises_once)


def test_baselines_are_keyed_by_side():
    pipeline = StationPipeline(StationSettings(sides={"left": "right", "right": "left"}))
    run(Walker().blocks(1.0, 15), pipeline)
    assert pipeline.as_baselines()["right"].stream == "left"
