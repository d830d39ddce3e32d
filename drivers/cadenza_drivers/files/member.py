"""One file's bytes, whether on disk or inside a zip."""

import contextlib
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from cadenza_drivers.errors import InputError
from cadenza_drivers.files.limits import MAX_FILE_BYTES

ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError)
_LONGEST_NAME = 120


class NoSamples(InputError):
    """The file is something other than samples. In a folder or zip it is passed over."""


def printable(name: str) -> str:
    """File names can hold control characters, and bytes that are not text."""
    return "".join(each if each.isprintable() else "_" for each in name[:_LONGEST_NAME])


@dataclass(frozen=True, slots=True)
class Member:
    label: str  # how messages name it
    place: PurePosixPath  # its folders and name, from which streams are named
    size: int
    opener: Callable[[], AbstractContextManager[IO[bytes]]]

    @classmethod
    def on_disk(cls, path: Path, place: PurePosixPath | None = None) -> "Member":
        try:
            status = path.stat()
        except (OSError, ValueError) as error:
            raise unreadable(str(path), error) from None
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not an ordinary file. Save the data to a file first.")
        place = place or PurePosixPath((path.parent.resolve() / path.name).as_posix())
        return cls(str(path), place, status.st_size, lambda: path.open("rb"))

    @property
    def stem(self) -> str:
        return printable(self.place.stem)

    @contextlib.contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as file:
                yield file
        except OSError as error:
            raise unreadable(self.label, error) from None
        except ZIP_FAULTS as error:
            raise InputError(f"{self.label} is damaged ({error}). Export it again.") from None

    def head(self, count: int) -> bytes:
        with self.open() as file:
            return file.read(count)

    def check_size(self) -> None:
        if self.size == 0:
            raise NoSamples(f"{self.label} is empty. Export it again.")
        if self.size > MAX_FILE_BYTES:
            raise InputError(
                f"{self.label} holds {self.size / 1e9:.1f} GB, over the limit of "
                f"{MAX_FILE_BYTES / 1e9:g} GB. Split it into shorter recordings."
            )


def unreadable(label: str, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"{label} does not exist. Check the path.")
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{label} cannot be read: {reason}. Check the path and its permissions.")
