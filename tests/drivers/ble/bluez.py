"""A fake BlueZ on a private D-Bus, for the unmodified bleak to talk to."""

import asyncio
import contextlib
import os
import subprocess
import tempfile
from pathlib import Path
from unittest import mock

from dbus_fast import BusType, Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from cadenza_drivers.waiting import stop
from tests.support import program

ADAPTER = "/org/bluez/hci0"
_MANAGER = "org.freedesktop.DBus.ObjectManager"
_SIGNATURES = {bool: "b", int: "n", str: "s", list: "as", bytes: "ay"}
_CONFIG = """<busconfig><listen>unix:path={socket}</listen><auth>EXTERNAL</auth>
<policy context="default"><allow own="*"/><allow receive_sender="*"/>
<allow send_destination="*"/>{rules}</policy></busconfig>"""


@contextlib.contextmanager
def private_bus(rules=""):
    """Stands in for the system bus, for this process and its children."""
    # Not pytest's folder: a socket's path must be short.
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "bus.conf"
        config.write_text(_CONFIG.format(socket=Path(folder) / "bus", rules=rules))
        command = [program("dbus-daemon"), f"--config-file={config}", "--print-address"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as daemon:
            try:
                address = daemon.stdout.readline().decode().strip()
                assert address, "dbus-daemon did not start"
                with mock.patch.dict(os.environ, DBUS_SYSTEM_BUS_ADDRESS=address):
                    yield
            finally:
                daemon.terminate()


def _variants(properties):
    return {
        name: Variant("o" if str(value).startswith(ADAPTER) else _SIGNATURES[type(value)], value)
        for name, value in properties.items()
    }


class BlueZ:
    """Like the real one, it refuses overlapping scans and overlapping connections."""

    def __init__(self, adapter=True, powered=True, rules=""):
        self.refusals = 0
        self.discovering = False
        self._rules = rules
        self._objects = {}
        self._sensors = {}
        self._characteristics = {}
        self._running = {}
        self._connecting = None
        if adapter:
            properties = {"Address": "00:00:00:00:00:01", "Powered": powered, "Roles": ["central"]}
            self._objects[ADAPTER] = ("org.bluez.Adapter1", properties)

    async def __aenter__(self):
        self._cleanup = contextlib.ExitStack()
        self._cleanup.enter_context(private_bus(self._rules))
        self._bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
        self._bus.add_message_handler(self._handle)
        await self._bus.request_name("org.bluez")
        self._advertising = asyncio.create_task(self._advertise())
        return self

    async def __aexit__(self, *exception):
        await stop(self._advertising, *self._running.values())
        self._bus.disconnect()
        self._cleanup.close()
        await asyncio.sleep(0.05)  # for bleak to let go of the bus

    def add(self, sensor):
        sensor.address = f"AA:BB:CC:00:00:{len(self._sensors) + 1:02X}"
        sensor.path = f"{ADAPTER}/dev_{sensor.address.replace(':', '_')}"
        sensor.bluez = self
        self._sensors[sensor.path] = sensor
        return sensor

    def power(self, on):
        self._change(ADAPTER, Powered=on)

    def notify(self, sensor, uuid, data):
        if uuid in sensor.subscribed and not sensor.mute:
            path = next(p for p, each in self._characteristics.items() if each == (sensor, uuid))
            self._change(path, Value=bytes(data[: sensor.mtu - 3]))

    def drop(self, sensor):
        if task := self._running.pop(sensor.path, None):
            task.cancel()
            sensor.subscribed.clear()
            self._change(sensor.path, ServicesResolved=False)
            self._change(sensor.path, Connected=False)

    def is_connected(self, sensor):
        return sensor.path in self._running

    async def _advertise(self):
        while True:
            await asyncio.sleep(0.02)
            for path, sensor in self._sensors.items():
                if self.discovering and sensor.present and path not in self._running:
                    if path in self._objects:
                        self._change(path, RSSI=-121 - self._objects[path][1]["RSSI"])
                    else:
                        self._introduce(sensor)

    def _introduce(self, sensor):
        self._create(
            sensor.path,
            "Device1",
            Address=sensor.address,
            Name=sensor.name,
            Alias=sensor.name,
            Adapter=ADAPTER,
            UUIDs=list(sensor.advertised),
            RSSI=-60,
            Connected=False,
            ServicesResolved=False,
        )

    def _create(self, path, interface, **properties):
        self._objects[path] = (f"org.bluez.{interface}", properties)
        body = [path, {f"org.bluez.{interface}": _variants(properties)}]
        self._bus.send(Message.new_signal("/", _MANAGER, "InterfacesAdded", "oa{sa{sv}}", body))

    def _change(self, path, **changed):
        interface, properties = self._objects[path]
        properties.update(changed)
        signal = ("org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as")
        self._bus.send(Message.new_signal(path, *signal, [interface, _variants(changed), []]))

    def _handle(self, call):
        if call.message_type is not MessageType.METHOD_CALL:
            return None
        body = ()
        match call.member:
            case "GetManagedObjects":
                objects = self._objects.items()
                listing = {path: {name: _variants(each)} for path, (name, each) in objects}
                body = ("a{oa{sa{sv}}}", [listing])
            case "StartDiscovery" if self.discovering:
                return self._refuse(call)
            case "StartDiscovery" | "StopDiscovery":
                self.discovering = call.member == "StartDiscovery"
            case "Connect" if self._connecting:
                return self._refuse(call)
            case "Connect":
                self._connecting = asyncio.get_running_loop().call_later(0.01, self._connect, call)
                return True
            case "Disconnect":
                self.drop(self._sensors[call.path])
            case "StartNotify" | "ReadValue" | "WriteValue":
                return self._access(call, *self._characteristics[call.path])
        return Message.new_method_return(call, *body)

    def _refuse(self, call):
        self.refusals += 1
        return Message.new_error(
            call, "org.bluez.Error.InProgress", "Operation already in progress"
        )

    def _connect(self, call):
        self._connecting = None
        sensor = self._sensors[call.path]
        if not sensor.present:
            self._bus.send(Message.new_error(call, "org.bluez.Error.Failed", "Page Timeout"))
            return
        self._change(sensor.path, Connected=True)
        handle = 0
        for service, characteristics in sensor.services.items():
            handle += 1
            parent = f"{sensor.path}/service{handle:04x}"
            self._create(parent, "GattService1", UUID=service, Device=sensor.path, Primary=True)
            for uuid, flags in characteristics.items():
                handle += 1
                path = f"{parent}/char{handle:04x}"
                self._characteristics[path] = (sensor, uuid)
                properties = {"UUID": uuid, "Service": parent, "Flags": flags.split(), "Value": b""}
                self._create(path, "GattCharacteristic1", MTU=sensor.mtu, **properties)
        self._change(sensor.path, ServicesResolved=True)
        self._running[sensor.path] = asyncio.create_task(sensor.run())
        self._bus.send(Message.new_method_return(call))

    def _access(self, call, sensor, uuid):
        if sensor.gatt_faults or not self.is_connected(sensor):
            sensor.gatt_faults = max(sensor.gatt_faults - 1, 0)
            text = "Operation failed with ATT error: 0x0e"
            return Message.new_error(call, "org.bluez.Error.Failed", text)
        if call.member == "ReadValue":
            return Message.new_method_return(call, "ay", [sensor.read(uuid)])
        if call.member == "StartNotify":
            sensor.subscribed.add(uuid)
        else:
            sensor.written.append(bytes(call.body[0]))
            sensor.obey(uuid, sensor.written[-1])
        return Message.new_method_return(call)
