"""Fuzz the device decoders, MQTT payloads and source texts.

python -m tests.drivers.fuzzing FOLDER -max_total_time=600
"""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["cadenza_drivers"], enable_loader_override=False):
    from tests.drivers.fuzzing import targets

folder = Path(sys.argv[1])
folder.mkdir(exist_ok=True)
for number, seed in enumerate(targets.seeds()):
    (folder / f"seed-{number}").write_bytes(seed)
atheris.Setup([*sys.argv, f"-artifact_prefix={folder}/", "-timeout=20"], targets.run)
atheris.Fuzz()
