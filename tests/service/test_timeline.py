import numpy as np
import pytest

from cadenza.timeline import Timeline
from cadenza_drivers.samples import ACCEL_CHANNELS, Block, Kind, StreamInfo


def block(name, *time_s):
    info = StreamInfo(name, Kind.IMU, ACCEL_CHANNELS)
    return Block(info, np.array(time_s, float), np.zeros((len(time_s), 3)))


def test_streams_on_one_clock_keep_their_offset():
    timeline = Timeline()
    timeline.advance(block("a", 100, 102))
    assert timeline.advance(block("b", 101.5, 103)) == 3
    assert timeline.offsets_s == {"a": 0, "b": 1.5}


def test_a_stream_on_an_unrelated_clock_starts_where_the_station_is():
    timeline = Timeline()
    timeline.advance(block("a", 100, 102))
    assert timeline.advance(block("b", 9000, 9001)) == 3


@pytest.mark.parametrize("jump", [-500.0, 1e9])
def test_a_clock_that_is_set_adds_no_time(jump):
    timeline = Timeline()
    for times in ((0, 5), (np.nan,), (jump,), (jump + 1, np.nan)):
        timeline.advance(block("a", *times))
    assert timeline.position_s == timeline.duration_s("a") == 6
