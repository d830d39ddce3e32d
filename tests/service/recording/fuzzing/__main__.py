"""Fuzz the readers of tables, zips, recordings and saved references.

python -m tests.service.recording.fuzzing FOLDER -max_total_time=600
"""

import sys
import tempfile
from pathlib import Path

import atheris

READERS = ["cadenza_drivers", "cadenza.recording", "cadenza.library"]

with atheris.instrument_imports(include=READERS, enable_loader_override=False):
    from tests.service.recording.fuzzing.targets import Targets

corpus = Path(sys.argv[1])
corpus.mkdir(exist_ok=True)
targets = Targets(Path(tempfile.mkdtemp(prefix="work-", dir=corpus.parent)))
for number, seed in enumerate(targets.seeds()):
    (corpus / f"seed-{number}").write_bytes(seed)
limits = ["-timeout=30", "-rss_limit_mb=1000", "-max_len=8000"]
atheris.Setup([*sys.argv, f"-artifact_prefix={corpus.parent}/", *limits], targets.run)
atheris.Fuzz()
