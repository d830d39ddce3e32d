"""A real Mosquitto on loopback."""

import getpass
import socket
import subprocess
import time
from pathlib import Path

from tests.support import free_port, program


class Mosquitto:
    """Runs inside `with`. It keeps nothing across a restart, which is the harder case."""

    def __init__(self, folder, extra_config="", anonymous=True):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.log = Path(folder) / f"mosquitto-{self.port}.log"
        self.config = Path(folder) / f"mosquitto-{self.port}.conf"
        self.config.write_text(
            f"user {getpass.getuser()}\nset_tcp_nodelay true\n"
            f"allow_anonymous {str(anonymous).lower()}\n"
            f"listener {self.port} 127.0.0.1\n{extra_config}\n"
        )
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()

    def start(self):
        with self.log.open("a") as log:
            command = [program("mosquitto"), "-c", str(self.config)]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_for_port(self.port, self.process, self.log)

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def kill(self):
        self.process.kill()
        self.process.wait()


def wait_for_port(port, process, log, timeout_s=30):
    give_up_at = time.monotonic() + timeout_s
    while process.poll() is None and time.monotonic() < give_up_at:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.02)
    raise RuntimeError(f"Nothing listens on port {port}: {log.read_text()}")
