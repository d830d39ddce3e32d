"""What becomes of messages, on simulated time and with no broker."""

import json

import numpy as np
import pytest

from cadenza_drivers.driver import Link, host_time
from cadenza_drivers.mqtt.batches import encode_batch
from cadenza_drivers.mqtt.connection import Message
from cadenza_drivers.mqtt.source import MOST_STREAMS, Router
from cadenza_drivers.samples import ACCEL_CHANNELS, Block, Kind, StreamInfo
from cadenza_drivers.specs import parse_spec

LEFT = "cadenza/a/left/samples"


def batch(index, session=0, sent_s=None):
    numbers = np.arange(index, index + 5.0)
    info = StreamInfo("", Kind.IMU, ACCEL_CHANNELS, 100.0)
    block = Block(info, numbers / 100, np.repeat(numbers[:, None], 3, axis=1))
    return encode_batch(block, index, session, sent_s)


class Receiver:
    connected, problem, dropped = True, "", 0

    def __init__(self, topic=""):
        self.router = Router("gym", parse_spec(f"mqtt://127.0.0.1/{topic}"), self)
        self.now_s, self.blocks, self.requests = host_time(), [], []

    def publish(self, topic, payload):
        self.requests.append((topic, json.loads(payload)))

    def send(self, payload, topic=LEFT, after_s=0.05, retained=False):
        self.now_s += after_s
        items = self.router.take(Message(topic, payload, self.now_s, retained))
        self.blocks += [item for item in items if isinstance(item, Block)]

    def statuses(self, after_s=0.6):
        self.now_s += after_s
        items = list(self.router.report(self.now_s))
        self.blocks += [item for item in items if isinstance(item, Block)]
        return {(each.station, each.stream): each for each in items if not isinstance(each, Block)}

    def numbers(self):
        return np.concatenate([block.values[:, 0] for block in self.blocks]).tolist()


@pytest.mark.parametrize(
    ("wanted", "topic", "station", "stream"),
    [
        ("", "cadenza/Bike%2F1/left/samples", "Bike/1", "left"),
        ("?stations=a,b", "cadenza/b/left/samples", "b", "left"),
        ("#", LEFT, "a", "left"),
        ("imu/+/data", "imu/left/data", "gym", "left"),
        ("cadenza/+", "cadenza/left", "gym", "left"),
        ("lab/+/+", "lab/anna/right", "anna", "right"),
        ("imu/left,imu/right", "imu/right", "gym", "right"),
        ("imu/data", "imu/data", None, "gym"),
        (LEFT, LEFT, None, "gym"),
    ],
)
def test_topics_name_stations_and_streams(wanted, topic, station, stream):
    receiver = Receiver(wanted)
    receiver.send(batch(0), topic)
    assert receiver.statuses()[station, stream].state is Link.STREAMING
    assert (receiver.blocks[0].info.station, receiver.blocks[0].info.name) == (station, stream)


def test_results_and_retained_batches_make_no_stream():
    receiver = Receiver("#")
    for topic in ("a/events", "a/left/cycle", "a/left/status", "a/left/resend", "a/gateway"):
        receiver.send(b"{}", f"cadenza/{topic}")
    receiver.send(batch(0), retained=True)
    assert list(receiver.statuses()) == [(None, "gym")]


def test_repeats_are_dropped_losses_counted_and_a_reboot_accepted():
    receiver = Receiver()
    for index in (0, 5, 5, 0, 10, 25):
        receiver.send(batch(index))
    assert receiver.statuses()["a", "left"].lost_samples == 10
    assert receiver.numbers() == [*range(15), *range(25, 30)]
    receiver.send(batch(1), after_s=3)
    assert receiver.statuses()["a", "left"].state is Link.STREAMING
    assert receiver.numbers()[20:] == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    "payload", [lambda n: b'{"samples": [[%d, 0, 9.8]]}' % n, lambda n: b"%d,0,9.8" % n]
)
def test_samples_with_no_time_at_all_are_timed_by_their_rate(payload):
    receiver = Receiver("?acc_unit=m/s2")
    for number in range(300):
        receiver.send(payload(number), after_s=0.02)
    assert receiver.numbers() == list(range(300))
    assert receiver.blocks[-1].time_s[-1] == pytest.approx(receiver.now_s, abs=0.002)


