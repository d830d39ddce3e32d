import json
import struct
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from mcap.reader import NonSeekingReader, SeekingReader
from mcap.writer import Writer

from cadenza.events import Measures, Phase
from cadenza.recording import format as form
from cadenza.recording.items import BaselineChange, Marker, SettingsChange
from cadenza.recording.reader import Recording, is_recording
from cadenza.recording.recorder import Recorder
from cadenza.recording.stored import read_settings
from cadenza.settings.feedback import Feedback, Target
from cadenza.settings.station import StationSettings
from cadenza_drivers.driver import Picture
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Block
from tests.service.recording.samples import (
    EPOCH_S,
    LEFT,
    RIGHT,
    block,
    cycle,
    record_walk,
    reference,
)

SETTINGS = StationSettings(
    athlete="=Zoë", feedback=Feedback(targets=(Target(measure="speed_m_s", low=0.1),))
)


def same_bits(a, b):
    return (a.info, a.time_s.tobytes(), a.values.tobytes()) == (
        b.info,
        b.time_s.tobytes(),
        b.values.tobytes(),
    )


@pytest.mark.parametrize("blocking", [False, True])
def test_everything_comes_back_in_the_order_written(tmp_path, blocking):
    path, written = tmp_path / "new" / "a.mcap", []
    with Recorder(path, {"name": "Monday"}, blocking=blocking) as recorder:
        for number, draw in enumerate(np.random.default_rng(0).random(3000)):
            if draw < 0.01:
                written.append(Marker(number / 7, f"mark {number} 💡"))
                recorder.write_marker(written[-1].time_s, written[-1].text)
            elif draw < 0.02:
                written.append(SettingsChange(number / 7, SETTINGS))
                recorder.write_settings(SETTINGS, number / 7)
            else:
                written.append(block(LEFT if draw < 0.6 else RIGHT, number, 1 + number % 13))
                recorder.write_block(written[-1])
    recording = Recording(path)
    for wrote, read in zip(written, recording.items(), strict=True):
        assert same_bits(wrote, read) if isinstance(wrote, Block) else wrote == read
    assert recording.complete and recording.progress == 1
    assert set(recording.streams) == {LEFT, RIGHT}
    assert recording.metadata["name"] == "Monday"
    assert recorder.problem is None


@given(st.lists(arrays(float, st.tuples(st.integers(1, 5), st.just(4))), min_size=1, max_size=5))
def test_any_floats_survive_bit_for_bit(tmp_path_factory, tables):
    path = tmp_path_factory.mktemp("floats") / "a.mcap"
    blocks = [Block(RIGHT, table[:, 0], table[:, 1:]) for table in tables]
    with Recorder(path, {}, blocking=True) as recorder:
        for each in blocks:
            recorder.write_block(each)
    recording = Recording(path)
    assert all(same_bits(*pair) for pair in zip(blocks, recording.blocks(), strict=True))
    assert 0 <= recording.duration_s < 25 * 6 * 3600


def test_a_block_may_be_reused_once_it_is_handed_over(tmp_path):
    reused = block(LEFT, 0)
    with Recorder(tmp_path / "a.mcap", {}) as recorder:
        recorder.write_block(reused)
        reused.values[:] = 0
    assert same_bits(next(Recording(tmp_path / "a.mcap").blocks()), block(LEFT, 0))


def test_a_huge_block_is_stored_in_parts(tmp_path):
    huge = block(LEFT, 0, rows=100_000)
    with Recorder(tmp_path / "a.mcap", {}, blocking=True) as recorder:
        recorder.write_block(huge)
    parts = [part.values for part in Recording(tmp_path / "a.mcap").blocks()]
    assert len(parts) > 1 and np.array_equal(np.vstack(parts), huge.values)


def test_a_stream_that_changes_its_channels_keeps_both_forms(tmp_path):
    changed = replace(RIGHT, name="left")
    with Recorder(tmp_path / "a.mcap", {}) as recorder:
        for number, info in enumerate([LEFT, changed, replace(LEFT)]):
            recorder.write_block(block(info, number))
    assert [b.info for b in Recording(tmp_path / "a.mcap").blocks()] == [LEFT, changed, LEFT]


def test_baselines_results_and_pictures(tmp_path):
    picture = Picture("cam", 3.25, bytes(range(256)), 1280, 720)
    with Recorder(tmp_path / "a.mcap", {}) as recorder:
        recorder.write_baselines({"left": reference()}, 1.0)
        recorder.write_baselines({}, 2.0)
        recorder.write_event(Phase("left", 0.0, 1.0, 1.0, 1.0, 1.0))
        recorder.write_event(cycle(0, cadence_spm=np.float64(100), swing_pct=float("nan")))
        recorder.write_picture(picture)
    recording = Recording(tmp_path / "a.mcap")
    first, cleared = recording.items()
    assert isinstance(first, BaselineChange) and cleared.baselines == {}
    assert np.array_equal(first.baselines["left"].average, reference().average)
    assert first.baselines["left"].channels == reference().channels
    (result,) = recording.results()
    assert (result["type"], result["cadence_spm"], result["swing_pct"]) == ("cycle", 100, None)
    assert list(recording.pictures()) == [picture]


