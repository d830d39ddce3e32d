"""Folders, zips, and sensors that come as several files."""

import os
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest

from cadenza_drivers.errors import InputError
from cadenza_drivers.files import member, text
from cadenza_drivers.files.opening import open_file, open_files
from tests.drivers.files.tables import (
    ACC,
    ACC_G,
    CLEAN,
    COUNT,
    FREE,
    GYR,
    GYR_DEG,
    HEADER,
    TIME_S,
    VALUES,
    motion,
    read,
    read_all,
    save,
    streams_of,
    table,
)

LATER_S = np.arange(-3, 440) / 107 + 0.0028
PHYPHOX = {
    "Accelerometer.csv": table(
        '"Time (s)","X (m/s^2)","Y (m/s^2)","Z (m/s^2)"', TIME_S - 0.002, ACC
    ),
    "Gyroscope.csv": table(
        '"Time (s)";"Gyroscope x (rad/s)";"Gyroscope y (rad/s)";"Gyroscope z (rad/s)"',
        *(np.char.mod("%.9E", LATER_S - 0.002), motion(LATER_S)[1]),
        separator=";",
    ),
    "Linear Acceleration.csv": table("Time (s),X (m/s^2),Y (m/s^2),Z (m/s^2)", TIME_S, FREE),
    "Gravity.csv": table("Time (s),X (m/s^2),Y (m/s^2),Z (m/s^2)", TIME_S, ACC - FREE),
    "meta/device.csv": '"property","value"\n"version","1.1"\n',
    "meta/time.csv": '"event","experiment time","system time"\n"START",0.0E0,1.7E9\n',
}
SENSOR_LOGGER = {
    f"{name}.csv": table(
        "time,seconds_elapsed,z,y,x", 17 * 10**17 + COUNT * 10**7, TIME_S, values[:, ::-1]
    )
    for name, values in {
        "Accelerometer": FREE,
        "AccelerometerUncalibrated": ACC + 0.1,
        "TotalAcceleration": ACC,
        "Gyroscope": GYR,
        "GyroscopeUncalibrated": GYR + 0.1,
        "Magnetometer": ACC * 4,
    }.items()
} | {"Annotation.csv": "", "Metadata.csv": "version,device name,platform\n3,Pixel,android\n"}


def metabase(unit, time_s, values):
    header = "epoch (ms),time (01:00),elapsed (s)," + ",".join(f"{a}-axis ({unit})" for a in "xyz")
    epoch_ms = 1_547_473_786_995 + np.round(time_s * 1000).astype(int)
    return table(header, epoch_ms, "2019-01-14T14.49.46.995", time_s - time_s[0], values)


SLOW_S = np.arange(-20, 220) / 50
METABASE = {
    "MetaWear_C427_Accelerometer_50.000Hz_1.4.4.csv": metabase(
        "g", SLOW_S, motion(SLOW_S)[0] / 9.80665
    ),
    "MetaWear_C427_Gyroscope_100.000Hz_1.4.4.csv": metabase("deg/s", TIME_S, GYR_DEG),
}
ACC_FILE = table("time,x,y,z", TIME_S, ACC_G)
GYRO_FILE = table("time,x,y,z", TIME_S, GYR_DEG)


def folder(path, files):
    for name, content in files.items():
        save(path / name, content)
    return path


def zipped(path, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path.with_suffix(".zip"), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path.with_suffix(".zip")


@pytest.mark.parametrize("pack", [folder, zipped])
@pytest.mark.parametrize(
    ("files", "atol"),
    [(PHYPHOX, 0.05), (SENSOR_LOGGER, 1e-4), (METABASE, 0.7)],
    ids=["phyphox", "Sensor Logger", "MetaBase"],
)
def test_an_apps_files_make_one_stream(tmp_path, pack, files, atol):
    stream = read(pack(tmp_path / "left foot", files))
    stream.check(atol=atol)
    assert (stream.info.name, stream.info.has_gravity) == ("left foot", True)


def test_sensor_logger_without_total_acceleration_has_no_gravity(tmp_path):
    files = {name: SENSOR_LOGGER[name] for name in ("Accelerometer.csv", "Gyroscope.csv")}
    stream = read(folder(tmp_path, files))
    stream.check(np.hstack([FREE, GYR]))
    assert not stream.info.has_gravity


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["left_acc", "right_gyro", "right_acc", "left_gyro"], ["left", "right"]),
        (["leftAccel", "leftGyro"], ["left"]),
        (["right/Gyroscope", "right/Accelerometer"], ["right"]),
        (["walk-acc", "other gyro"], ["walk"]),
    ],
)
def test_separate_files_are_paired_by_name(tmp_path, names, expected):
    paths = [
        save(tmp_path / f"{name}.csv", GYRO_FILE if "gyro" in name.lower() else ACC_FILE)
        for name in names
    ]
    streams = [s for source in open_files(paths) for s in streams_of(source).values()]
    assert [stream.info.name for stream in streams] == expected
    for stream in streams:
        stream.check()


def test_a_separate_gyroscope_in_radians_needs_no_unit(tmp_path):
    stream = read(
        folder(tmp_path, {"acc.csv": ACC_FILE, "gyro.csv": table("t,x,y,z", TIME_S, GYR)})
    )
    stream.check()
    assert "rad/s fits" in stream.notes


def test_files_named_by_the_user_all_keep_their_stems(tmp_path):
    files = {"acc.csv": ACC_FILE, "raw acc.csv": ACC_FILE, "data.csv": CLEAN}
    sources = open_files([save(tmp_path / name, content) for name, content in files.items()])
    assert [source.streams[0].name for source in sources] == ["acc", "raw acc", "data"]


