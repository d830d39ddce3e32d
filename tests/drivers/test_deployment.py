"""The compose file's commands, run as plain processes on loopback. No container is involved."""

import asyncio
import contextlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import httpx
import numpy as np
import pytest
import yaml
from websockets.sync.client import connect

from cadenza.recording.reader import Recording
from cadenza_drivers.driver import host_time
from tests.drivers.broker import wait_for_port
from tests.drivers.listening import Listener
from tests.support import ROOT, free_port, program

COMPOSE = (ROOT / "docker-compose.yml").read_text()


@pytest.fixture
def secrets(tmp_path):
    subprocess.run([program("sh"), ROOT / "deploy/make-env.sh"], cwd=tmp_path, check=True)
    assert (tmp_path / ".env").stat().st_mode & 0o077 == 0
    return dict(re.findall(r"^(\w+)=(.*)$", (tmp_path / ".env").read_text(), re.MULTILINE))


def services(variables):
    def substitute(match):
        return variables[match[1]] if match[2] == "?" else variables.get(match[1], match[3])

    return yaml.safe_load(re.sub(r"\$\{(\w+):([-?])([^}]*)\}", substitute, COMPOSE))["services"]


def test_nothing_has_a_default_secret_or_faces_the_network(secrets):
    with pytest.raises(KeyError):
        services({})
    del secrets["CADENZA_BIND"]
    assert len(set(secrets.values())) == 3
    for service in services(secrets).values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert set(service["environment"].values()) <= {"cadenza", *secrets.values()}


def test_the_image_is_given_what_the_package_is_built_from():
    kept = re.findall(r"^!(.*)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert all((ROOT / name).exists() for name in kept)
    assert {path.parts[-3] for path in ROOT.glob("*/cadenza*/__init__.py")} <= set(kept)


@contextlib.contextmanager
def running(service, folder, replacements):
    def local(text):
        return re.sub("|".join(map(re.escape, replacements)), lambda m: replacements[m[0]], text)

    entry = [str(Path(sys.executable).with_name("cadenza"))] if "build" in service else []
    path = os.pathsep.join([os.environ["PATH"], str(Path(program("mosquitto")).parent)])
    environment = os.environ | service["environment"] | {"PATH": path, "TMPDIR": str(folder)}
    log = folder / f"{service['command'][0]}.log"
    command = entry + [local(word) for word in service["command"]]
    with log.open("w") as output:
        process = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
    try:
        yield process, log
    finally:
        process.terminate()
        process.wait(30)


async def test_the_walker_is_shown_and_recorded_whole_through_a_broker_restart(secrets, tmp_path):
    mqtt_port, web_port = free_port(), free_port()
    replacements = {
        "0.0.0.0": "127.0.0.1",
        "//broker": "//127.0.0.1",
        "1883": str(mqtt_port),
        "8642": str(web_port),
        "/deploy": str(ROOT / "deploy"),
        "/data": str(tmp_path / "data"),
    }
    described = services(secrets)
    with contextlib.ExitStack() as stack:
        started = {
            name: stack.enter_context(running(service, tmp_path, replacements))
            for name, service in described.items()
        }
        wait_for_port(mqtt_port, *started["broker"])
        async with Listener(f"mqtt://127.0.0.1:{mqtt_port}") as stranger:
            await stranger.status("refused this login")
        watch_the_walker(web_port, secrets["CADENZA_VIEW_TOKEN"], *started["service"])
        started["broker"][0].kill()
        await asyncio.sleep(2)
        stack.enter_context(running(described["broker"], tmp_path, replacements))
        back_s = host_time()
        for _ in range(2):
            watch_the_walker(web_port, secrets["CADENZA_VIEW_TOKEN"], *started["service"])
        check = described["service"]["healthcheck"]["test"][-1].replace("8642", str(web_port))
        subprocess.check_call([sys.executable, "-c", check])  # noqa: ASYNC221
    assert started["gateway"][0].returncode == 0
    logs = "".join(log.read_text() for _, log in started.values())
    assert not any(secret in logs for name, secret in secrets.items() if name != "CADENZA_BIND")
    (path,) = (tmp_path / "data").rglob("*.mcap")
    blocks = [block for block in Recording(path).blocks() if block.info.name == "left"]
    time_s = np.concatenate([block.time_s for block in blocks])
    assert time_s[0] < back_s - 2 < back_s < time_s[-1]
    np.testing.assert_allclose(np.diff(time_s), 1 / 200, rtol=0.05)


def watch_the_walker(port, token, process, log):
    wait_for_port(port, process, log, timeout_s=200)
    assert httpx.get(f"http://127.0.0.1:{port}/api/stations", timeout=200).status_code == 401
    feet = set()
    with connect(f"ws://127.0.0.1:{port}/ws?token={token}", open_timeout=200) as display:
        display.recv(200)  # how things stood before
        while len(feet) < 2:
            events = json.loads(display.recv(200))
            feet |= {
                (each["station"], each["stream"]) for each in events if each["type"] == "cycle"
            }
    assert feet == {("Simulated walker", "left"), ("Simulated walker", "right")}
