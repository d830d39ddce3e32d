"""Crashes, damage and full disks."""

import errno
import random
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from mcap.reader import SeekingReader

from cadenza.recording import recorder as recorder_module
from cadenza.recording.claims import is_claimed
from cadenza.recording.items import Marker, SettingsChange
from cadenza.recording.reader import Recording
from cadenza.recording.recorder import Recorder
from cadenza.settings.station import StationSettings
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Block
from tests.service.recording.samples import LEFT, block, cycle
from tests.support import ROOT


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def numbers_in(recording):
    """Which of `block`'s blocks it holds. Each must be whole."""
    numbers = []
    for found in recording.blocks():
        numbers.append(round((found.time_s[0] - block(LEFT, 0).time_s[0]) * 20))
        assert np.array_equal(found.values, block(LEFT, numbers[-1]).values)
    return numbers


@pytest.fixture
def many_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_module, "_BATCH_BYTES", 2500)
    monkeypatch.setattr(recorder_module, "_CHECKPOINT_BYTES", 6000)
    with Recorder(tmp_path / "a.mcap", {}, blocking=True) as recorder:
        for number in range(24):
            recorder.write_block(block(LEFT, number))
            recorder.write_event(cycle(number, cadence_spm=float(number)))
    return recorder.path


def test_a_file_cut_anywhere_opens_up_to_its_last_whole_record(many_chunks):
    whole, held = many_chunks.read_bytes(), 0
    for length in [*range(0, len(whole), 97), len(whole)]:
        many_chunks.write_bytes(whole[:length])
        try:
            recording = Recording(many_chunks)
        except InputError as error:
            assert length < 150 and "before anything was recorded" in str(error)
            continue
        numbers, results = numbers_in(recording), list(recording.results())
        assert numbers == list(range(len(numbers))) and len(numbers) >= held
        held = len(numbers)
        assert recording.duration_s == pytest.approx(max(0, held / 20 - 0.005), abs=1e-5)
        assert recording.cycles.get("left", 0) == len(results)
        assert recording.quality("left")["damaged_chunks"] == 0
        assert not recording.complete or held == 24
    assert held == 24 and recording.means == {"left": {"cadence_spm": 11.5}}


def test_a_damaged_chunk_costs_only_itself_and_is_counted(many_chunks):
    with many_chunks.open("rb") as file:
        index = SeekingReader(file).get_summary().chunk_indexes[2]
    content = bytearray(many_chunks.read_bytes())
    content[index.chunk_start_offset + index.chunk_length // 2] ^= 0x10
    many_chunks.write_bytes(content)
    recording = Recording(many_chunks)
    numbers = numbers_in(recording)
    assert 20 <= len(numbers) < 24 and numbers[-1] == 23
    assert recording.quality("left")["damaged_chunks"] == 1


class SmallDisk:
    """Takes `room` more bytes, the last of them in a short write, as a real disk does."""

    def __init__(self, recorder, room):
        wait_until(lambda: recorder._file)
        self._file, self.room, recorder._file = recorder._file, room, self

    def write(self, data):
        if self.room == 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        written = self._file.write(data[: self.room])
        self.room -= written
        return written

    def __getattr__(self, name):
        return getattr(self._file, name)


def test_a_full_disk_is_reported_and_nothing_is_lost_if_room_is_made_in_time(tmp_path):
    with Recorder(tmp_path / "a.mcap", {}) as recorder:
        disk = SmallDisk(recorder, 3000)
        for number in range(100):
            recorder.write_block(block(LEFT, number))
        wait_until(lambda: "disk is full" in (recorder.problem or ""))
        assert "held in memory" in recorder.problem and not Recording(recorder.path).complete
        disk.room = 10**9
        wait_until(lambda: recorder.problem is None)
    assert numbers_in(Recording(recorder.path)) == list(range(100))


def test_a_disk_that_stays_full_costs_one_marked_gap_and_bounded_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_module, "BACKLOG_BYTES", 50_000)
    with Recorder(tmp_path / "a.mcap", {}) as recorder:
        disk = SmallDisk(recorder, 0)
        for number in range(1000):
            recorder.write_block(block(LEFT, number))
        recorder.write_settings(StationSettings(athlete="Ann"), 0.0)
        wait_until(lambda: "disk is full" in recorder.problem)
        assert "being lost" in recorder.problem and recorder._backlog() < 100_000
        disk.room = 10**9
        wait_until(lambda: recorder._backlog() == 0)
        recorder.write_block(block(LEFT, 1000))
        wait_until(lambda: recorder.problem is None)
    recording = Recording(recorder.path)
    *kept, last = numbers_in(recording)
    assert kept == list(range(len(kept))) and last == 1000
    settings, marker = (item for item in recording.items() if not isinstance(item, Block))
    assert isinstance(settings, SettingsChange) and isinstance(marker, Marker)
    assert marker.text.startswith(f"{(1000 - len(kept)) * 10} samples were not recorded")


