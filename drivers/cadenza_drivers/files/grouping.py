"""Which of several files' tracks belong to one sensor, going by the files' names."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from cadenza_drivers.errors import InputError
from cadenza_drivers.files.columns import drawback, motion_role, other_words, words_of
from cadenza_drivers.files.member import Member
from cadenza_drivers.files.pairing import PairedTrack
from cadenza_drivers.files.tracks import GYRO_CHANNELS, Track
from cadenza_drivers.samples import ACCEL_CHANNELS

_Key = tuple[PurePosixPath, str]
_RATE = re.compile(r"[\d.]+ ?hz", re.IGNORECASE)


@dataclass(slots=True, eq=False)
class Found:
    member: Member
    track: Track
    name: str  # empty where the file is named only for its kind of sensor

    @classmethod
    def of(cls, member: Member, track: Track) -> "Found":
        return cls(member, track, track.info.name)

    @property
    def key(self) -> _Key:
        named = self.track.info.name != self.member.stem
        own = self.track.info.name if named else ""
        return self.member.place.parent, "_".join(filter(None, (base_name(self.member), own)))


def base_name(member: Member) -> str:
    """The file's stem without the kind of sensor and the rate: left for left_Gyroscope_25Hz."""
    kept: list[str] = []
    for token in re.split(r"[_\s]+", _RATE.sub("", member.stem)):
        words = words_of(token)
        rest = other_words(words)
        kept += [token] if rest == words else rest
    return "_".join(filter(None, kept)).strip("_-.")


def sides_in(name: str) -> set[str]:
    return {"left", "right"} & set(re.findall(r"[a-z]+", " ".join(words_of(name))))


def group(found: Sequence[Found], *, in_bundle: bool) -> list[Found]:
    """Pair each gyroscope with its accelerometer, and keep the best of an app's several.

    A file that the user named is left out only where two compete for one gyroscope.
    """
    contested = {each.key for each in found if in_bundle or _is_gyroscope(each)}
    found = _without_second_best(found, contested)
    gyros = [each for each in found if _is_gyroscope(each)]
    streams = [each for each in found if each not in gyros]
    for each in streams:
        if in_bundle and _named_for_sensor(each) and not each.key[1]:
            each.name = ""
    for gyro in gyros:
        single = [each for each in streams if each.track.info.channels == ACCEL_CHANNELS]
        partners = [each for each in single if each.key == gyro.key]
        if not partners and len(gyros) == 1:
            sides = [
                sides_in(str(gyro.member.place)) | sides_in(str(s.member.place)) for s in single
            ]
            partners = [each for each, both in zip(single, sides, strict=True) if len(both) < 2]
        if len(partners) != 1:
            raise InputError(
                f"{gyro.track.label} holds only a gyroscope. Give its accelerometer's file too, "
                "named alike (left_acc.csv, left_gyro.csv), or name the accelerometer's columns "
                "with --column acc_x=NAME and so on."
            )
        (acc,) = partners
        if acc.name == acc.member.stem:
            acc.name = base_name(acc.member)
        acc.track = PairedTrack(acc.track, gyro.track)
        acc.track.note(f"Read from {acc.member.place.name} and {gyro.member.place.name}.")
    return streams


def _is_gyroscope(each: Found) -> bool:
    return each.track.info.channels == GYRO_CHANNELS


def _named_for_sensor(each: Found) -> bool:
    return motion_role(words_of(each.member.stem)) is not None


def _without_second_best(found: Sequence[Found], contested: set[_Key]) -> list[Found]:
    """Such as Linear Acceleration.csv beside Accelerometer.csv."""
    rivals: dict[object, list[Found]] = defaultdict(list)
    for each in found:
        competes = each.key in contested and (_named_for_sensor(each) or _is_whole(each))
        rivals[each.key if competes else each].append(each)
    kept = []
    for members in rivals.values():
        whole = [each for each in members if _is_whole(each)]
        kept += whole
        for channels in (ACCEL_CHANNELS, GYRO_CHANNELS):
            halves = sorted((e for e in members if e.track.info.channels == channels), key=_flaws)
            best = whole[:1] or halves[:1]
            kept += [] if whole else best
            for other in halves:
                if other not in best:
                    note = (
                        f"{other.member.place.name} was left out for {best[0].member.place.name}."
                    )
                    best[0].track.note(note)
    return [each for each in found if each in kept]


def _is_whole(each: Found) -> bool:
    return each.track.info.channels not in (ACCEL_CHANNELS, GYRO_CHANNELS)


def _flaws(each: Found) -> tuple[bool, int, bool]:
    words = set(words_of(each.member.stem))
    return not each.track.info.has_gravity, drawback(words), "total" not in words
