"""Known bytes and their meaning. Captures and vendors' examples are credited where they stand."""

import math
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cadenza_drivers.devices import cycling_power, fitness_machine, polar
from cadenza_drivers.devices.dot import DotPayloads
from cadenza_drivers.devices.metamotion import BMI160, MetaMotionPackets
from cadenza_drivers.devices.witmotion import WitFrames, WitPackets
from cadenza_drivers.devices.ximu3 import Ximu3Messages
from tests.drivers.devices.wire import G, in_g_and_degrees, wit_frame

H = bytes.fromhex
RPM = math.tau / 60

# A WT901BLE67's notification, from RGu0/WT901 (MIT, © 2026 Rui Guo).
WIT_CAPTURE = H(
    "55612706bc0179065500e7fec4fa3e00eaff0000 55613806c7016b0698ff79fe74fb3e00eaff0000"
    "55618006cc017f06b2feb8fe0dfc3e00eaff0000 55618206ad018c0696fe58ff65fc3e00eaff0000"
)
WIT_ROWS = [
    [0.769, 0.217, 0.809, 5.188, -17.151, -81.787],
    [0.777, 0.222, 0.802, -6.348, -23.865, -71.045],
    [0.812, 0.225, 0.812, -20.386, -20.020, -61.707],
    [0.813, 0.209, 0.818, -22.095, -10.254, -56.335],
]
WIT_FRAMES = H("55 51 00 00 00 00 00 08 C4 09 7B 55 52 00 20 00 C0 00 00 00 00 87")
# The first two are x-io's examples.
XIMU3_ASCII = b"I,1000000,0.0000,0.0000,0.0000,0.0000,0.0000,1.0000\r\n"
XIMU3_BINARY = H("C9 40 42 0F 00 00 00 00 00") + bytes(20) + H("00 00 80 3F 0A")
XIMU3_ESCAPED = H(
    "c9 dbdc dbdd 000000000000 0000c03f 000000c0 0000c842 00000000 000000bf 0000803f 0a"
)
STREAMS = [
    (WitPackets, WIT_CAPTURE, WIT_ROWS, None),
    (lambda: WitPackets(notifications=True), WIT_CAPTURE, WIT_ROWS, None),
    (WitFrames, WIT_FRAMES, [[0, 0, 1, 500, -1000, 0]], None),
    (Ximu3Messages, XIMU3_ASCII, [[0, 0, 1, 0, 0, 0]], [1.0]),
    (Ximu3Messages, XIMU3_BINARY, [[0, 0, 1, 0, 0, 0]], [1.0]),
    (Ximu3Messages, XIMU3_ESCAPED, [[0, -0.5, 1, 1.5, -2, 100]], [0.056074]),
]

# Printed by jiminghe/Xsens_DOT_PC_Reader.
DOT_MODE_22 = H("526bea567cc32c4128fdca41f87912be62528c40e301e9bf9b199ebfb5c4bdbe8a5f7cbe6725de3c")
DOT_MODE_21 = H("40420f00 00000000 00000000 00001d41 00002041 00007ac3 0000003f") + bytes(12)
# From the tests of MbientLab's and Polar's SDKs.
METAWEAR_ACCEL, METAWEAR_GYRO = H("03 04 16 c4 94 a2 2a d0"), H("13 05 3e 43 ff 7f 00 80")
METAWEAR_PACKED = H("03 1c 62 b7 53 0d e9 fd 16 d0 4d 0e 57 02 8a ff a1 05 0a 01")
POLAR_PLAIN = H("02 00 94 35 77 00 00 00 00 01 F7 FF FF FF E7 03 F8 FF FE FF E5 03")
POLAR_COMPRESSED = H("02 00 94 35 77 00 00 00 00 81 71 07 F0 6A 9E 8D 0A 38 BE 5C BE BA") + bytes(
    206
)

