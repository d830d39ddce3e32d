"""Any bytes must give sound samples or an InputError. The first byte chooses the reader."""

import contextlib
import io
import struct
import warnings
import zipfile

import numpy as np
from mcap.opcode import Opcode

from cadenza.library import references
from cadenza.library.library import Library
from cadenza.recording import scanning
from cadenza.recording.reader import Recording
from cadenza.recording.recorder import Recorder
from cadenza.settings.station import StationSettings
from cadenza_drivers.driver import Picture
from cadenza_drivers.errors import InputError
from cadenza_drivers.files.opening import open_file
from cadenza_drivers.files.source import ReadOptions
from cadenza_drivers.samples import ACCEL_CHANNELS, IMU_CHANNELS, Kind
from tests.drivers.files import test_bundles, test_exports, test_spreadsheets
from tests.service.recording.samples import LEFT, block, cycle, reference

OPTIONS = (
    ReadOptions(rate_hz=100),
    ReadOptions(),
    ReadOptions(acc_unit="g", gyr_unit="dps", time_unit="ms", length_unit="mm", decimal=","),
    ReadOptions(rate_hz=50, columns={"acc_x": "2", "acc_y": "3", "acc_z": "4", "time": "1"}),
)
TABLE, ZIP_OF_PARTS, RECORDING, CHUNK, REFERENCE = range(5)
NEXT_FILE = b"\n@@"


def short(content, lines=12):
    return b"\n".join(content.encode().splitlines()[:lines]) + b"\n"


def zip_of(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for part in parts.split(NEXT_FILE)[:8]:
            name, _, content = part.partition(b"\n")
            archive.writestr(zipfile.ZipInfo(name[:200].decode(errors="replace") + ".csv"), content)
    return buffer.getvalue()


class Targets:
    def __init__(self, folder):
        self.path, self.library = folder / "input.csv", Library(folder)
        with Recorder(self.library.recordings.new()[1], {"name": "n"}, blocking=True) as recorder:
            recorder.write_settings(StationSettings(sides={"a": "left"}), 0.0)
            recorder.write_block(block(LEFT, 0, rows=3))
            recorder.write_marker(1.0, "mark")
            recorder.write_baselines({"left": reference(points=2)}, 1.0)
            recorder.write_event(cycle(0, cadence_spm=100.0))
            recorder.write_picture(Picture("cam", 0.0, b"jpeg", 2, 2))
        self.recording = recorder.path.read_bytes()
        file = io.BytesIO(self.recording)
        file.seek(8)
        _, body = next(scanning.walk(file, [Opcode.CHUNK]))
        self.before_chunk = self.recording[: file.tell() - len(body) - 9]
        self.chunk = scanning.unpack_chunk(body)

    def seeds(self):
        tables = [
            *test_exports.FORMS.values(),
            *(text for text in test_spreadsheets.SAVED.values() if isinstance(text, str)),
            *test_exports.TWO_FEET.values(),
            test_exports.TRC + "1\t0.01\t1\t2\t3\t4\t5\t6\n2\t0.02\t1\t2\t3\t4\t5\t6\n",
            "t,foot,toe_x,toe_y\n" + "".join(f"0.{n},{n % 2},0.{n},2\n" for n in range(9)),
            "SampleTimeFine,Roll,Pitch,Yaw,FreeAcc_X,FreeAcc_Y,FreeAcc_Z\n"
            + "".join(f"{n}0000,{n},2,3,0,1,0\n" for n in range(9)),
        ]
        yield from (bytes([TABLE]) + short(text) for text in tables)
        yield bytes([TABLE]) + (b"\x55\x61" + bytes(range(18))) * 9
        frames = (test_exports.wit_frame(0x50 + n % 3, bytes([1] * 6 + [n, 0])) for n in range(30))
        yield bytes([TABLE]) + b"".join(frames)
        for files in (test_bundles.PHYPHOX, test_bundles.SENSOR_LOGGER, test_bundles.METABASE):
            parts = NEXT_FILE.join(short(f"{name[:-4]}\n{text}", 8) for name, text in files.items())
            yield from (bytes([ZIP_OF_PARTS]) + parts, bytes([TABLE]) + zip_of(parts))
        yield from (bytes([RECORDING]) + self.recording, bytes([CHUNK]) + self.chunk)
        saved = self.library.references.save("Coach", {"left": reference(points=2)})
        yield bytes([REFERENCE]) + self.library.references.path(saved.id).read_bytes()

    def run(self, data):
        options, target = divmod(data[0] if data else 0, 5)
        data = data[1:]
        if target == ZIP_OF_PARTS:
            data = zip_of(data)
        elif target == CHUNK:
            # Uncompressed and without a checksum, so that changes reach the parsers.
            head = struct.pack("<BQ16xQ8xQ", Opcode.CHUNK, 40 + len(data), len(data), len(data))
            data = self.before_chunk + head + data
        self.path.write_bytes(data)
        with contextlib.suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("error")
            if target == REFERENCE:
                for stored in references._parse(data).references.values():
                    assert np.isfinite(stored.reference().average).all()
            elif target in (RECORDING, CHUNK):
                read_recording(self.path)
            else:
                read_samples(open_file(self.path, OPTIONS[options % len(OPTIONS)]))


def read_recording(path):
    recording = Recording(path)
    assert recording.duration_s >= 0
    assert all(np.isfinite(list(means.values())).all() for means in recording.means.values())
    assert all(isinstance(name, str) for name in recording.cycles)
    for items in (recording.items(), recording.results(), recording.pictures()):
        assert None not in list(items)


def read_samples(source):
    for info in source.streams:
        assert info.name and info.name.isprintable() and 0 < info.rate_hz < np.inf
        assert info.kind is Kind.MARKERS or info.channels in (ACCEL_CHANNELS, IMU_CHANNELS)
    for found in source.blocks():
        assert len(found) and np.isfinite(found.time_s).all() and not np.isinf(found.values).any()
        assert found.info in source.streams
    assert all(source.quality(info.name)["rows"] for info in source.streams)
