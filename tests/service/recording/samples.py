"""Small things to record."""

import numpy as np

from cadenza.events import Cycle, Reference
from cadenza.recording.recorder import Recorder
from cadenza_drivers.samples import IMU_CHANNELS, Block, Kind, StreamInfo

LEFT = StreamInfo("left", Kind.IMU, IMU_CHANNELS, 200.0, notes=("µ",), details={"a": [1, None]})
RIGHT = StreamInfo("right foot/2", Kind.IMU, IMU_CHANNELS[:3], has_gravity=False)
EPOCH_S = 1.8e9


def block(info, number, rows=10, start_s=EPOCH_S):
    time_s = start_s + (number * rows + np.arange(rows)) / 200
    values = np.random.default_rng(number).normal(size=(rows, len(info.channels)))
    return Block(info, time_s, values)


def reference(stream="left", points=16):
    rng = np.random.default_rng(1)
    curves = [rng.normal(size=(points, 6)) for _ in range(2)] + list(rng.random((3, points)))
    return Reference(stream, 12.5, 1, 20, 1.1, IMU_CHANNELS, *curves)


def cycle(index, flag=None, **measures):
    curve = np.zeros((8, 6))
    return Cycle(
        *("left", index, float(index), index + 1.0, measures, {}, flag),
        activity="gait",
        samples=curve,
        registered=curve,
        display=curve[:, 0],
    )


def record_walk(path, metadata=None, blocks=40):
    with Recorder(path, metadata or {}, blocking=True) as recorder:
        for number in range(blocks):
            recorder.write_block(block(LEFT, number))
        recorder.write_event(cycle(0, cadence_spm=100.0))
    return path
