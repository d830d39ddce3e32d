"""Opening whatever file a user brings."""

from pathlib import Path

from cadenza_drivers.files.member import Member
from cadenza_drivers.files.source import FileSource, ReadOptions
from cadenza_drivers.files.table import read_table
from cadenza_drivers.files.tracks import TrackSource

VIDEO_SUFFIXES = (".mp4", ".mov", ".m4v", ".avi", ".mkv", ".webm", ".mts", ".mpg", ".wmv", ".3gp")
_DEFAULTS = ReadOptions()


def open_file(path: Path | str, options: ReadOptions = _DEFAULTS) -> FileSource:
    path = Path(path)
    member = Member.on_disk(path)
    if path.suffix.lower() in VIDEO_SUFFIXES:
        from cadenza_drivers.video.file import VideoFile

        return VideoFile(path, options)
    member.check_size()
    return TrackSource(read_table(member, options))


def open_files(paths: list[Path], options: ReadOptions = _DEFAULTS) -> list[FileSource]:
    return [open_file(path, options) for path in paths]