BIKE_DATA = [
    # A Tacx Flux S and a Schwinn 800IC, from dvmarinoff/Auuki.
    ("44 00 18 01 14 00 06 00", {"speed_km_h": 2.8, "cadence_rpm": 10, "power_w": 6}),
    (
        "44 02 AA 05 2E 00 18 00 46",
        {"speed_km_h": 14.5, "cadence_rpm": 23, "power_w": 24, "heart_rate_bpm": 70},
    ),
    # An Elite and a JetBlack Volt, from Berg0162/simcline.
    (
        "54 08 00 00 00 00 00 00 00 00 00 31 00",
        {"speed_km_h": 0, "cadence_rpm": 0, "distance_m": 0, "power_w": 0, "elapsed_s": 49},
    ),
    (
        "64 02 1D 00 00 00 14 00 00 00 00",
        {"speed_km_h": 0.29, "cadence_rpm": 0, "resistance": 20, "power_w": 0, "heart_rate_bpm": 0},
    ),
    ("45 00 B4 00 C8 00", {"cadence_rpm": 90, "power_w": 200}),
]
POWER_DATA = [
    # A 4iiii meter, from OpenTracksApp/OpenTracks.
    ("2C 00 00 00 9F 00 0C 00 E5 42", (0, 12, 17125), {"accumulated_torque_nm": 159 / 32}),
    # From doudar/SmartSpin2k.
    ("20 00 0B 00 0A 6E D7 FC", (11, 28170, 64727), {}),
    ("20 00 0B 00 0B 6E 75 01", (11, 28171, 373), {}),
    # An example in dvmarinoff/Auuki.
    (
        "30 00 21 00 2A 00 00 00 C4 60 12 00 F7 04",
        (33, 18, 1271),
        {"wheel_revolutions": 42, "wheel_time_s": 24772 / 2048},
    ),
]
POWER_VECTOR = H("1B 0A 00 00 04 5A 00 40 01 80 02 E0 FF")


def polar_accelerometer():
    return polar.PolarFrames({polar.ACCEL: 200}, {polar.ACCEL: 1.0})


@pytest.mark.parametrize(("make", "data", "rows", "time_s"), STREAMS)
def test_a_byte_stream_decodes_when_split_anywhere(make, data, rows, time_s):
    splits = [[data[:at], data[at:]] for at in range(len(data) + 1)]
    for pieces in [*splits, [bytes([byte]) for byte in data]]:
        decoder = make()
        readings = [each for piece in pieces if (each := decoder.feed(piece))]
        decoded = [in_g_and_degrees(row) for each in readings for row in each.values]
        assert_allclose(decoded, rows, atol=6e-4)
        assert decoder.skipped_bytes == decoder.truncated == 0
        if time_s:
            assert_allclose(readings[0].time_s, time_s)


@pytest.mark.parametrize(
    ("make", "data"),
    [
        (DotPayloads, DOT_MODE_21[:28]),
        (lambda: DotPayloads(22), DOT_MODE_22),
        *((lambda: MetaMotionPackets(BMI160), each) for each in (METAWEAR_GYRO, METAWEAR_PACKED)),
        (polar_accelerometer, POLAR_COMPRESSED),
        *((fitness_machine.IndoorBike, H(text)) for text, _ in BIKE_DATA),
        *(
            (lambda: cycling_power.PowerMeasurements(cycling_power.Crank()), H(text))
            for text, *_ in POWER_DATA
        ),
    ],
)
def test_a_notification_cut_anywhere_is_refused_and_spoils_nothing(make, data):
    whole = make().feed(data)
    for at in range(len(data)):
        decoder = make()
        assert decoder.feed(data[:at]) is None
        assert decoder.truncated or decoder.skipped_bytes or at == 0
        if whole:
            assert_allclose(decoder.feed(data).values, whole.values)


def test_dot():
    free = DotPayloads(22)
    readings = free.feed(DOT_MODE_22)
    assert readings.time_s[0] == 1458.203474
    assert_allclose(readings.values[0, :3], [4.3851, -1.8204, -1.2352], atol=1e-4)
    assert_allclose(np.degrees(readings.values[0, 3:]), [-0.3706, -0.2465, 0.0271], atol=1e-4)
    assert not free.has_gravity
    readings = DotPayloads().feed(DOT_MODE_21)
    assert readings.time_s[0] == 1
    assert_allclose(readings.values[0], [0, 0, 9.8125, *np.radians([10, -250, 0.5])])


