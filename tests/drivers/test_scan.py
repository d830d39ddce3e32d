import asyncio
import shlex

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from cadenza_drivers.scan import Found, scan
from cadenza_drivers.specs import parse_spec
from cadenza_drivers.video import camera
from tests.drivers.ble import sensors
from tests.drivers.ble.bluez import BlueZ
from tests.drivers.listening import Listener
from tests.drivers.test_gateway import command


async def test_scans_share_the_scanner_with_running_sources():
    async with BlueZ() as bluez:
        trainer, idle, _ = map(bluez.add, (sensors.Trainer(), sensors.Dot(), sensors.Sensor()))
        async with Listener(f"ble:{trainer.address}") as used, Listener("ble:Absent"):
            await used.samples(1)
            known, everything = await asyncio.gather(scan(1.5), scan(1.5, unknown=True))
        assert (bluez.refusals, bluez.discovering) == (0, False)
    labels = {each.spec: each.label for each in known.devices if each.transport == "ble"}
    assert labels.keys() == {f"ble:{trainer.address}", f"ble:{idle.address}"}
    assert labels[f"ble:{trainer.address}"] == "KICKR 1234 (Fitness Machine, in use)"
    assert len(everything.devices) == len(known.devices) + 1
    assert not known.problems


async def test_ports_and_cameras_are_listed_without_bluetooth(monkeypatch):
    built_in, adapter = ListPortInfo("/dev/ttyS0"), ListPortInfo("/dev/ttyUSB7")
    adapter.hwid, adapter.description = "USB VID:PID=1A86:7523", "USB Serial"
    monkeypatch.setattr(list_ports, "comports", lambda: [built_in, adapter])
    monkeypatch.setattr(camera, "list_cameras", lambda: [(2, "Webcam")])
    async with BlueZ(adapter=False):
        result = await scan(0.1)
    assert result.devices == (
        Found("serial", "USB Serial (/dev/ttyUSB7)", "serial:/dev/ttyUSB7"),
        Found("camera", "Webcam", "camera:2"),
    )
    assert "no Bluetooth adapter" in result.problems[0]
    for found in result.devices:
        parse_spec(found.spec).require_harmless([])


async def test_the_command_prints_options_that_can_be_pasted():
    async with BlueZ() as bluez:
        sensor = bluez.add(sensors.WitMotion())
        sensor.name = "WT901\x1b[2J"
        async with command("scan", "--seconds", "1.5") as process:
            output = (await process.communicate())[0].decode()
    assert process.returncode == 0
    assert "\x1b" not in output
    option = next(line for line in output.splitlines() if "--source" in line)
    assert shlex.split(option) == ["--source", f"sensor1=ble:{sensor.address}"]
