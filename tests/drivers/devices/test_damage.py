"""Noise never crashes a decoder, and good data after it decodes again."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cadenza_drivers.devices import polar
from cadenza_drivers.devices.metamotion import BMI270, MetaMotionPackets
from cadenza_drivers.devices.text_lines import TextLines
from cadenza_drivers.devices.witmotion import WitFrames, WitPackets
from cadenza_drivers.devices.ximu3 import Ximu3Messages
from tests.drivers.devices import wire
from tests.drivers.fuzzing.targets import DECODERS, feed_all

TIMES_S = np.arange(30) / 100
ROWS = wire.sway(TIMES_S)
STREAMS = {
    "packets": (WitPackets, lambda _, row: wire.wit_packet(row)),
    "frames": (WitFrames, lambda _, row: wire.wit_frames(row)),
    "binary": (Ximu3Messages, wire.ximu3_binary),
    "ascii": (Ximu3Messages, wire.ximu3_ascii),
    "text": (lambda: TextLines({}), wire.text_line),
}
# Random bytes alone would hardly ever look like the start of a frame.
noise = st.lists(
    st.binary(max_size=30) | st.sampled_from([b"\x55\x61", b"\x55\x51", b"\xc9", b"\xdb", b"I,"]),
    max_size=12,
).map(b"".join)


def decoded(decoder, pieces):
    return np.array([row for piece in pieces if (got := decoder.feed(piece)) for row in got.values])


@pytest.mark.parametrize("name", DECODERS)
@given(st.lists(noise, max_size=10))
def test_noise_gives_nothing_but_well_formed_readings(name, pieces):
    feed_all(DECODERS[name](), pieces)


@pytest.mark.parametrize("name", STREAMS)
@given(noise, st.integers(0, 60), st.integers(1, 100))
def test_a_stream_resynchronises(name, garbage, cut, size):
    make, encode = STREAMS[name]
    messages = list(map(encode, TIMES_S, ROWS))
    data = b"".join(messages[:10]) + messages[10][:cut] + garbage + b"".join(messages[11:])
    values = decoded(make(), [data[at : at + size] for at in range(0, len(data), size)])
    # Without a checksum, the packet that touches the damage may be part of it.
    assert_allclose(values[:9], ROWS[:9], atol=0.006)
    assert_allclose(values[-17:], ROWS[-17:], atol=0.006)


@pytest.mark.parametrize("make", [Ximu3Messages, lambda: TextLines({})])
def test_an_endless_line_is_not_kept(make):
    decoder = make()
    for _ in range(100):
        assert decoder.feed(b"7" * 10_000) is None
    assert decoder.skipped_bytes > 990_000


def test_a_header_inside_a_witmotion_payload_is_data():
    packet = b"\x55\x61" * 7 + bytes(6)
    assert len(WitPackets().feed(packet * 5).values) == 5


def test_truncated_witmotion_notifications_are_never_spliced():
    decoder = WitPackets(notifications=True)
    assert not len(decoded(decoder, [wire.wit_packet(row)[:15] for row in ROWS]))
    assert decoder.truncated == len(ROWS) - 1


def test_the_longer_packets_of_a_vibration_sensor_are_not_samples():
    assert not len(decoded(WitPackets(notifications=True), [b"\x55\x61" + bytes(26)] * 20))


def test_a_lost_witmotion_frame_does_not_pair_two_samples():
    data = wire.wit_frames(ROWS[0], [0x51, 0x53]) + wire.wit_frames(ROWS[1], [0x52, 0x53])
    assert WitFrames().feed(data) is None


def test_metamotion_realigns_after_a_lost_notification():
    def packed(module, number):
        return bytes([module, 5]) + np.repeat(np.arange(3) + 3 * number, 3).astype("<i2").tobytes()

    pieces = [packed(module, n) for n in range(40) for module in (0x03, 0x13)]
    del pieces[11]
    last = decoded(MetaMotionPackets(BMI270), pieces)[-1]
    assert wire.counts(last, 2048, 16.4) == [119] * 6


def test_polar_pairs_by_time_and_leaves_out_what_a_lost_frame_covered():
    decoder = polar.PolarFrames({2: 50, 5: 50}, {2: 1 / wire.G, 5: np.degrees(1)})
    readings = []
    for frame in range(6):
        for stream, shift_s in ((2, 0.0), (5, 0.005)):
            time_s = 1 + (10 * frame + np.arange(10)) / 50 + shift_s
            milliseconds = np.round(np.repeat(time_s[:, None], 3, 1) * 1000).astype(int)
            if (frame, stream) != (3, 5):
                readings.append(decoder.feed(wire.polar_frame(stream, time_s[-1], milliseconds)))
    time_s = np.concatenate([each.time_s for each in readings if each])
    values = np.concatenate([each.values for each in readings if each])
    assert_allclose(values, np.repeat(time_s[:, None], 6, 1) * 1000)
    assert len(time_s) == 48
    assert not ((time_s > 1.59) & (time_s < 1.805)).any()