def test_samples_that_are_being_encoded_still_count_as_backlog(tmp_path, monkeypatch):
    with Recorder(tmp_path / "a.mcap", {}) as recorder:
        seen, encode = [], recorder._encoder.add_batch
        monkeypatch.setattr(
            recorder._encoder,
            "add_batch",
            lambda batch: (seen.append(recorder._backlog()), encode(batch)),
        )
        recorder.write_block(block(LEFT, 0, rows=1000))
    assert seen[0] > 1000 * 7 * 8


def test_closing_on_a_full_disk_leaves_a_file_that_opens(tmp_path):
    with Recorder(tmp_path / "a.mcap", {}) as recorder:
        SmallDisk(recorder, 1000)
        recorder.write_block(block(LEFT, 0, rows=100))
    assert "being lost" in recorder.problem and not Recording(recorder.path).complete


def test_converting_stops_at_a_full_disk_instead_of_dropping(tmp_path):
    with (
        pytest.raises(OSError, match="No space"),
        Recorder(tmp_path / "a.mcap", {}, blocking=True) as r,
    ):
        SmallDisk(r, 1000)
        r.write_block(block(LEFT, 0, rows=50_000))


def test_a_folder_that_cannot_be_made_is_tried_again(tmp_path):
    (tmp_path / "data").write_text("in the way")
    with Recorder(tmp_path / "data" / "a.mcap", {}) as recorder:
        recorder.write_block(block(LEFT, 0))
        wait_until(lambda: "cannot be saved" in (recorder.problem or ""))
        (tmp_path / "data").unlink()
        wait_until(lambda: recorder.problem is None)
    assert numbers_in(Recording(recorder.path)) == [0]


# Forking spares each writer its start-up. A writer's samples follow its own loop, not the wall
# clock, so that a busy machine slows the samples and the recorder alike.
WRITERS = """
import os, sys, time
from cadenza.recording.recorder import Recorder
from tests.service.recording.samples import LEFT, block

for path in sys.argv[1:]:
    if os.fork() == 0:
        recorder = Recorder(path, {})
        with open(path + ".log", "wb", buffering=0) as log:
            log.write(b"%d\\n" % os.getpid())
            for number in range(1200):
                recorder.write_block(block(LEFT, number))
                log.write(b"%d\\n" % number)
                time.sleep(0.05)
        os._exit(0)
for path in sys.argv[1:]:
    os.wait()
"""


def test_kill_9_at_20_random_moments_loses_at_most_a_second(tmp_path):
    paths = [tmp_path / f"{n}.mcap" for n in range(20)]
    logs = [path.with_suffix(".mcap.log") for path in paths]
    rng = random.Random(5)
    with subprocess.Popen([sys.executable, "-c", WRITERS, *paths], cwd=ROOT):
        wait_until(lambda: all(map(is_claimed, paths)))
        wait_until(lambda: all(log.exists() and log.read_text().count("\n") > 20 for log in logs))
        for log in logs:
            time.sleep(rng.uniform(0, 0.2))
            psutil.Process(int(log.read_text().split()[0])).kill()
    for path, log in zip(paths, logs, strict=True):
        recording = Recording(path)
        numbers, handed_over = numbers_in(recording), int(log.read_text().split()[-1]) + 1
        assert not recording.complete and not is_claimed(path)
        assert numbers == list(range(len(numbers))) and (handed_over - len(numbers)) * 0.05 <= 1
