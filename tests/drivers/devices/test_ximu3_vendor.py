"""x-io's own library, reading the same bytes over loopback, is the oracle."""

import socket
import time

import numpy as np
import ximu3
from numpy.testing import assert_allclose

from cadenza_drivers.devices.ximu3 import Ximu3Messages
from tests.drivers.devices import test_vectors, wire


def vendor_rows(data, count):
    rows = []

    def note(message):
        axes = [getattr(message, f"{s}_{a}") for s in ("accelerometer", "gyroscope") for a in "xyz"]
        rows.append([message.timestamp, *axes])

    with socket.create_server(("127.0.0.1", 0)) as server:
        connection = ximu3.Connection(ximu3.TcpConnectionConfig(*server.getsockname()))
        connection.add_inertial_callback(note)
        connection.open()
        with server.accept()[0] as device:
            device.sendall(data)
            give_up_at = time.monotonic() + 20
            while len(rows) < count and time.monotonic() < give_up_at:
                time.sleep(0.02)
            connection.close()
    return np.array(rows)


def test_decoding_agrees_with_the_vendor():
    random = np.random.default_rng(0)
    messages = [test_vectors.XIMU3_ASCII, test_vectors.XIMU3_BINARY, test_vectors.XIMU3_ESCAPED]
    for _ in range(1000):
        encode = random.choice([wire.ximu3_binary, wire.ximu3_ascii])
        messages.append(encode(random.uniform(0, 1e6), random.normal(0, 20, 6)))
    not_samples = [
        b'{"ping":null}\n',
        b"T,1000,25.0000\r\n",
        b"\xc9\xdb\x00" + bytes(31) + b"\n",
        test_vectors.XIMU3_BINARY[:20] + b"\n",
        b"I,1000,0.0000,0.0000\r\n",
    ]
    data = b"".join(each + not_samples[n % 5] for n, each in enumerate(messages))

    ours = Ximu3Messages().feed(data)
    theirs = vendor_rows(data, len(messages))
    assert len(ours.values) == len(theirs) == len(messages)
    assert_allclose(np.round(ours.time_s * 1e6), theirs[:, 0], rtol=0)
    assert_allclose(list(map(wire.in_g_and_degrees, ours.values)), theirs[:, 1:], rtol=1e-6)
