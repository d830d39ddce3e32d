import json
import shutil
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from cadenza.library import recordings
from cadenza.library.entries import NotFound
from cadenza.library.library import Library
from cadenza.recording.recorder import Recorder
from cadenza.settings.station import StationSettings
from cadenza_drivers.errors import InputError
from tests.service.recording.samples import LEFT, block, record_walk, reference

HOSTILE = "Robert'); DROP TABLE entries_v1;-- ../<b>"


@pytest.fixture
def library(tmp_path):
    return Library(tmp_path / "data")


def add_walk(library, **metadata):
    id, path = library.recordings.new()
    record_walk(path, metadata)
    return id


def test_an_empty_library_lists_nothing_and_makes_no_file(library):
    assert library.recordings.list() == library.athletes.list() == library.references.list() == []
    assert not library.root.exists()


def test_recordings_are_listed_newest_first_with_what_they_hold(library):
    old = add_walk(library, name="Old", athlete="Ann", started_at="2026-01-01T10:00:00+02:00")
    new = add_walk(library, name="New", station="bike", started_at="2026-01-01T09:00:00+00:00")
    assert [entry.id for entry in library.recordings.list()] == [new, old]
    (entry,) = library.recordings.list("Ann")
    assert entry == library.recordings.get(old)
    assert (entry.name, entry.streams, entry.state) == ("Old", ["left"], "complete")
    assert (entry.cycles, entry.means) == ({"left": 1}, {"left": {"cadence_spm": 100}})
    assert entry.duration_s == pytest.approx(1.995, abs=1e-3)
    assert entry.size_bytes == library.recordings.path(old).stat().st_size


def test_edits_change_only_what_is_named(library):
    id = add_walk(library, name="Old", athlete="Ann")
    library.recordings.list()
    library.recordings.edit(id, name=HOSTILE)
    library.recordings.edit(id, notes="sore\nknee")
    (entry,) = library.recordings.list()
    assert (entry.name, entry.athlete, entry.notes) == (HOSTILE, "Ann", "sore\nknee")
    assert library.recordings.edit(id, athlete="").athlete is None
    with pytest.raises(InputError, match="1 to 200"):
        library.recordings.edit(id, name="  ")


def test_deleting_leaves_no_trace(library):
    id = add_walk(library)
    library.recordings.edit(id, notes="a private remark")
    (library.recordings.results_folder(id) / "report.html").write_text("a private remark")
    library.recordings.list()
    library.recordings.delete(id)
    left = [path.read_bytes() for path in library.root.rglob("*") if path.is_file()]
    assert not any(b"private" in content or b"MCAP" in content for content in left)
    with pytest.raises(NotFound):
        library.recordings.get(id)


def test_a_recording_is_live_then_complete_and_a_copy_of_it_is_cut_short(library):
    id, path = library.recordings.new()
    with Recorder(path, {}) as recorder:
        recorder.write_block(block(LEFT, 0))
        deadline = time.monotonic() + 60
        while not any(entry.streams for entry in library.recordings.list()):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        shutil.copy(path, path.with_name("From a friend.mcap"))
        states = {entry.name: entry.state for entry in library.recordings.list()}
        assert states == {id: "recording", "From a friend": "cut_short"}
        with pytest.raises(InputError, match="still being written"):
            library.recordings.delete(id)
    entries = {entry.name: entry for entry in library.recordings.list()}
    assert entries[id].state == "complete"
    assert library.recordings.path(entries["From a friend"].id).name == "From a friend.mcap"


def test_a_broken_file_is_listed_with_its_problem_and_can_be_deleted(library):
    id = add_walk(library)
    library.recordings.path(id).write_text("not a recording")
    (entry,) = library.recordings.list()
    assert entry.state == "unreadable" and "not an MCAP" in entry.problem
    assert str(library.root) not in entry.problem
    library.recordings.delete(id)
    assert library.recordings.list() == []


def test_the_index_spares_reading_the_files_again(library, monkeypatch):
    add_walk(library)
    before = library.recordings.list()
    monkeypatch.setattr(recordings, "Recording", None)
    assert Library(library.root).recordings.list() == before


def garble_rows(path):
    with sqlite3.connect(path) as database:
        database.execute("UPDATE entries_v1 SET entry = '{'")
    database.close()


@pytest.mark.parametrize(
    "harm",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b"junk" * 999),
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        garble_rows,
    ],
)
def test_a_lost_index_is_rebuilt_with_every_name_and_note(library, harm, monkeypatch):
    library.recordings.edit(add_walk(library), name="Hill", athlete="Ann", notes="windy")
    library.references.save("Best", {"left": reference()})
    before = library.recordings.list(), library.references.list()
    harm(library.root / "index.sqlite")
    assert (library.recordings.list(), library.references.list()) == before
    monkeypatch.setattr(recordings, "Recording", None)
    assert library.recordings.list() == before[0]


