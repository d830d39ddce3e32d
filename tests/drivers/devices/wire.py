"""What sensors put on the wire for given samples (SI rows), written from their protocols."""

import asyncio
import random
import struct

import numpy as np

from cadenza_drivers.driver import host_time

G = 9.80665


def sway(time_s):
    """A gentle motion in which every channel differs."""
    turn = np.asarray(time_s)[:, None] % 1000 * 2 * np.pi * 0.5 + np.arange(6)
    return np.sin(turn) * [3, 2, 1, 1, 2, 3] + [0, 0, G, 0, 0, 0]


class Sampler:
    """Samples a motion (a function of host time) by a clock of its own, as time passes."""

    def __init__(self, motion=sway, clock_error=0.0, pauses_s=(0.02, 0.02), clock_start_s=1000.0):
        self.motion, self._pauses_s = motion, pauses_s
        self._pace = 1 + clock_error
        self._zero_s = host_time() - clock_start_s / self._pace
        self._random = random.Random(clock_error)
        self.set_rate(0)

    def set_rate(self, rate_hz):
        self.rate_hz = rate_hz
        self._next = self._count()

    def _count(self):
        return int((host_time() - self._zero_s) * self._pace * self.rate_hz) + 1

    async def burst(self, multiple=1):
        """The device's times and the samples since the last burst."""
        await asyncio.sleep(self._random.uniform(*self._pauses_s))
        count = (self._count() - self._next) // multiple * multiple
        device_s = np.arange(self._next, self._next + count) / (self.rate_hz or 1)
        self._next += count
        return device_s, self.motion(self._zero_s + device_s / self._pace)


def in_g_and_degrees(row):
    return [*(np.array(row[:3]) / G), *np.degrees(row[3:])]


def counts(row, per_g, per_degree):
    scaled = np.array(in_g_and_degrees(row)) * np.repeat([per_g, per_degree], 3)
    return np.clip(np.round(scaled), -32768, 32767).astype(int).tolist()


def wit_packet(row):
    return struct.pack("<2s9h", b"\x55\x61", *counts(row, 2048, 16.384), 0, 0, 0)


def wit_frame(kind, content):
    frame = bytes([0x55, kind]) + content
    return frame + bytes([sum(frame) % 256])


def wit_frames(row, kinds=(0x51, 0x52, 0x53, 0x54)):
    words = counts(row, 2048, 16.384)
    content = {0x51: words[:3], 0x52: words[3:]}
    return b"".join(
        wit_frame(kind, struct.pack("<4h", *content.get(kind, (1, 2, 3)), 2500)) for kind in kinds
    )


def dot_payload(time_s, row):
    return struct.pack("<I6f12x", round(time_s * 1e6) % 2**32, *row[:3], *np.degrees(row[3:]))


def ximu3_binary(time_s, row):
    numbers = in_g_and_degrees(row)
    body = struct.pack("<BQ6f", 0xC9, round(time_s * 1e6), *numbers[3:], *numbers[:3])
    return body.replace(b"\xdb", b"\xdb\xdd").replace(b"\n", b"\xdb\xdc") + b"\n"


def ximu3_ascii(time_s, row):
    numbers = in_g_and_degrees(row)
    fields = ",".join(f"{value:.4f}" for value in (*numbers[3:], *numbers[:3]))
    return f"I,{round(time_s * 1e6)},{fields}\r\n".encode()


def text_line(time_s, row):
    fields = ",".join(f"{value:.3f}" for value in in_g_and_degrees(row))
    return f"{round(time_s * 1000)},{fields}\r\n".encode()


def polar_frame(stream, time_s, triples):
    """Compressed, in blocks of eight differences that are as narrow as they can be."""
    triples = np.asarray(triples)
    frame = struct.pack("<BQB3h", stream, round(time_s * 1e9), 0x80, *triples[0])
    differences = np.diff(triples, axis=0)
    for first in range(0, len(differences), 8):
        block = differences[first : first + 8].ravel().tolist()
        width = max(abs(value) for value in block).bit_length() + 1
        bits = sum((value % (1 << width)) << (n * width) for n, value in enumerate(block))
        size = -(-width * len(block) // 8)
        frame += bytes([width, len(block) // 3]) + bits.to_bytes(size, "little")
    return frame