def test_metamotion():
    decoder = MetaMotionPackets(BMI160)
    assert decoder.feed(METAWEAR_ACCEL) is None
    (row,) = decoder.feed(METAWEAR_GYRO).values
    # The vectors are at 4 g and 500 °/s, a quarter of the ranges that we set, and then at 8 g.
    expected = [-1.872, -2.919, -1.495, 262.409, 499.497, -499.512]
    assert_allclose(np.array(in_g_and_degrees(row)) / 4, expected, atol=1e-3)
    decoder.feed(METAWEAR_PACKED)
    rows = decoder.feed(H("13 07") + bytes(18)).values
    expected = [[-4.539, 0.833, -0.131], [-2.995, 0.894, 0.146], [-0.029, 0.352, 0.065]]
    assert_allclose(rows[:, :3] / G / 2, expected, atol=1e-3)


def test_polar():
    readings = polar_accelerometer().feed(POLAR_PLAIN)
    assert_allclose(readings.time_s, [1.995, 2.0])
    assert_allclose(readings.values / G * 1000, [[-9, -1, 999], [-8, -2, 997]])
    milli_g = polar_accelerometer().feed(POLAR_COMPRESSED).values / G * 1000
    assert len(milli_g) == 57
    assert_allclose(
        [milli_g[0], milli_g[1] - milli_g[0]], [[1905, 27376, -29282], [190, -105, -85]]
    )


@pytest.mark.parametrize(("text", "fields"), BIKE_DATA)
def test_indoor_bike(text, fields):
    assert fitness_machine.bike_data(H(text)) == pytest.approx(fields)
    values = fitness_machine.IndoorBike().feed(H(text)).values
    assert_allclose(values, [[fields["power_w"], fields["cadence_rpm"] * RPM]])


def test_a_bike_record_in_parts_is_merged_and_no_value_is_unknown():
    decoder = fitness_machine.IndoorBike()
    assert_allclose(decoder.feed(H("05 00 B4 00")).values, [[np.nan, 90 * RPM]])
    assert_allclose(decoder.feed(H("40 00 10 00 C8 00")).values, [[200, 90 * RPM]])
    assert decoder.feed(H("00 00 10 00")) is None
    assert_allclose(decoder.feed(H("45 00 FF FF FF 7F")).values, [[np.nan, np.nan]])


def test_control_replies():
    replies = map(H, ("80 00 01", "80 07 01", "80 04 03"))
    assert list(map(fitness_machine.control_result, replies)) == ["ok", "ok", "bad value"]


@pytest.mark.parametrize(("text", "usual", "others"), POWER_DATA)
def test_cycling_power(text, usual, others):
    fields = {"power_w": usual[0], "crank_revolutions": usual[1], "crank_time_s": usual[2] / 1024}
    assert cycling_power.measurement(H(text)) == fields | others


def test_cadence_across_a_wrap_and_into_coasting():
    now_s = [0.0]
    decoder = cycling_power.PowerMeasurements(cycling_power.Crank(lambda: now_s[0]))
    first, second = H(POWER_DATA[1][0]), H(POWER_DATA[2][0])
    assert_allclose(decoder.feed(first).values, [[11, np.nan]])
    for now_s[0], rpm in ((1.0, 51.98), (2.0, 51.98), (5.0, 0.0)):
        assert_allclose(decoder.feed(second).values, [[11, rpm * RPM]], atol=1e-3)


def test_power_vector():
    fields = {"crank_revolutions": 10, "crank_time_s": 1, "first_angle_deg": 90}
    assert cycling_power.power_vector(POWER_VECTOR) == (fields, [10, 20, -1])
    crank = cycling_power.Crank()
    for data in (POWER_VECTOR, H("01 0B 00 00 07")):
        cycling_power.PowerVectors(crank).feed(data)
    assert crank.rate_rad_s == pytest.approx(80 * RPM)


def test_witmotion_calendar_frames_give_times_on_request():
    def sample(second, millisecond):
        return wit_frame(0x50, struct.pack("<6BH", 0, 1, 2, 0, 1, second, millisecond)) + WIT_FRAMES

    data = sample(59, 990) + sample(60, 0)
    assert_allclose(WitFrames(calendar=True).feed(data).time_s - 86400, [119.99, 120.0])
    assert WitFrames().feed(data).time_s is None