def test_one_foots_gyroscope_never_joins_the_other(tmp_path):
    paths = [
        save(tmp_path / "left_acc.csv", ACC_FILE),
        save(tmp_path / "right_gyro.csv", GYRO_FILE),
    ]
    with pytest.raises(InputError, match="holds only a gyroscope"):
        open_files(paths)


def test_files_of_different_recordings_are_not_joined(tmp_path):
    later = table("time,x,y,z", TIME_S + 3600, GYR_DEG)
    with pytest.raises(InputError, match="3600 s apart"):
        open_file(folder(tmp_path, {"acc.csv": ACC_FILE, "gyro.csv": later}))


def test_a_hole_in_the_gyroscope_stays_unknown_however_the_text_is_cut(tmp_path, monkeypatch):
    kept = (COUNT < 100) | (COUNT >= 150)
    files = {"acc.csv": ACC_FILE, "gyro.csv": table("time,x,y,z", TIME_S[kept], GYR_DEG[kept])}
    expected = VALUES.copy()
    expected[~kept, 3:] = np.nan
    for chunk in (1500, 4001, 1 << 18):
        monkeypatch.setattr(text, "_CHUNK_CHARS", chunk)
        read(folder(tmp_path, files), gyr_unit="deg/s").check(expected)


@pytest.mark.parametrize("pack", [folder, zipped])
@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["left.csv", "right.CSV", "__MACOSX/._left.csv", ".hidden.csv"], {"left", "right"}),
        (["day/left/imu.csv", "day/right/imu.csv"], {"day_left_imu", "day_right_imu"}),
        (["a.csv", "a.txt"], {"a", "a_2"}),
        (["left.csv"], {"left"}),
        (["data.csv"], {"session"}),
        (["data.csv", "raw.csv"], {"data", "raw"}),
    ],
)
def test_several_recordings_give_several_streams(tmp_path, pack, files, names):
    streams = read_all(pack(tmp_path / "session", dict.fromkeys(files, CLEAN)))
    assert set(streams) == names
    for stream in streams.values():
        stream.check()


def test_streams_take_turns_by_time(tmp_path):
    source = open_file(folder(tmp_path, {"left.csv": CLEAN, "right.csv": CLEAN}))
    assert [block.info.name for block in source.blocks()] == ["left", "right"] * 2
    assert source.progress == 1


def test_a_faulty_foot_is_not_dropped_in_silence(tmp_path):
    files = {"left.csv": CLEAN, "right.csv": CLEAN.replace("m/s²", "furlongs")}
    with pytest.raises(InputError, match=r"right\.csv.*furlongs"):
        open_file(zipped(tmp_path / "a", files))


def test_names_in_a_zip_reach_nothing_outside(tmp_path):
    inner = tmp_path / "one" / "two"
    inner.mkdir(parents=True)
    path = zipped(inner / "a", {"../../left.csv": CLEAN, f"{tmp_path}/ri\nght.csv": CLEAN})
    assert set(read_all(path)) == {"left", "ri_ght"}
    assert [each for each in tmp_path.rglob("*") if each.is_file()] == [path]


@pytest.mark.parametrize(
    ("files", "method", "message"),
    [
        ({}, zipfile.ZIP_STORED, "holds no table"),
        ({"notes.txt": "hello"}, zipfile.ZIP_STORED, "holds no table"),
        ({"[Content_Types].xml": ""}, zipfile.ZIP_STORED, "Save the sheet as CSV"),
        ({f"{n}.csv": "" for n in range(1001)}, zipfile.ZIP_STORED, "limit of 1000 files"),
        ({f"{n:0>900}": "" for n in range(1100)}, zipfile.ZIP_STORED, "limit of 1000 files"),
        ({f"{n}.csv": CLEAN[:3000] for n in range(33)}, zipfile.ZIP_STORED, "limit of 32 streams"),
        ({"a.csv": HEADER + "\n" * 10**7}, zipfile.ZIP_DEFLATED, "200 times its own size"),
        ({"a.csv": CLEAN}, zipfile.ZIP_BZIP2, "unusual method"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_or_oversized_zip_is_refused(tmp_path, files, method, message):
    with pytest.raises(InputError, match=rf"a\.zip.*{message}"):
        open_file(zipped(tmp_path / "a", files, method))


def test_a_zip_that_is_cut_short_or_lies_about_its_size_is_refused(tmp_path):
    whole = zipped(tmp_path / "a", {"a.csv": CLEAN * 20}).read_bytes()
    at = whole.rindex(b"PK\x01\x02") + 24
    for content in (whole[:-30], whole[:at] + struct.pack("<I", 2000) + whole[at + 4 :]):
        with pytest.raises(InputError, match="damaged"):
            read(save(tmp_path / "a.zip", content))


def test_what_is_no_file_or_too_large_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(member, "MAX_FILE_BYTES", 1000)
    for path, message in [
        (tmp_path / "missing.csv", "does not exist"),
        (tmp_path / ("x" * 5000), "cannot be read"),
        (os.devnull, "not an ordinary file"),
        (save(tmp_path / "big.csv", CLEAN), "over the limit"),
    ]:
        with pytest.raises(InputError, match=message):
            open_file(path)


def test_reading_holds_only_a_part_of_the_file(tmp_path):
    path = save(tmp_path / "long.csv", CLEAN + CLEAN.split("\n", 1)[1] * 300)
    source = open_file(path)
    tracemalloc.start()
    rows = sum(map(len, source.blocks()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert rows == 301 * 400 and peak < path.stat().st_size / 2
