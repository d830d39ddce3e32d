import numpy as np
import pytest
from numpy.testing import assert_allclose

from cadenza_drivers.devices.text_lines import TextLines
from cadenza_drivers.specs import parse_spec
from tests.drivers.devices.wire import G

ROW = [0, 0.5 * G, G, *np.radians([10, 20, -30])]


def read(line, query="", before="", count=12, **more):
    decoder = TextLines(parse_spec(f"serial:COM1?{query}").options, **more)
    text = before + "".join(line.format(n=n, ms=10 * n, us=10_000 * n) for n in range(count))
    return decoder, decoder.feed(text.encode())


@pytest.mark.parametrize(
    ("line", "query", "before"),
    [
        ("{ms},0,0.5,1,10,20,-30\r\n", "", "Booting...\r\nIMU found at 0x68\r\n"),
        ("{us}\t0\t500\t1000\t10\t20\t-30\n", "", ""),
        ("{n}e-2; 0; 4.903325; 9.80665; 1e1; +20; -30.;\n", "", ""),
        ("t:{ms} gx:10 gy:20 gz:-30 ax:0 ay:.5 az:1\n", "", ""),
        ("10,20,-30,0,0.5,1,{ms},21.5\n", "", "gx,gy,gz,ax,ay,az,time,temperature\n"),
        (
            "IMU,{ms},0,0.5,1,0.174533,0.349066,-0.523599\n",
            "columns=-,time,ax,ay,az,gx,gy,gz&gyr_unit=rad/s&acc_unit=g&time_unit=ms",
            "",
        ),
    ],
)
def test_common_ways_to_print_a_sample(line, query, before):
    decoder, readings = read(line, query, before)
    assert_allclose(readings.values, [ROW] * 12, atol=1e-5)
    assert_allclose(readings.time_s, np.arange(12) / 100)
    assert not decoder.problem


def test_what_was_assumed_is_said():
    decoder, readings = read("{n},0,0.5,1,10,20,-30\n")
    assert_allclose(readings.counter, np.arange(12))
    said = " ".join(decoder.notes)
    assert "counter, acc_x" in said
    assert "in g." in said
    assert "deg/s" in said


def test_an_accelerometer_alone():
    assert_allclose(read("0 0.5 1\n")[1].values, [ROW[:3]] * 12)


def test_the_tail_of_a_line_is_dropped_but_not_a_header():
    query = "columns=ax,ay,az&acc_unit=g"
    assert len(read("0,0.5,1\n", query, "25,0.5,1\n", mid_line=True)[1].values) == 12
    readings = read("1,0.5,0\n", "", "az,ay,ax\n", mid_line=True)[1]
    assert_allclose(readings.values[0], ROW[:3])


@pytest.mark.parametrize(
    ("line", "query", "remedy"),
    [
        ("1,2,3,4,5,6,7,8,9\n", "", "columns="),
        ("0,0,16384,1,2,3\n", "", "acc_unit"),
        ("5,0,0,1,0,0,0\n", "", "time_unit"),
        ("0,0,1,0\n", "columns=ax,ay,az", "4 fields where 3"),
    ],
)
def test_an_ambiguous_line_is_refused_with_the_option_that_settles_it(line, query, remedy):
    decoder, readings = read(line, query)
    assert readings is None
    assert remedy in decoder.problem


def test_radians_taken_for_degrees_are_noticed_once_the_sensor_moves():
    assert "gyr_unit=rad/s" in read("0,2,1,1,6,2\n", count=30)[0].problem
    assert not read("0,2,1,57,340,115\n", count=30)[0].problem
