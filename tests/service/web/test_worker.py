import io
import json
import shutil

import pytest

from cadenza.library.library import Library
from cadenza.web import worker
from tests.support import ROOT


@pytest.mark.parametrize("moment", ["before", "during"])
def test_a_recording_deleted_under_its_analysis_leaves_nothing(
    moment, tmp_path, monkeypatch, capsys
):
    recordings = Library(tmp_path).recordings
    recording_id, path = recordings.new()
    path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "tests/service/recording/version_1.mcap", path)
    results, analyse = recordings.results_folder(recording_id), worker.analyse

    def analyse_and_lose(*arguments, **options):
        analyse(*arguments, **options)
        recordings.delete(recording_id)

    if moment == "before":
        recordings.delete(recording_id)
    job = {"root": str(tmp_path), "recording_id": recording_id, "full": False}
    monkeypatch.setattr(worker, "analyse", analyse_and_lose)
    monkeypatch.setattr("os.nice", int, raising=False)
    monkeypatch.setattr("sys.stdin", io.StringIO(json.dumps(job)))
    worker.main()
    assert "deleted" in json.loads(capsys.readouterr().out.splitlines()[-1])["refusal"]
    assert not list(results.parent.glob("*"))
