import importlib.util
import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.skipif(not importlib.util.find_spec("atheris"), reason="needs atheris")
def test_the_readers_survive_a_short_run(tmp_path):
    fuzz = [sys.executable, "-m", __package__, tmp_path / "corpus", "-runs=250", "-seed=1"]
    output = subprocess.run(fuzz, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout
    assert b"Done 250 runs" in output, output[-4000:].decode(errors="replace")
