import re
import socket
import subprocess
import sys
import zipfile

import pytest

from cadenza.cli import main
from tests.service.running import cadenza
from tests.service.walks import rows, write_walk
from tests.support import ROOT


def test_help_loads_nothing_heavy():
    imports = cadenza("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    for command in ("demo", "serve", "replay", "analyze", "scan", "gateway", "compare"):
        assert command in imports.stdout
    assert not re.search(r"\| +(numba|numpy|fastapi|cv2|pydantic)$", imports.stderr, re.MULTILINE)


def test_analyze_and_compare_say_what_they_found(tmp_path):
    files, _ = write_walk(tmp_path)
    finished = cadenza("analyze", *files, "--out", tmp_path / "out")
    assert (finished.returncode, finished.stderr) == (0, "")
    count = sum(row["stream"] == "left" for row in rows(tmp_path / "out" / "cycles.csv"))
    assert f"left: {count} cycles in 30 s, cadence 1" in finished.stdout
    finished = cadenza("compare", files[0], files[0], "--out", tmp_path / "both")
    assert (finished.returncode, finished.stderr) == (0, "")
    assert {path.name for path in (tmp_path / "both").iterdir()} == {
        "report.html",
        "comparison.json",
    }


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("analyze missing.csv --out out", "missing.csv"),
        ("analyze left.csv --out left.csv", "--out"),
        ("analyze left.csv --out out --rate 0", "--rate"),
        ("analyze left.csv --out out --rate nan", "--rate"),
        ("analyze left.csv --out out --inertia -1", "--inertia"),
        ("analyze left.csv --out out --torque-method magic", "--torque-method"),
        ("analyze left.csv --out out --column ax", "--column"),
        ("analyze left.csv left.csv --out out", "left"),
        ("replay left.csv --speed 0", "--speed"),
        ("serve --config missing.toml", "missing.toml"),
        ("serve --source sim:walk", "--source"),
        ("serve --source a=usb:1 --data-dir data --port 0", "usb"),
        ("serve --broker sim:walk", "--broker"),
        ("demo --data-dir left.csv", "--data-dir"),
        ("demo --port 99999", "--port"),
        ("demo --data-dir data --port {busy}", "--port"),
        ("demo --tls-cert left.csv", "--tls-cert"),
    ],
)
def test_bad_input_gives_status_2_and_one_message(tmp_path, monkeypatch, capsys, arguments, named):
    write_walk(tmp_path, 2, names=("left",))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cadenza.logs.configure", lambda *_: None)
    with socket.create_server(("127.0.0.1", 0)) as busy:
        words = arguments.format(busy=busy.getsockname()[1]).split()
        monkeypatch.setattr(sys, "argv", ["cadenza", *words])
        with pytest.raises(SystemExit) as stopped:
            main()
    (message,) = capsys.readouterr().err.splitlines()
    assert stopped.value.code == 2
    assert named in message


def test_the_example_in_the_manual_runs(tmp_path):
    (example,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL
    )
    write_walk(tmp_path)
    finished = subprocess.run(
        [sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr
    cadence = float(re.search(r"left: \d+ strides at ([\d.]+)", finished.stdout)[1])
    assert cadence == pytest.approx(110, abs=2)


def test_the_wheel_holds_the_three_packages_and_the_dashboard(tmp_path):
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path)]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    top = {path.name for path in (tmp_path / "site").iterdir() if "dist-info" not in path.name}
    assert top == {"cadenza", "cadenza_drivers", "cadenza_kernels", "cadenza_dashboard"}
    where = "from cadenza.web.app import dashboard_folder as f; print(f() / 'index.html')"
    found = subprocess.check_output([sys.executable, "-c", where], cwd=tmp_path / "site", text=True)
    assert found.strip() == str(tmp_path / "site/cadenza_dashboard/index.html")
    assert (tmp_path / "site/cadenza_dashboard/index.html").is_file()
