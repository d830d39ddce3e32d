import importlib.util
import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.skipif(not importlib.util.find_spec("atheris"), reason="needs atheris")
def test_a_short_run_finds_nothing(tmp_path):
    command = ["-m", "tests.drivers.fuzzing", str(tmp_path), "-runs=2000", "-seed=1"]
    run = subprocess.run([sys.executable, *command], cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-3000:] + run.stderr[-2000:]
    assert "Done 2000 " in run.stderr
