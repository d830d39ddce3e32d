"""Everything that decides what a station's pipeline makes of its samples."""

import re
from typing import Literal

from pydantic import Field

from cadenza.settings.base import Activity, Label, Settings, Side
from cadenza.settings.ergometer import Ergometer, Pedalling
from cadenza.settings.feedback import Feedback

Placement = Literal["auto", "foot", "leg", "crank"]
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")


class StationSettings(Settings):
    athlete: Label | None = None
    activity: Activity | None = None  # None: gait for an IMU, cycling for video and markers
    sides: dict[Label, Side] = Field(default_factory=dict, max_length=32)
    placements: dict[Label, Placement] = Field(default_factory=dict, max_length=32)
    ergometer: Ergometer = Ergometer()
    pedalling: Pedalling = Pedalling()
    feedback: Feedback = Feedback()

    def side_of(self, stream: str) -> Side | None:
        """The side that the user chose, or else the one that the stream's name holds as a word."""
        if stream in self.sides:
            return self.sides[stream]
        words = {word.lower() for word in _WORDS.findall(stream)}
        if ("left" in words) == ("right" in words):
            return None
        return "left" if "left" in words else "right"

    def placement_of(self, stream: str) -> Placement:
        return self.placements.get(stream, "auto")
