import subprocess
import sys

import pytest

from cadenza_drivers.errors import InputError
from cadenza_drivers.specs import parse_spec


def test_options_become_values():
    spec = parse_spec("serial:/dev/ttyUSB0?device=witmotion&baud=115200&rate=100")
    assert (spec.scheme, spec.target) == ("serial", "/dev/ttyUSB0")
    assert spec.options == {"device": "witmotion", "baud": 115200, "rate": 100}
    assert parse_spec(r"file:C:\walks\100%.csv?loop").target == r"C:\walks\100%.csv"


@pytest.mark.parametrize(
    ("text", "address", "filters"),
    [
        ("mqtt://Broker.local", ("broker.local", 1883), ("cadenza/+/+/samples",)),
        ("mqtts://[::1]/imu/#", ("::1", 8883), ("imu/#",)),
        ("mqtt://10.0.0.2:99/a/+,b%2Cc", ("10.0.0.2", 99), ("a/+", "b,c")),
        ("mqtt://h?stations=a b", ("h", 1883), ("cadenza/a b/+/samples",)),
    ],
)
def test_brokers(text, address, filters):
    spec = parse_spec(text)
    assert (spec.address, spec.topic_filters) == (address, filters)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("/dev/ttyUSB0", "serial:PORT"),
        ("usb:1", "'usb:'"),
        ("ble:", "ADDRESS_OR_NAME"),
        ("sim:swim", "walk, run"),
        ("camera:/dev/video0", "camera:0"),
        ("serial:COM3?bud=1", "'bud'.*baud"),
        ("serial:COM3?baud=fast", "whole number from"),
        ("serial:COM3?rate=nan", "number from"),
        ("serial:COM3?rate=1&rate=2", "twice"),
        ("serial:COM3?columns=ax,ay", "ax,ay,az"),
        ("serial:COM3%0A", "control"),
        ("mqtt://h:70000", "HOST:PORT"),
        ("mqtt://h/a+b", "whole level"),
        ("mqtt://h/$share/g/a", "stations="),
        ("mqtt://h?ca_file=x", "no option 'ca_file'"),
    ],
)
def test_bad_text_is_refused_with_a_remedy(text, remedy):
    with pytest.raises(InputError, match=remedy):
        parse_spec(text)


@pytest.mark.parametrize(
    "password", ["s3cret", "a@s3cret", "s3cret/x", "12/s3cret", "1?s3cret=", "a&s3cret"]
)
@pytest.mark.parametrize(
    "form", ["mqtt://u:{}@h/t", "mqtt://u@h?password={}", "mqqt://u:{}@h", "u:{}@h", "mqtt:u:{}@h"]
)
def test_a_password_is_never_shown(form, password):
    try:
        shown = repr(parse_spec(form.format(password)))
    except InputError as error:
        shown = str(error)
    assert "s3cret" not in shown


TRUSTED = [parse_spec("mqtts://u:p@gym:8883/a?ca_file=x")]


@pytest.mark.parametrize(
    "text",
    [
        *("ble:WT901", "camera:0", "sim:walk", "serial:COM12", "serial:/dev/ttyACM0"),
        *(
            "serial:/dev/cu.usbserial-10",
            "serial:/dev/serial/by-id/usb-x_1.2-if00",
            "mqtts://GYM/b",
        ),
    ],
)
def test_a_remote_caller_may_add_devices_and_known_brokers(text):
    assert parse_spec(text).require_harmless(TRUSTED) is None


@pytest.mark.parametrize(
    "text",
    [
        *("file:walk.csv", "serial:walk.csv", "serial:/dev/tty1", "serial:/dev/pts/0"),
        *("serial:/dev/serial/by-id/../../zero", "serial:socket://127.0.0.1:1", "serial:loop://"),
        *("mqtts://other", "mqtts://gym:1", "mqtt://gym:8883", "mqtts://gym@other"),
        *("mqtts://gym?ca_file=x", "mqtts://u@gym?password_file=x"),
    ],
)
def test_a_remote_caller_may_not_reach_files_or_other_hosts(text):
    with pytest.raises(InputError, match=r"lab\.toml"):
        parse_spec(text).require_harmless(TRUSTED)


def test_no_transport_is_imported_before_it_is_used():
    code = "import sys, cadenza_drivers.specs; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"bleak", "aiomqtt", "serial", "cv2", "numba"} & set(modules)
