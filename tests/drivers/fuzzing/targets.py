"""What the fuzzer calls. Each takes any bytes, and fails only if the code under it is wrong."""

import contextlib
import json
import warnings
from dataclasses import asdict

import numpy as np

from cadenza_drivers.devices import cycling_power, polar
from cadenza_drivers.devices.dot import DotPayloads
from cadenza_drivers.devices.fitness_machine import IndoorBike
from cadenza_drivers.devices.intake import Intake
from cadenza_drivers.devices.metamotion import BMI160, MetaMotionPackets
from cadenza_drivers.devices.text_lines import TextLines
from cadenza_drivers.devices.witmotion import WitFrames, WitPackets
from cadenza_drivers.devices.ximu3 import Ximu3Messages
from cadenza_drivers.driver import host_time
from cadenza_drivers.errors import InputError
from cadenza_drivers.mqtt.batches import encode_batch
from cadenza_drivers.mqtt.broker import Broker
from cadenza_drivers.mqtt.connection import Connection, Message
from cadenza_drivers.mqtt.source import Router
from cadenza_drivers.samples import IMU_CHANNELS, Block, Kind, StreamInfo
from cadenza_drivers.specs import parse_spec
from tests.drivers.devices import wire

DECODERS = {
    "witmotion packets": WitPackets,
    "witmotion notifications": lambda: WitPackets(notifications=True),
    "witmotion frames": WitFrames,
    "dot": DotPayloads,
    "ximu3": Ximu3Messages,
    "metamotion": lambda: MetaMotionPackets(BMI160),
    "polar": lambda: polar.PolarFrames({2: 52, 5: 52}, {2: 0.00024, 5: 0.07}),
    "text": lambda: TextLines({}),
    "text with a counter": lambda: TextLines(
        {"columns": ("counter", *IMU_CHANNELS), "acc_unit": "g", "counter_bits": 8}
    ),
    "indoor bike": IndoorBike,
    "power": lambda: cycling_power.PowerMeasurements(cycling_power.Crank()),
    "power vector": lambda: cycling_power.PowerVectors(cycling_power.Crank()),
}
CUT = b"\xfe\xfd"
_SECRET = "hunter2"
_GYM = parse_spec("mqtt://127.0.0.1/#")


def _check(block):
    assert len(block)
    assert np.isfinite(block.time_s).all()
    assert not np.isinf(block.values).any()
    json.dumps(asdict(block.info), allow_nan=False, ensure_ascii=False).encode()


def feed_all(decoder, pieces):
    """Through the clocks too, since damaged bytes make damaged times."""
    intake = Intake("foot")
    intake.begin("fuzzed", [decoder], 100)
    for number, piece in enumerate(pieces):
        if block := intake.take(decoder, piece, 1.8e9 + 0.4 * number):
            _check(block)
            assert decoder.kind is Kind.TRAINER or np.isfinite(block.values).all()


def _messages(data):
    router, start_s = Router("gym", _GYM, Connection(Broker.from_spec(_GYM))), host_time()
    for number, piece in enumerate(data.split(CUT)):
        leaf = {b"L": "link", b"P": "picture", b"G": "gateway"}.get(piece[:1], "samples")
        message = Message(f"cadenza/a/left/{leaf}", piece[1:], start_s + 0.4 * number)
        for item in [*router.take(message), *router.report(message.arrival_s)]:
            if isinstance(item, Block):
                _check(item)


def _spec(data):
    text = data.decode(errors="replace")
    with contextlib.suppress(InputError):
        parse_spec(text).require_harmless([])
    try:
        shown = repr(parse_spec(f"mqtt://user:{_SECRET}@{text}"))
    except InputError as error:
        shown = str(error)
    assert _SECRET not in shown or _SECRET in text


def run(data):
    """The first byte picks the target."""
    choice, data = int.from_bytes(data[:1]) % (len(DECODERS) + 3), data[1:]
    with warnings.catch_warnings(action="error"):
        if choice < len(DECODERS):
            feed_all(list(DECODERS.values())[choice](), data.split(CUT))
        elif choice == len(DECODERS):
            _messages(data)
        elif choice == len(DECODERS) + 1:
            _spec(data)
        else:
            polar.parse_settings(data)
            WitFrames(calendar=True).feed(data)


def seeds():
    """Valid input for each target, for the fuzzer to start from."""
    times_s = np.arange(12) * 0.4
    samples = list(zip(times_s, wire.sway(times_s), strict=True))
    info = StreamInfo("left", Kind.IMU, IMU_CHANNELS, 100.0, notes=("note",), details={"a": 1})
    blocks = [Block(info, np.array([time_s]), row[None]) for time_s, row in samples]
    batch = {"index": 0, "time_ms": 5, "rate_hz": 100, "acc_unit": "g", "samples": [[0, 0, 1]] * 2}
    inputs = [
        *[[wire.wit_packet(row) for _, row in samples]] * 2,
        [wire.wit_frames(row, (0x50, 0x51, 0x52)) for _, row in samples],
        [wire.dot_payload(*each) for each in samples],
        [wire.ximu3_binary(*each) + wire.ximu3_ascii(*each) for each in samples],
        [b"\x03\x1c" + bytes(18), b"\x13\x07" + bytes(18)] * 6,
        [wire.polar_frame(s, t, [[1, 2, 3], [4, 5, 9]] * 10) for t in times_s for s in (2, 5)],
        *[[wire.text_line(*each) for each in samples]] * 2,
        [bytes.fromhex("4402AA052E00180046")],
        [bytes.fromhex("20000B000A6ED7FC"), bytes.fromhex("20000B000B6E7501")],
        [bytes.fromhex("1B0A0000045A0040018002E0FF")],
    ]
    messages = [
        [b"S" + encode_batch(block, n) for n, block in enumerate(blocks)],
        [b"S" + encode_batch(block, 2 * n, 7, 0.4 * n) for n, block in enumerate(blocks)],
        [b"S" + json.dumps(batch | {"index": 2 * n}).encode() for n in range(4)],
        [b'S{"index":%d,"samples":[[0,0,9.8]]}' % n for n in range(12)],
        [b"S" + wire.text_line(*each) for each in samples],
        [b'L{"state":"ended","message":"a","lost_samples":1,"battery_pct":5}'],
        [b"P" + bytes(13) + b"\xff\xd8", b'G{"online":false,"session":7}'],
    ]
    specs = [b"host:1883/a/+?rate=5&columns=ax,ay,az", b"serial:/dev/ttyUSB0?baud=9600", b"[::1]/#"]
    yield from (bytes([n]) + CUT.join(pieces) for n, pieces in enumerate(inputs))
    yield from (bytes([len(DECODERS)]) + CUT.join(pieces) for pieces in messages)
    yield from (bytes([len(DECODERS) + 1]) + spec for spec in specs)
    yield bytes([len(DECODERS) + 2]) + inputs[2][0]
