import json
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cadenza_drivers.errors import InputError
from cadenza_drivers.mqtt.batches import decode_batch, encode_batch
from cadenza_drivers.samples import ACCEL_CHANNELS, TRAINER_CHANNELS, Block, Kind, StreamInfo
from cadenza_drivers.video.lights import lights_info
from tests.drivers.devices.wire import G


@pytest.mark.parametrize(
    "info",
    [
        StreamInfo("", Kind.IMU, ACCEL_CHANNELS, 204.8, has_gravity=False, notes=("Ünits",)),
        StreamInfo("", Kind.TRAINER, TRAINER_CHANNELS),
        StreamInfo("", Kind.MARKERS, ("toe_x", "toe_y"), 100.0),
        lights_info("", 1280, 720, 29.97),
    ],
)
def test_every_kind_survives_both_forms(info):
    values = np.random.default_rng(0).normal(size=(5, len(info.channels)))
    values[2, 1] = np.nan
    block = Block(info, 1.8e9 + np.arange(5) / 7, values)
    fields = {key: getattr(info, key) for key in ("kind", "channels", "rate_hz", "has_gravity")}
    fields |= {"notes": info.notes, "details": info.details, "index": 2**40, "session": 9}
    text = json.dumps(fields | {"time_s": block.time_s.tolist(), "samples": values.tolist()})
    for payload in (encode_batch(block, 2**40, 9), text.replace("NaN", "null").encode()):
        batch = decode_batch(payload)
        assert (batch.info, batch.index, batch.session) == (info, 2**40, 9)
        assert_array_equal(batch.time_s, block.time_s)
        assert_allclose(batch.values, values, rtol=1e-6)


def board_batch(version=1, flags=0, time_s=12.5, rate_hz=100.0, count=2, width=3, kind=0):
    """The documented layout of version 1, which every later release must read."""
    header = (b"CZ", version, flags, 7, 40, time_s, rate_hz, count, width, kind, 0)
    return struct.pack("<2sBBIQdfHBBH6f", *header, 0, 0, 9.75, 1, 2, 3)


def test_a_boards_binary_batch():
    batch = decode_batch(board_batch())
    assert_allclose(batch.time_s, [12.5, 12.51])
    assert_array_equal(batch.values, [[0, 0, 9.75], [1, 2, 3]])
    assert decode_batch(board_batch(time_s=np.nan)).time_s is None


def test_a_boards_json_with_units():
    batch = decode_batch(
        b'{"time_ms": 500, "rate_hz": 100, "acc_unit": "g", "gyr_unit": "deg/s",'
        b' "samples": [[0, 0, 1, 0, 180, 0], [0, 0, 2, 0, 1e999, 0]]}'
    )
    assert_allclose(batch.time_s, [0.5, 0.51])
    assert_allclose(batch.values, [[0, 0, G, 0, np.pi, 0], [0, 0, 2 * G, 0, np.nan, 0]])


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (board_batch()[:20], "shorter than its header"),
        (board_batch()[:-1], "length"),
        (board_batch(version=2), "newer format"),
        (board_batch(kind=9), "kind"),
        (board_batch(count=3, width=2), "3 or 6"),
        (board_batch(rate_hz=0), "no rate"),
        (board_batch(rate_hz=np.nan), "rate"),
        (board_batch(time_s=np.inf), "time"),
        (b"{", "JSON"),
        (b"[" * 100_000, "JSON"),
        (b"[[0, 0, 1]]", "object"),
        (b'{"acc": [0, 0, 1]}', "no samples"),
        (b'{"samples": [[0, 0, 1], [0, 1]]}', "one length"),
        (b'{"samples": [[0, 0, 1]], "time_s": [1, 2]}', "time_s"),
        (b'{"samples": [[0, 0, 1]], "index": -1}', "index"),
        (b'{"samples": [[0, 0, 1]], "acc_unit": []}', "acc_unit"),
        (b'{"samples": [[0, 0, 1]], "channels": ["acc_z", "acc_y", "acc_x"]}', "in this order"),
        (b'{"samples": [[0, 0, 1]], "notes": ["\\ud800"]}', "description"),
        (b'{"samples": [[0, 0]], "kind": "markers"}', "name its channels"),
    ],
)
def test_a_malformed_batch_is_refused_with_its_cause(payload, cause):
    with pytest.raises(InputError, match=cause):
        decode_batch(payload)