@pytest.mark.parametrize(
    ("payload", "cause"),
    [(b"CZ", "header"), (b"hello", "neither"), (b"{" + bytes(300_000), "over 256 KiB")],
)
def test_a_bad_message_is_reported_and_harms_nothing(payload, cause):
    receiver = Receiver()
    receiver.send(batch(0))
    receiver.send(payload)
    receiver.send(batch(0), "cadenza/b/left/samples")
    receiver.send(batch(5))
    statuses = receiver.statuses()
    assert cause in statuses["a", "left"].message
    assert not statuses["b", "left"].message
    assert len(receiver.numbers()) == 15


def test_a_flood_is_cut_off():
    receiver = Receiver()
    for number in range(60):
        receiver.send(b" " * 200_000 + b'{"index": %d, "samples": [0, 0, 1]}' % number, after_s=0)
    assert "1 MB a second" in receiver.statuses()["a", "left"].message


def test_video_gives_way_to_samples():
    receiver = Receiver()
    for index in range(0, 500, 5):
        receiver.send(bytes(13) + b"\xff\xd8" + bytes(250_000), "cadenza/a/left/picture", after_s=0)
        receiver.send(batch(index))
    assert not receiver.statuses()["a", "left"].message
    assert receiver.numbers() == list(range(500))


def test_streams_are_capped_and_silent_ones_make_room():
    receiver = Receiver()
    for number in range(MOST_STREAMS + 1):
        receiver.send(batch(0), f"cadenza/{number}/left/samples", after_s=0)
    statuses = receiver.statuses()
    assert len(statuses) == MOST_STREAMS + 1
    assert "512 streams" in statuses[None, "gym"].message
    silent = receiver.statuses(after_s=3)["0", "left"]
    assert (silent.state, silent.message[:15]) == (Link.RECONNECTING, "Nothing arrives")
    assert receiver.statuses(after_s=600)["0", "left"].state is Link.ENDED
    receiver.send(batch(0))
    assert list(receiver.statuses()) == [(None, "gym"), ("a", "left")]


@pytest.mark.parametrize("station", ["", "%0A", "x" * 65])
def test_an_unusable_name_is_refused(station):
    receiver = Receiver()
    receiver.send(batch(0), f"cadenza/{station}/left/samples")
    (status,) = receiver.statuses().values()
    assert "printable" in status.message


def test_two_senders_on_one_topic_are_not_mixed():
    receiver = Receiver()
    for index in range(0, 50, 5):
        receiver.send(batch(index, 1, index / 100))
        receiver.send(batch(index, 2, index / 100), after_s=0)
    assert "two senders" in receiver.statuses()["a", "left"].message
    assert receiver.numbers()[5:] == list(range(50))


def test_a_gateway_that_does_not_answer_costs_only_the_gap():
    receiver = Receiver()
    indices = [0, *range(10, 500, 5)]
    for index in indices:
        receiver.send(batch(index, 7, index / 100))
    assert receiver.requests[0] == ("cadenza/a/left/resend", {"session": 7, "index": 5})
    assert receiver.numbers() == [*range(5), *range(10, 500)]
    assert receiver.statuses()["a", "left"].lost_samples == 5


def test_a_queue_that_overflows_is_reported_for_a_while():
    receiver = Receiver()
    receiver.dropped = 3
    assert "samples are being lost" in receiver.statuses()[None, "gym"].message
    assert receiver.statuses(after_s=11)[None, "gym"].message == ""
