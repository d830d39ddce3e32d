"""Single files as devices and apps write them."""

import struct
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import STANDARD_GRAVITY, Kind
from tests.drivers.files.tables import (
    ACC,
    ACC_G,
    COUNT,
    FREE,
    GYR,
    GYR_DEG,
    TIME_S,
    VALUES,
    motion,
    read,
    read_all,
    save,
    table,
)


def axes(pattern, letters="XYZ", separator=","):
    return separator.join(pattern.format(letter) for letter in letters)


def stamps(start, form):
    return [(start + timedelta(seconds=t)).strftime(form)[:-2] for t in TIME_S]


X_IO = axes("Gyroscope {} (deg/s)") + "," + axes("Accelerometer {} (g)")
XSENS = f"PacketCounter,SampleTimeFine,{axes('Acc_{}')},{axes('Gyr_{}')}"
XSENS_TABS = XSENS.replace(",", "\t")
DOT = "sep=,\nDeviceTag:,shoe\nOutputRate:,60Hz\n© Someone\n\n"
PLAIN = axes("acc_{}", "xyz") + "," + axes("gyr_{}", "xyz")
SHIMMER = (
    f"S_9A_Timestamp_Unix_CAL,{axes('S_9A_Accel_LN_{}_CAL')},{axes('S_9A_Accel_WR_{}_CAL')},"
    f"{axes('S_9A_Gyro_{}_CAL')},\nms,{'m/(s^2),' * 6}{'deg/s,' * 3}"
)
TOOLBOX = f"\ntime,gFx,gFy,gFz,{axes('a{}', 'xyz')},{axes('w{}', 'xyz')},Bx,By,Bz,"
MIDNIGHT = datetime(2022, 12, 8, 23, 59, 58)
FORMS = {
    "x-IMU3": table(f"Timestamp (us),{X_IO}", 19150794 + COUNT * 10_000, GYR_DEG, ACC_G),
    "NGIMU": table(f"Time (s),{X_IO},{axes('Magnetometer {} (uT)')}", TIME_S, GYR_DEG, ACC_G, GYR),
    "MT Manager": table(
        f"// Start Time: Unknown\n// Update Rate: 100.0Hz\n{XSENS_TABS}",
        *((65400 + COUNT) % 65536, "", ACC, GYR),
        separator="\t",
        end="\r\n",
    ),
    "MT Manager with its 10 kHz clock": table(
        f"// General information:\n{XSENS_TABS}", COUNT, COUNT * 100, ACC, GYR, separator="\t"
    ),
    "Xsens re-saved": table(
        f"Acquisition frequency: 100 Hz\n{XSENS}", [f"{n}.0" for n in COUNT], "", ACC, GYR
    ),
    "DOT": table(DOT + XSENS, COUNT, (2**32 - 10**6 + COUNT * 10_000) % 2**32, ACC, GYR_DEG),
    "Shimmer": table(
        f'"sep=,"\n{SHIMMER}',
        [f"{1.62e12 + n * 10:.13E}".replace("+", "") for n in COUNT],
        *(ACC.clip(-19, 19), ACC, GYR_DEG, ""),
    ),
    "Physics Toolbox": table(TOOLBOX, TIME_S, ACC_G, FREE, GYR, GYR * 9, ""),
    "Physics Toolbox by the clock": table(
        TOOLBOX, stamps(MIDNIGHT, "%Y-%m-%d %H:%M:%S.%f"), ACC_G, FREE, GYR, GYR * 9, ""
    ),
    "day before month": table(f"Time,{PLAIN}", stamps(MIDNIGHT, "%d/%m/%Y %H:%M:%S.%f"), VALUES),
    "WitMotion app": table(
        f"time,DeviceName,{axes('Acc{}(g)')},{axes('As{}(°/s)')},{axes('Angle{}(°)')}",
        *(stamps(MIDNIGHT, "%Y-%m-%dT%H:%M:%S.%f"), "WT901", ACC_G, GYR_DEG, GYR),
    ),
    "Arduino sketch": table("millis,aX,aY,aZ,gX,gY,gZ", COUNT * 10, ACC_G, GYR_DEG),
    "units as suffixes": table(
        f"t_ms,{axes('accel_{}_mg', 'xyz')},{axes('gyro_{}_rad_s', 'xyz')}",
        *(COUNT * 10, ACC_G * 1000, GYR),
    ),
    "NumPy savetxt": table(f"# t {PLAIN.replace(',', ' ')}", TIME_S, VALUES, separator="  "),
    "pandas with time as index": table(f",{PLAIN}", TIME_S, VALUES),
    "sensors above axes": table(
        ",Accelerometer (g),,,Gyroscope (deg/s),,\nTime,X,Y,Z,X,Y,Z", TIME_S, ACC_G, GYR_DEG
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_samples(opened, form):
    stream = opened(FORMS[form])
    stream.check()
    assert (stream.info.name, stream.info.has_gravity) == ("walk", True)
    assert stream.info.rate_hz == pytest.approx(100, rel=1e-3)
    assert stream.quality["skipped_rows"] == stream.quality["gaps"] == 0


def test_the_older_x_imus_packet_numbers_are_no_clock(opened):
    content = table(f"Packet number,{X_IO}", COUNT + COUNT // 3, GYR_DEG, ACC_G)
    opened(content, rate_hz=100).check()
    with pytest.raises(InputError, match="--rate"):
        opened(content)


def test_lost_xsens_packets_are_gaps_also_across_the_wrap(opened):
    kept = (COUNT % 10 < 8) | (COUNT > 390)
    counter = (65400 + COUNT[kept]) % 65536
    stream = opened(table(f"// x\n{XSENS}", counter, "", VALUES[kept]), rate_hz=100)
    stream.check(VALUES[kept], TIME_S[kept])
    assert stream.time_s[0] == 654 and stream.info.details["clock_wraps_s"] == 655.36
    assert (stream.quality["gaps"], stream.quality["missing_samples"]) == (39, 78)


def test_repeated_times_are_left_to_the_pipeline(opened):
    time_s = TIME_S[COUNT // 4 * 4]
    stream = opened(table(f"Time (s),{X_IO}", time_s, GYR_DEG, ACC_G))
    stream.check(time_s=time_s)
    assert stream.info.rate_hz == pytest.approx(100, rel=0.02) and stream.quality["gaps"] == 0


def test_physics_toolbox_oddities(opened):
    times = [f"{t + 60 * (t > 0):.3f}" for t in TIME_S]
    times[50] = times[300] = "Time"
    stream = opened(table("\ntime,ax,ay,az,aT,", times, FREE, "1", ""))
    kept = np.delete(COUNT, [50, 300])
    stream.check(FREE[kept], (TIME_S + 60 * (TIME_S > 0))[kept])
    assert not stream.info.has_gravity and stream.info.rate_hz == pytest.approx(100)
    assert (stream.quality["skipped_rows"], stream.quality["first_skipped_line"]) == (2, 53)
    assert stream.quality["longest_gap_s"] == 60.01


@pytest.mark.parametrize("euler", [False, True])
def test_dot_orientation_gives_back_gravity_and_rotation(opened, euler):
    turned = [Rotation.from_rotvec([0.3, -0.2, 2.0])]
    for rate in GYR[1:]:
        turned.append(turned[-1] * Rotation.from_rotvec(rate / 100))
    turned = Rotation.concatenate(turned)
    names = axes("Euler_{}") if euler else axes("Quat_{}", "WXYZ")
    columns = turned.as_euler("xyz", degrees=True) if euler else turned.as_quat()[:, [3, 0, 1, 2]]
    free = turned.apply(ACC) - [0, 0, STANDARD_GRAVITY]
    header = f"{DOT}PacketCounter,SampleTimeFine,{names},{axes('FreeAcc_{}')}"
    stream = opened(table(header, COUNT, COUNT * 10_000, columns, free))
    expected = VALUES.copy()
    expected[0, 3:] = np.nan
    stream.check(expected, atol=1e-3)
    assert stream.info.has_gravity and "restored" in stream.notes


def test_free_acceleration_without_a_usable_orientation_stays_as_it_is(opened):
    header = f"{DOT}PacketCounter,SampleTimeFine,{axes('Quat_{}', 'WXYZ')},{axes('FreeAcc_{}')}"
    stream = opened(table(header, COUNT, COUNT * 10_000, "1", "0", "0", "0", FREE))
    stream.check(FREE)
    assert not stream.info.has_gravity and "gravity removed" in stream.notes


TWO_FEET = {
    "gaitmap": f"sensor{',left_sensor' * 6}{',right_sensor' * 6}\naxis,{PLAIN},{PLAIN}",
    "merged cells": f",left_sensor,,,,,,right_sensor,,,,,\nsample,{PLAIN},{PLAIN}",
    "prefixes": "index,"
    + ",".join(f"{side}_sensor_{name}" for side in "LR" for name in PLAIN.split(",")),
}


@pytest.mark.parametrize("form", TWO_FEET)
def test_two_feet_in_one_table(tmp_path, form):
    content = table(TWO_FEET[form], COUNT, ACC, GYR_DEG, -ACC, -GYR_DEG)
    streams = read_all(save(tmp_path / "a.csv", content), rate_hz=100)
    streams["left_sensor"].check()
    streams["right_sensor"].check(-VALUES)


def test_sensors_that_share_the_rows_are_told_apart(tmp_path):
    both = np.stack([VALUES, -VALUES], axis=1).reshape(-1, 6)
    content = table(f"time,foot,{PLAIN}", TIME_S.repeat(2), ["left", "right"] * 400, both)
    streams = read_all(save(tmp_path / "a.csv", content))
    streams["left"].check()
    streams["right"].check(-VALUES)


def test_an_accelerometer_and_a_gyroscope_that_take_turns_in_the_rows(opened):
    acc = table("", TIME_S, ACC, "", "", "").splitlines()[1:]
    gyr = table("", TIME_S, "", "", "", GYR).splitlines()[1:]
    rows = [row for pair in zip(acc, gyr, strict=True) for row in pair]
    opened("\n".join([f"time,{PLAIN}", *rows])).check()


def test_tables_pasted_side_by_side_keep_their_own_times(opened):
    header = f"Time (s),{axes('Acceleration {} (g)')},Time (s),{axes('Gyroscope {} (rad/s)')}"
    other_s = TIME_S * 1.1 - 0.1
    opened(table(header, TIME_S, ACC_G, other_s, motion(other_s)[1])).check(atol=0.07)


CIRCLE = 0.17 * np.column_stack([np.cos(7 * TIME_S), np.sin(7 * TIME_S), TIME_S * 0])
TRC = (
    "PathFileType\t4\t(X/Y/Z)\ta.trc\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n"
    "2000\t100\t400\t2\tmm\nFrame#\tTime\tR.Toe\t\t\theel\t\t\n\t\tX1\tY1\tZ1\tX2\tY2\tZ2\n"
)


def test_trc_follows_its_time_column_and_keeps_hidden_markers_unknown(opened):
    lines = table(TRC, COUNT + 1, TIME_S, CIRCLE * 1000, CIRCLE * 500, separator="\t").split("\n")
    cells = lines[16].split("\t")
    lines[16] = "\t".join([*cells[:2], "", "", "", *cells[5:]])
    lines[17] = "\t".join(lines[17].split("\t")[:5])
    lines[18] = "\t".join([*lines[18].split("\t")[:5], "0", "0.000", "0"])
    stream = opened("\n".join(lines), "ride.trc")
    expected = np.hstack([CIRCLE, CIRCLE / 2])
    expected[10, :3] = expected[11:13, 3:] = np.nan
    stream.check(expected)
    assert (stream.info.kind, stream.info.rate_hz) == (Kind.MARKERS, 100)
    assert stream.info.channels[::3] == ("R.Toe_x", "heel_x")


@pytest.mark.parametrize(
    ("names", "scale"),
    [
        ("a_x (mm),a_y (mm),b_x (mm),b_y (mm)", 1000),
        ("a_x_m,a_y_m,b_x_m,b_y_m", 1),
        ("a_x,a_y,b_x,b_y", 100),
    ],
)
def test_marker_tables_come_out_in_metres(opened, names, scale):
    positions = np.hstack([CIRCLE[:, :2], CIRCLE[:, :2] + 0.1])
    stream = opened(table(f"time_s,{names}", TIME_S, positions * scale))
    stream.check(positions)
    assert stream.info.channels == ("a_x", "a_y", "b_x", "b_y")


WIT_COUNTS = np.round(np.hstack([ACC_G / 16, GYR_DEG / 2000]) * 32768).astype(int)


def wit_frame(kind, payload):
    frame = bytes([0x55, kind]) + payload
    return frame + bytes([sum(frame) % 256])


def test_a_witmotion_card_with_serial_frames_and_a_calendar(opened):
    frames = [
        wit_frame(0x50, struct.pack("<6BH", 24, 5, 1, 8, 0, n // 100, n % 100 * 10))
        + wit_frame(0x51, struct.pack("<4h", *row[:3], 2500))
        + wit_frame(0x52, struct.pack("<4h", *row[3:], 0))
        for n, row in enumerate(WIT_COUNTS)
    ]
    stream = opened(b"".join(frames[:9]) + b"junk" + b"".join(frames[9:]), "WIT1.TXT")
    stream.check(atol=3e-3)
    assert stream.quality["skipped_bytes"] == 4


def test_a_witmotion_card_with_ble_packets_needs_the_rate(opened):
    content = b"".join(b"\x55\x61" + struct.pack("<9h", *row, 0, 0, 0) for row in WIT_COUNTS)
    opened(content, "WIT1.TXT", rate_hz=100).check(atol=3e-3)
    with pytest.raises(InputError, match=r"WitMotion.*--rate"):
        opened(content, "WIT1.TXT")


def test_every_real_imu_file_opens_with_gravity_in_si(data):
    folders = (
        "exports",
        "leg_activities",
        "treadmill_stroke",
        "walk_loop",
        "walk_mocap",
        "walk_ms",
    )
    paths = [p for f in folders for p in (data / f).iterdir() if p.suffix in (".csv", ".txt")]
    paths.remove(data / "walk_mocap" / "truth.csv")
    assert len(paths) >= 35
    for path in paths:
        for stream in read_all(path, rate_hz=100).values():
            size = np.linalg.norm(stream.values[:, :3], axis=1)
            assert stream.info.has_gravity and 8 < np.median(size) < 25, path
            assert np.nanmax(np.abs(stream.values[:, 3:]), initial=0) < 20, path
            assert np.all(np.diff(stream.time_s) >= 0) and stream.quality["skipped_rows"] == 0


def test_inferred_units_agree_with_a_file_that_states_them(data):
    inferred = read_all(data / "exports" / "gaitmap_two_feet.csv", rate_hz=204.8)["left_sensor"]
    stated = read(data / "walk_mocap" / "left.csv")
    np.testing.assert_allclose(inferred.values, stated.values, atol=1e-4)
    np.testing.assert_allclose(inferred.time_s, stated.time_s, atol=1e-5)


def test_restoring_from_orientation_matches_what_a_real_sensor_felt(data):
    path = data / "treadmill_stroke" / "p1_left.txt"
    felt = read(path, rate_hz=100).values
    columns = {"acc_x": "FreeAcc_E", "acc_y": "FreeAcc_N", "acc_z": "FreeAcc_U"}
    restored = read(path, rate_hz=100, columns=columns).values
    assert not np.array_equal(restored, felt)
    assert np.sqrt(np.mean((restored - felt) ** 2)) < 0.1


def test_real_markers(data):
    stream = read(data / "pedal_real" / "shoe_markers.trc")
    height = stream.values[:, stream.info.channels.index("rmt5_y")]
    assert stream.values.shape == (1000, 147) and np.ptp(height) == pytest.approx(0.35, abs=0.05)
