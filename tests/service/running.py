"""A real `cadenza` process on loopback, for tests and benchmarks."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx
from websockets.sync.client import connect

from tests.support import free_port

# A cold compile on a loaded machine takes minutes.
PATIENCE_S = 280


def cadenza(*arguments, **options):
    """Run a command to its end."""
    command = [sys.executable, "-m", "cadenza", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, **options)


def wait_for(condition, what="the condition", timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


class Running:
    """`with Running(tmp_path, "demo") as service:` is ready at `service.url`.

    After `stop()`, `start()` brings it back on the same port with the same data folder.
    """

    def __init__(self, folder, *arguments, env=None, verify=None, headers=None):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.data_dir = self.folder / "data"
        self.port = free_port()
        self.url = f"{'https' if verify else 'http'}://127.0.0.1:{self.port}"
        self.http = httpx.Client(
            base_url=self.url,
            timeout=PATIENCE_S,
            verify=verify or False,
            headers=headers,
            trust_env=False,
        )
        self.command = [sys.executable, "-m", "cadenza"]
        self._arguments = [*map(str, arguments), "--no-browser", "--port", str(self.port)]
        self._env = os.environ | (env or {})
        self._verify = verify

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()
        self.http.close()

    @property
    def output(self):
        return (self.folder / "stdout.txt").read_text()

    @property
    def log(self):
        return (self.folder / "stderr.txt").read_text()

    def start(self):
        command = [*self.command, *self._arguments, "--data-dir", str(self.data_dir)]
        with (
            (self.folder / "stdout.txt").open("a") as out,
            (self.folder / "stderr.txt").open("a") as err,
        ):
            self.process = subprocess.Popen(
                command, stdout=out, stderr=err, env=self._env, cwd=self.folder
            )
        try:
            wait_for(self._ready, "the service", PATIENCE_S)
        except BaseException:
            self.stop(signal.SIGKILL)
            raise
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def socket(self, query="", **options):
        address = f"ws{self.url.removeprefix('http')}/ws{query}"
        return connect(address, proxy=None, max_size=None, ssl=self._verify, **options)

    def get(self, path, **options):
        return self.http.get(path, **options).raise_for_status().json()

    def metric(self, name):
        lines = self.http.get("/metrics").raise_for_status().text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.split()[0] == name)

    def _ready(self):
        assert self.process.poll() is None, f"the service exited:\n{self.log}"
        try:
            return self.http.get("/healthz").status_code == 200
        except httpx.TransportError:
            return False


def events(socket, timeout_s=120):
    """Each event from an open socket, failing once the time is up."""
    deadline = time.monotonic() + timeout_s
    while True:
        assert time.monotonic() < deadline, "the awaited event did not come"
        yield from json.loads(socket.recv(timeout_s))


def events_until(socket, last, timeout_s=120):
    """The events up to and including the first for which `last` holds."""
    seen = []
    for event in events(socket, timeout_s):
        seen.append(event)
        if last(event):
            return seen
    return None
