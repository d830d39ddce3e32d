"""Listing the files of a folder or a zip, within limits. Nothing is unpacked to the disk."""

import contextlib
import io
import os
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from cadenza_drivers.errors import InputError
from cadenza_drivers.files.limits import MAX_BUNDLE_FILES, MAX_FILE_BYTES, MAX_ZIP_RATIO
from cadenza_drivers.files.member import ZIP_FAULTS, Member, unreadable

_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".trc", ".dat", ".bin")
_SPREADSHEET_PARTS = {"[Content_Types].xml", "mimetype", "Index/Document.iwa"}
_LONGEST_DIRECTORY_BYTES = 1000 * MAX_BUNDLE_FILES
_HARMLESS_BYTES = 1 << 20
_ENCRYPTED = 0x1


def _wanted(place: PurePosixPath) -> bool:
    hidden = any(part.startswith(".") or part == "__MACOSX" for part in place.parts)
    return place.suffix.lower() in _DATA_SUFFIXES and not hidden


def _too_many_files(path: Path) -> InputError:
    return InputError(
        f"{path} holds more than the limit of {MAX_BUNDLE_FILES} files. "
        "Give only the files of one recording."
    )


def folder_members(folder: Path) -> list[Member]:
    members, waiting, seen = [], [folder], 0
    while waiting:
        try:
            with os.scandir(waiting.pop()) as entries:
                for entry in entries:
                    if (seen := seen + 1) > MAX_BUNDLE_FILES:
                        raise _too_many_files(folder)
                    place = PurePosixPath(Path(entry.path).relative_to(folder).as_posix())
                    if entry.is_dir(follow_symlinks=False) and not entry.name.startswith("."):
                        waiting.append(Path(entry.path))
                    elif _wanted(place) and entry.is_file():
                        members.append(Member.on_disk(Path(entry.path), place))
        except OSError as error:
            raise unreadable(str(folder), error) from None
    return sorted(members, key=lambda member: member.place)


class _ZipBytes(io.BufferedReader):
    """`zipfile` reads and parses a zip's whole directory at once, whatever its size."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > _LONGEST_DIRECTORY_BYTES:
            raise _too_many_files(Path(self.name))
        return super().read(size)


def zip_members(path: Path) -> list[Member]:
    try:
        with _ZipBytes(io.FileIO(path)) as file, zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
    except InputError:
        raise
    except (*ZIP_FAULTS, OSError, ValueError):
        raise InputError(f"{path} is a damaged or incomplete zip. Export it again.") from None
    if len(entries) > MAX_BUNDLE_FILES:
        raise _too_many_files(path)
    if _SPREADSHEET_PARTS & {entry.filename for entry in entries}:
        raise InputError(f"{path} is a workbook or document. Save the sheet as CSV, and open that.")
    places = {entry: _place(entry.filename) for entry in entries}
    wanted = [entry for entry in entries if _wanted(places[entry])]
    # `zipfile` never gives more than the size that an entry declares.
    total = sum(entry.file_size for entry in wanted)
    if total > min(MAX_FILE_BYTES, max(_HARMLESS_BYTES, MAX_ZIP_RATIO * path.stat().st_size)):
        raise InputError(
            f"{path} would unpack to {total / 1e6:,.0f} MB, over the limit of "
            f"{MAX_FILE_BYTES / 1e9:g} GB or {MAX_ZIP_RATIO} times its own size. "
            "If it is a real recording, unpack it and open the files."
        )
    for entry in wanted:
        # Python unpacks the other methods in one piece, so their memory has no bound.
        plain = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if entry.flag_bits & _ENCRYPTED or not plain:
            raise InputError(
                f"{path} is protected by a password or packed by an unusual method. "
                "Unpack it, and open the folder."
            )
    members = [
        Member(f"{path}: {places[each]}", places[each], each.file_size, partial(_entry, path, each))
        for each in wanted
    ]
    return sorted(members, key=lambda member: member.place)


def _place(name: str) -> PurePosixPath:
    """Only ever a label: an entry's name never becomes a path on the disk."""
    parts = name.replace("\\", "/").split("/")
    return PurePosixPath(*(part for part in parts if part not in ("", ".", "..")))


@contextlib.contextmanager
def _entry(path: Path, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive:
        try:
            file = archive.open(entry)
        except (ValueError, OverflowError) as error:
            raise zipfile.BadZipFile(error) from None
        with file:
            yield file