def test_means_leave_out_flagged_cycles_also_when_the_flag_comes_late(tmp_path):
    with Recorder(tmp_path / "a.mcap", {}) as recorder:
        for i in range(30):
            recorder.write_event(cycle(i, "turn" * (i == 3) or None, cadence_spm=100.0 + i))
            late = "turn" if i == 28 else None
            recorder.write_event(Measures("left", i, 0, 1, {"speed_m_s": i / 10}, flag=late))
    recording, kept = Recording(tmp_path / "a.mcap"), np.delete(np.arange(30), [3, 28]).mean()
    assert recording.cycles == {"left": 30}
    assert recording.means["left"] == pytest.approx(
        {"cadence_spm": 100 + kept, "speed_m_s": kept / 10}
    )


def test_duration_passes_over_clocks_that_are_set_or_unrelated(tmp_path):
    with Recorder(tmp_path / "a.mcap", {}, blocking=True) as recorder:
        for number in range(200):
            recorder.write_block(block(LEFT, number, start_s=EPOCH_S if number < 100 else -50))
            recorder.write_block(block(RIGHT, number, start_s=7000))
    recording = Recording(tmp_path / "a.mcap")
    assert recording.duration_s == pytest.approx(10, abs=0.02)
    assert recording.start_s == EPOCH_S


@pytest.mark.parametrize("reader", [SeekingReader, NonSeekingReader])
def test_the_mcap_library_reads_one_plain_message_for_each_sample(tmp_path, reader):
    path = record_walk(tmp_path / "a.mcap", {"started_at": "2026-01-01T00:00:00+00:00"}, 2000)
    with path.open("rb") as file:
        found = list(reader(file, validate_crcs=True).iter_messages())
    samples = [each for each in found if each[1].topic == "/left/samples"]
    schema, channel, message = samples[13]
    assert len(samples) == 20_000
    assert (schema.encoding, channel.message_encoding) == ("ros2msg", "cdr")
    assert schema.data.decode().splitlines()[:2] == ["float64 time_s", "float64 acc_x_m_s2"]
    expected = block(LEFT, 1)
    assert message.data == b"\0\1\0\0" + struct.pack("<7d", expected.time_s[3], *expected.values[3])
    assert message.log_time == pytest.approx((1767225600 + 13 / 200) * 1e9, abs=1000)
    ((schema, channel, message),) = [each for each in found if each[1].topic == "/left/cycle"]
    assert json.loads(message.data)["cadence_spm"] == 100
    assert json.loads(schema.data)["properties"]["speed_m_s"] == {"type": "number"}


def test_the_summary_counts_what_the_file_holds(tmp_path):
    with record_walk(tmp_path / "a.mcap").open("rb") as file:
        reader = SeekingReader(file)
        assert reader.get_summary().statistics.message_count == 401
        assert next(reader.iter_metadata()).metadata["format_version"] == "1"


def test_settings_of_a_later_release_still_open():
    stored = SETTINGS.model_dump(mode="json") | {"novelty": 1}
    stored["feedback"]["targets"][0]["colour"] = "red"
    stored["feedback"]["targets"].append({"measure": "grace_pct", "low": 1})
    stored["ergometer"]["brand"] = {"x": 1}
    assert read_settings(stored) == SETTINGS


def test_a_later_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(form, "VERSION", 2)
        record_walk(tmp_path / "a.mcap")
    with pytest.raises(InputError, match=r"format version 2.*Update Cadenza"):
        Recording(tmp_path / "a.mcap")


@pytest.mark.parametrize("messages", [0, 1])
def test_another_programs_mcap_is_refused(tmp_path, messages):
    writer = Writer(str(tmp_path / "robot.bag"))
    writer.start()
    for _ in range(messages):
        writer.add_message(writer.register_channel("/odom", "json", 0), 1, b"{}", 1)
    writer.finish()
    assert is_recording(tmp_path / "robot.bag")
    with pytest.raises(InputError, match="Cadenza did not write"):
        Recording(tmp_path / "robot.bag")


def test_an_existing_file_is_never_overwritten(tmp_path):
    path = record_walk(tmp_path / "a.mcap")
    before = path.read_bytes()
    with pytest.raises(FileExistsError):
        Recorder(path, {}, blocking=True)
    assert path.read_bytes() == before