def test_the_index_follows_files_that_change_behind_its_back(library):
    gone, kept = add_walk(library), add_walk(library)
    library.recordings.list()
    library.recordings.path(gone).unlink()
    library.recordings.path(kept).with_suffix(".json").write_text('{"name": "By hand"}')
    assert [entry.name for entry in library.recordings.list()] == ["By hand"]


@pytest.mark.parametrize("id", ["", ".", "..", "../../secret", "/etc/passwd", "a\0b", "x" * 5000])
def test_no_id_names_a_path_outside(library, tmp_path, id):
    add_walk(library)
    record_walk(tmp_path / "secret.mcap")
    shelves = library.recordings, library.references, library.athletes
    for call in [library.recordings.results_folder, *(s.delete for s in shelves)]:
        with pytest.raises(NotFound):
            call(id)
    assert (tmp_path / "secret.mcap").exists()


def test_a_link_to_a_file_outside_is_not_served(library, tmp_path):
    id, path = library.recordings.new()
    path.parent.mkdir(parents=True)
    path.symlink_to(record_walk(tmp_path / "secret.mcap"))
    assert library.recordings.list() == []
    with pytest.raises(NotFound):
        library.recordings.path(id)


def test_renaming_an_athlete_carries_their_things_along(library):
    ann = library.athletes.add("Ann", "left knee")
    walk = add_walk(library, athlete="Ann")
    saved = library.references.save("Best", {"left": reference()}, "Ann")
    with pytest.raises(InputError, match="already an athlete"):
        library.athletes.add(" ann ")
    assert library.athletes.edit(ann.id, name="Anne").notes == "left knee"
    assert [entry.id for entry in library.recordings.list("Anne")] == [walk]
    assert library.references.get(saved.id).athlete == "Anne"
    library.athletes.delete(ann.id)
    assert library.athletes.list() == [] and len(library.recordings.list()) == 1


def test_the_athlete_and_sides_chosen_while_recording_are_listed(library):
    _, path = library.recordings.new()
    with Recorder(path, {}) as recorder:
        recorder.write_block(block(replace(LEFT, name="Sensor 1"), 0))
        recorder.write_settings(StationSettings(athlete="Bo", sides={"Sensor 1": "right"}), 0.0)
    (entry,) = library.recordings.list("bo")
    assert entry.sides == {"Sensor 1": "right"}
    assert [athlete.name for athlete in library.athletes.list()] == ["Bo"]
    assert library.athletes.list() == library.athletes.list()


def test_a_reference_passes_from_one_library_to_another_unchanged(library, tmp_path):
    original = reference()
    original.spread[0, 0] = np.nan
    saved = library.references.save("Coach", {"left": original})
    library.references.rename(saved.id, "Coach's stride")
    other = Library(tmp_path / "other").references
    entry = other.add_file(library.references.path(saved.id).read_bytes())
    assert other.list() == [entry] and (entry.name, entry.streams) == ("Coach's stride", ["left"])
    loaded = other.load(entry.id)["left"]
    for name in ("average", "spread", "variance", "display", "display_spread", "duration_s"):
        assert np.array_equal(getattr(loaded, name), getattr(original, name), equal_nan=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file.update(version=2), "later release"),
        (lambda file: file.pop("format"), "not a saved reference"),
        (lambda file: file["references"]["left"]["average"].pop(), "differ in length"),
        (lambda file: file["references"]["left"].update(duration_s=0), "duration_s"),
        (lambda file: file.update(name="x" * 9_000_000), "limit of 8 MB"),
    ],
)
def test_a_faulty_reference_file_is_refused(library, change, message):
    saved = library.references.save("Coach", {"left": reference()})
    file = json.loads(library.references.path(saved.id).read_bytes())
    change(file)
    with pytest.raises(InputError, match=message):
        library.references.add_file(json.dumps(file).encode())
    assert library.references.list() == [saved]


EDITOR = """
import sys
from cadenza.library.library import Library
library = Library(sys.argv[1])
print(flush=True)
for n in range(40):
    assert library.recordings.edit(sys.argv[2], notes=str(n)).notes == str(n)
    assert library.recordings.list()[0].notes == str(n)
"""


def test_threads_and_processes_lose_none_of_each_others_edits(library):
    id = add_walk(library)

    def edit(field):
        for n in range(40):
            library.recordings.edit(id, **{field: str(n)})
            assert getattr(library.recordings.list()[0], field) == str(n)

    command = [sys.executable, "-c", EDITOR, library.root, id]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as other, ThreadPoolExecutor() as pool:
        other.stdout.readline()
        list(pool.map(edit, ["name", "athlete"]))
    entry = library.recordings.get(id)
    assert other.returncode == 0 and (entry.name, entry.athlete, entry.notes) == ("39",) * 3
