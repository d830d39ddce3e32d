import pytest
from hypothesis import given
from hypothesis import strategies as st

from cadenza_drivers.mqtt.packets import Packets, Publication

PING_ANSWER = b"\xd0\x00"
AT_LEAST_ONCE = b"\x32\x06\x00\x01t\x00\x07x"
LONG = b"\x31\xcd\x01\x00\x03a/b" + bytes(200)


@given(st.integers(1, 300))
def test_packets_come_whole_and_in_order_however_the_bytes_are_split(size):
    data, packets = b"\x30\x05\x00\x01thi" + PING_ANSWER + LONG + AT_LEAST_ONCE, Packets()
    found = [
        each for at in range(0, len(data), size) for each in packets.feed(data[at : at + size])
    ]
    assert found == [
        Publication(b"t", b"hi", False),
        PING_ANSWER,
        Publication(b"a/b", bytes(200), True),
        AT_LEAST_ONCE,
    ]


def test_a_topic_longer_than_its_packet_is_not_a_message():
    assert list(Packets().feed(b"\x30\x03\x00\x09t")) == [b"\x30\x03\x00\x09t"]


def test_a_length_without_end_is_refused():
    with pytest.raises(ValueError, match="not MQTT"):
        list(Packets().feed(b"\x30" + b"\xff" * 4))
