import json

import numpy as np
import pytest

import cadenza
from cadenza.offline.export import as_text
from cadenza.offline.folder import RESULT_FILES
from tests.service.walks import rows, write_table, write_walk


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("walk")
    files, walker = write_walk(folder, names=("=SUM(1,2) left", "right"))
    return folder / "out", walker, cadenza.analyze(files, out=folder / "out")


def test_cycles_csv_holds_the_true_strides_with_their_late_measures(walk):
    out, walker, _ = walk
    assert {path.name for path in out.iterdir()} == set(RESULT_FILES)
    found = [row for row in rows(out / "cycles.csv") if row["stream"] == "right"]
    truth = walker.strides("right", 30)
    assert len(found) >= len(truth) - 2
    for row in found[1:-1]:
        true = min(truth, key=lambda stride: abs(stride.start_s - float(row["start_s"])))
        for column in ("start_s", "toe_off_s", "end_s"):
            assert float(row[column]) == pytest.approx(getattr(true, column), abs=0.03)
        assert float(row["stride_length_m"]) == pytest.approx(true.length_m, abs=0.05)


def test_phase_csv_has_fifty_rows_a_second_and_is_empty_until_locked(walk):
    table = [row for row in rows(walk[0] / "phase.csv") if row["stream"] == "right"]
    assert np.diff([float(row["time_s"]) for row in table]) == pytest.approx(0.02)
    assert len(table) >= 50 * 29.9
    assert table[0]["phase_pct"] == ""
    assert all(0 <= float(row["phase_pct"]) < 100 for row in table[500:])


def test_a_name_stays_text_in_a_spreadsheet_and_whole_elsewhere(walk):
    out = walk[0]
    for name in ("cycles.csv", "phase.csv"):
        assert {row["stream"] for row in rows(out / name)} == {"'=SUM(1,2) left", "right"}
    assert "=SUM(1,2) left" in json.loads((out / "summary.json").read_text())["streams"]
    assert [as_text(name)[0] for name in ("+1", "-1", "@a", "\t=1", "a=1")] == [*"''''a"]


def test_the_npz_holds_the_registered_cycles_and_the_reference(walk):
    out, _, results = walk
    with np.load(out / "cycles.npz") as arrays:
        assert list(arrays["streams"]) == list(results.streams)
        assert np.array_equal(arrays["registered_1"], results.streams["right"].registered)
        assert arrays["registered_1"].shape[1:] == arrays["reference_1"].shape
        assert len(arrays["registered_1"]) == len(arrays["start_s_1"]) > 20


def test_standing_still_says_that_no_cycles_were_found(tmp_path):
    values = np.random.default_rng(0).normal([0, 0, 9.81, 0, 0, 0], 0.01, (2000, 6))
    cadenza.analyze(
        write_table(tmp_path / "still.csv", np.arange(2000) / 100, values), out=tmp_path
    )
    summary = json.loads((tmp_path / "summary.json").read_text())["streams"]["still"]
    assert (summary["cycles"], summary["message"]) == (0, "No cycles were found.")
    assert rows(tmp_path / "cycles.csv") == []


def test_results_never_replace_an_input(tmp_path):
    (file,), _ = write_walk(tmp_path, 5, names=("cycles",))
    content = file.read_bytes()
    with pytest.raises(cadenza.InputError, match="is an input"):
        cadenza.analyze(file, out=tmp_path)
    assert file.read_bytes() == content
    assert list(tmp_path.iterdir()) == [file]


def test_files_on_unrelated_clocks_are_analysed_but_not_held_against_each_other(tmp_path):
    files, walker = write_walk(tmp_path)
    right = walker.record("right", 30)
    write_table(files[1], right.time_s + 5000.3, right.values)
    for stream in cadenza.analyze(files).streams.values():
        assert stream.summary["cycles"] > 20
        assert "step_time_s" not in stream.summary["measures"]


def test_a_setting_that_does_not_fit_the_file_is_an_input_error(data):
    with pytest.raises(cadenza.InputError, match="heel"):
        cadenza.analyze(
            data / "pedal_real/shoe_markers.trc", settings={"pedalling": {"markers": ["heel"]}}
        )
