"""Opening whatever files a user brings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cadenza_drivers.errors import InputError
from cadenza_drivers.files.bundles import folder_members, zip_members
from cadenza_drivers.files.columns import OTHER_SENSORS, words_of
from cadenza_drivers.files.grouping import Found, base_name, group, sides_in
from cadenza_drivers.files.limits import MAX_STREAMS
from cadenza_drivers.files.member import Member, NoSamples, printable
from cadenza_drivers.files.source import FileSource, ReadOptions
from cadenza_drivers.files.table import read_table
from cadenza_drivers.files.tracks import Track, TrackSource
from cadenza_drivers.files.witmotion import WitMotionTrack, find_decoder
from cadenza_drivers.samples import IMU_CHANNELS

VIDEO_SUFFIXES = (".mp4", ".mov", ".m4v", ".avi", ".mkv", ".webm", ".mts", ".mpg", ".wmv", ".3gp")
_DEFAULTS = ReadOptions()
_OTHER_KINDS = {
    b"\x89MCAP": "is a recording of a whole session. Give it alone to `analyze` or `replay`",
    b"\xd0\xcf\x11\xe0": "is a workbook or document. Save the sheet as CSV, and open that",
    b"\x1f\x8b": "is packed with gzip. Unpack it first",
}


def open_file(path: Path | str, options: ReadOptions = _DEFAULTS) -> FileSource:
    """A table, a WitMotion log, a video, or a folder or zip of tables."""
    return open_files([path], options)[0]


def open_files(paths: Sequence[Path | str], options: ReadOptions = _DEFAULTS) -> list[FileSource]:
    """A source for each path, except that a gyroscope's file joins its accelerometer's."""
    sources: dict[int, FileSource] = {}
    loose: dict[Found, int] = {}
    for number, path in enumerate(map(Path, paths)):
        if _is_folder(path):
            sources[number] = _open_bundle(path, path.resolve().name, folder_members(path), options)
            continue
        member = Member.on_disk(path)
        if path.suffix.lower() in VIDEO_SUFFIXES:
            from cadenza_drivers.video.file import VideoFile

            sources[number] = VideoFile(path, options)
            continue
        member.check_size()
        if member.head(4) in (b"PK\x03\x04", b"PK\x05\x06"):
            sources[number] = _open_bundle(path, path.stem, zip_members(path), options)
        else:
            loose |= {Found.of(member, track): number for track in _tracks(member, options)}
    streams = group(list(loose), in_bundle=False)
    for each in streams:
        _rename(each, each.name or each.member.place.parent.name or each.member.stem)
    for number in {loose[each] for each in streams}:
        sources[number] = TrackSource([each.track for each in streams if loose[each] == number])
    return [sources[number] for number in sorted(sources)]


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _rename(each: Found, name: str) -> None:
    each.track.info = replace(each.track.info, name=printable(name))


def _tracks(member: Member, options: ReadOptions) -> list[Track]:
    head = member.head(8)
    for signature, verdict in _OTHER_KINDS.items():
        if head.startswith(signature):
            raise NoSamples(f"{member.label} {verdict}.")
    if make := find_decoder(member):
        return [WitMotionTrack(member, make, options)]
    return read_table(member, options)


def _open_bundle(path: Path, title: str, members: list[Member], options: ReadOptions) -> FileSource:
    found: list[Found] = []
    passed_over: dict[Member, InputError] = {}
    for member in members:
        if (words := set(words_of(member.stem))) and words <= OTHER_SENSORS | {"uncalibrated"}:
            continue
        try:
            member.check_size()
            found += [Found.of(member, track) for track in _tracks(member, options)]
        except InputError as error:
            passed_over[member] = error
        if len(found) > 4 * MAX_STREAMS:
            break
    streams = _usable_streams(path, found, passed_over)
    names = _stream_names(title, streams)
    skipped = ", ".join(printable(member.place.name) for member in list(passed_over)[:12])
    for each, name in zip(streams, names, strict=True):
        _rename(each, name)
        if skipped:
            each.track.note(f"No samples were taken from {skipped}.")
    return TrackSource([each.track for each in streams])


def _usable_streams(
    path: Path, found: list[Found], passed_over: dict[Member, InputError]
) -> list[Found]:
    """A faulty file of samples is an error, unless its sensor is complete without it."""
    faults = {m: error for m, error in passed_over.items() if not isinstance(error, NoSamples)}
    try:
        streams = group(found, in_bundle=True)
    except InputError as error:
        raise next(iter(faults.values()), error) from None
    complete = {each.key for each in streams if each.track.info.channels == IMU_CHANNELS}
    for member, fault in faults.items():
        if (member.place.parent, base_name(member)) not in complete:
            raise fault
    if len(streams) > MAX_STREAMS:
        raise InputError(
            f"{path} holds more than the limit of {MAX_STREAMS} streams. "
            "Give only the files of one recording."
        )
    if not streams:
        largest = max(passed_over, key=lambda member: member.size, default=None)
        raise InputError(
            f"{path} holds no table of samples. "
            + (
                str(passed_over[largest])
                if largest
                else "It needs CSV, TXT or TRC files; give a video, a recording or a zip by itself."
            )
        )
    return streams


def _stream_names(title: str, streams: list[Found]) -> list[str]:
    """Short where that is unique, else with the folders, and numbered as a last resort."""
    names = [each.name or each.member.place.parent.name or title for each in streams]
    if len(streams) == 1:
        inner = "_".join(filter(None, (*streams[0].member.place.parent.parts, streams[0].name)))
        return [inner if sides_in(inner) and not sides_in(title) else title or names[0]]
    counts, numbers = Counter(names), Counter[str]()
    for i, each in enumerate(streams):
        own_table = each.name and each.track.info.name != each.member.stem
        folders = each.member.place.parent.parts
        if counts[names[i]] > 1 or (sides_in("/".join(folders)) and not sides_in(names[i])):
            parts = (*folders, each.member.stem if own_table else "", each.name)
            names[i] = "_".join(filter(None, parts)) or title
    names = [printable(name) for name in names]
    for i, name in enumerate(names):
        while names[i] in names[:i]:
            numbers[name] += 1
            names[i] = f"{name[:100]}_{numbers[name] + 1}"
    return names
