"""A made-up foot signal, and ways to write it as a table and read it back."""

import numpy as np

from cadenza_drivers.files.opening import open_file
from cadenza_drivers.files.source import ReadOptions
from cadenza_drivers.samples import STANDARD_GRAVITY


def motion(time_s):
    """Acceleration in m/s² and rotation in rad/s: at rest for half of each second."""
    swing = np.maximum(np.sin(2 * np.pi * time_s), 0)[:, None] ** 2
    wave = np.sin(2 * np.pi * time_s[:, None] * [2, 3, 4] + [0, 1, 2])
    return swing * wave * [22, 6, 14] + [1.0, -2.0, 9.55], swing * wave * [2, -7, 3] + 0.01


TIME_S = np.arange(400) / 100
ACC, GYR = motion(TIME_S)
FREE = ACC - ACC[0]
ACC_G, GYR_DEG = ACC / STANDARD_GRAVITY, np.degrees(GYR)
VALUES = np.hstack([ACC, GYR])
COUNT = np.arange(len(TIME_S))
HEADER = "time (s),acc_x (m/s²),acc_y (m/s²),acc_z (m/s²),gyr_x (°/s),gyr_y (°/s),gyr_z (°/s)"


def table(header, *columns, separator=",", end="\n"):
    """Each column is a vector, a matrix, or one text for all rows. Floats get six decimals."""
    length = next(len(column) for column in columns if not isinstance(column, str))
    cells = np.hstack([_cells(column, length) for column in columns])
    return header + "\n" + "".join(separator.join(row) + end for row in cells)


def _cells(column, length):
    column = np.full(length, column) if isinstance(column, str) else np.asarray(column)
    texts = np.char.mod("%.6f", column) if column.dtype.kind == "f" else column.astype(str)
    return texts.reshape(length, -1)


CLEAN = table(HEADER, TIME_S, ACC, GYR_DEG)


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


class Stream:
    def __init__(self, source, info, blocks):
        own = [block for block in blocks if block.info is info]
        self.info, self.quality = info, source.quality(info.name)
        self.time_s = np.concatenate([block.time_s for block in own])
        self.values = np.vstack([block.values for block in own])
        self.notes = " ".join(info.notes)

    def check(self, values=VALUES, time_s=TIME_S, atol=1e-4):
        np.testing.assert_allclose(self.time_s - self.time_s[0], time_s - time_s[0], atol=2e-6)
        np.testing.assert_allclose(self.values, values, atol=atol)


def streams_of(source):
    blocks = list(source.blocks())
    return {info.name: Stream(source, info, blocks) for info in source.streams}


def read_all(path, **options):
    return streams_of(open_file(path, ReadOptions(**options)))


def read(path, **options):
    (stream,) = read_all(path, **options).values()
    return stream
