"""Running the gait pipeline on arrays, and scoring what comes out. The benchmarks use it too."""

import csv
from functools import cache

import numpy as np
from scipy.signal import butter, hilbert, sosfiltfilt

from cadenza.events import Cycle, Phase, Reference, State, Tracking
from cadenza.gait.pipeline import GaitPipeline
from cadenza.settings.station import StationSettings
from cadenza_drivers.files.opening import open_file
from cadenza_drivers.files.source import ReadOptions
from cadenza_drivers.samples import IMU_CHANNELS, Kind, StreamInfo
from cadenza_kernels.warping.average import dba, edba

SIDES = ("left", "right")
_STATED_RATES_HZ = {"walk_ms": 102.4, "treadmill_stroke": 100.0}
_MATCH_S = 0.1
_GUESS_PCT = 29.0
_SCORED_FROM_S = 7.0
# The strides of walk_mocap that start in this span make its turn.
_TURN_S = (15.2, 18.0)


@cache
def recording(path):
    """A file's times and values. Do not write into them."""
    source = open_file(path, ReadOptions(rate_hz=_STATED_RATES_HZ.get(path.parent.name)))
    blocks = [block for block in source.blocks() if block.info.name == source.streams[0].name]
    time_s = np.concatenate([block.time_s for block in blocks])
    return time_s - time_s[0], np.concatenate([block.values for block in blocks])


def mocap_truth(folder, side):
    """Rows of contact, toe-off and next contact."""
    with (folder / "walk_mocap" / "truth.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["stream"] == side]
    return np.array([[row["start_s"], row["toe_off_s"], row["end_s"]] for row in rows], dtype=float)


def new_pipeline(channels=6, has_gravity=True, **settings):
    info = StreamInfo("foot", Kind.IMU, IMU_CHANNELS[:channels], has_gravity=has_gravity)
    return GaitPipeline(info, StationSettings(**settings))


class Run:
    """All that the pipeline makes of some samples, fed in blocks that end at `cuts`."""

    def __init__(self, time_s, values, cuts=(), **options):
        pipeline = new_pipeline(values.shape[1], **options)
        self.events = []
        for block in zip(np.split(time_s, cuts), np.split(values, cuts), strict=True):
            self.events += pipeline.feed(*block)
        self.events += pipeline.finish()
        self.summary = pipeline.summary()
        self.cycles, self.references = self.of(Cycle), self.of(Reference)
        self.states = [event.state for event in self.of(Tracking)]
        self.strides = np.array(
            [(c.start_s, c.measures.get("toe_off_s"), c.end_s) for c in self.cycles], dtype=float
        ).reshape(-1, 3)
        self.phase = np.array([(p.time_s, p.phase_pct) for p in self.of(Phase)], dtype=float)

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def errors_s(self, truth):
        """Found minus true, for each true stride whose two ends were both found."""
        if not len(self.strides):
            return np.empty((0, 3))
        errors = self.strides[None] - truth[:, None]
        apart = np.abs(errors[..., ::2]).max(axis=2)
        return errors[np.arange(len(truth)), apart.argmin(axis=1)][apart.min(axis=1) < _MATCH_S]

    def phase_errors_pct(self, truth, skipped_s=_TURN_S):
        """Against time running evenly between true contacts. An unlocked tick is a guess."""
        time_s, phase = self.phase[self.phase[:, 0] >= _SCORED_FROM_S].T
        errors = []
        for start, _, end in truth:
            if not skipped_s[0] < start < skipped_s[1]:
                inside = (time_s >= start) & (time_s < end)
                errors.append(phase[inside] - 100 * (time_s[inside] - start) / (end - start))
        return np.nan_to_num((np.concatenate(errors) + 50) % 100 - 50, nan=_GUESS_PCT)

    def delays_s(self):
        """From each stride's end to its report, rounded up to a tick. Only once locked."""
        delays, now_s, locked = [], 0.0, False
        for event in self.events:
            if isinstance(event, Phase):
                now_s = event.time_s + 0.02
            elif isinstance(event, Tracking):
                locked = event.state is State.LOCKED
            elif isinstance(event, Cycle) and locked:
                delays.append(now_s - event.end_s)
        return np.array(delays)

    def cycles_to_lock(self):
        """From the first contact that is reported to the lock."""
        ends = np.append(self.strides[0, 0], self.strides[:, 2])
        return float(np.interp(self.summary["locked_at_s"], ends, np.arange(len(ends))))


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def alternating_share(left, right, from_s=30.0):
    """The share of left strides that hold exactly one right contact."""
    contacts = np.unique(right.strides[:, ::2])
    starts, _, ends = left.strides[left.strides[:, 0] >= from_s].T
    return float(np.mean(contacts.searchsorted(ends) - contacts.searchsorted(starts) == 1))


def independent_count(time_s, values):
    """Cycles by another road: the turns of the band-passed swing angle's Hilbert phase."""
    rate_hz = (len(time_s) - 1) / time_s[-1]
    gyr = values[:, 3:] - values[:, 3:].mean(axis=0)
    angle = np.cumsum(gyr @ np.linalg.svd(gyr, full_matrices=False)[2][0])
    frequencies = np.fft.rfftfreq(len(angle), 1 / rate_hz)
    power = np.abs(np.fft.rfft(angle * np.hanning(len(angle)))) * (frequencies > 0.4)
    band = frequencies[power.argmax()] * np.array([0.6, 1.6])
    swing = sosfiltfilt(butter(2, band, "bandpass", fs=rate_hz, output="sos"), angle)
    return float(np.ptp(np.unwrap(np.angle(hilbert(swing)))) / (2 * np.pi))


def scaled_cycles(run, count):
    """The last 100 of `count` steady cycles, and the reference after them, on one scale."""
    reference = next(r for r in run.references if r.cycles == count)
    steady = [
        cycle.samples
        for cycle in run.cycles
        if cycle.generation == reference.generation
        and cycle.flag is None
        and cycle.end_s < reference.time_s
    ]
    cycles = np.array(steady[-100:])
    offset = cycles.mean(axis=(0, 1))
    scale = np.repeat(np.sqrt(cycles.mean(axis=0).var(axis=0).reshape(-1, 3).sum(axis=1)), 3)
    return (cycles - offset) / scale, (reference.average - offset) / scale


def against_batch(run, count=100):
    """The reference after `count` steady cycles, beside batch averages of those cycles.

    Returns its RMS distance from eDBA of the last 100, as a share of that, and the spikiness of the
    reference, eDBA and DBA: the largest second difference, over that of a typical cycle.
    """
    cycles, live = scaled_cycles(run, count)
    batch = edba(cycles)

    def sharpest(cycle):
        return np.linalg.norm(np.diff(cycle, 2, axis=0), axis=1).max()

    usual = np.median([sharpest(cycle) for cycle in cycles])
    return rms(live - batch) / rms(batch), [sharpest(c) / usual for c in (live, batch, dba(cycles))]
