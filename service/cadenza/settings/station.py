"""Everything that decides what a station's pipeline makes of its samples."""

import re
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, ValidationError

from cadenza.settings.base import Activity, Label, Settings, Side, explain
from cadenza.settings.ergometer import Ergometer, Pedalling
from cadenza.settings.feedback import Feedback
from cadenza_drivers.errors import InputError

Placement = Literal["auto", "foot", "leg", "crank"]
# Two ways to say one thing: choosing one sets the others aside.
_RIVALS = (
    {"inertia_kg_m2", "flywheel_inertia_kg_m2", "gear_ratio"},
    {"brake_torque_nm", "brake_force_n", "brake_power_w"},
)
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")


class StationSettings(Settings):
    athlete: Label | None = None
    activity: Activity | None = None  # None: gait for an IMU, cycling for video and markers
    sides: dict[Label, Side] = Field(default_factory=dict, max_length=32)
    placements: dict[Label, Placement] = Field(default_factory=dict, max_length=32)
    default_placement: Placement = "auto"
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
        return self.placements.get(stream, self.default_placement)

    def overridden(self, chosen: Mapping[str, Any]) -> "StationSettings":
        """These settings with some replaced. Within a group, what is not named stays."""
        values = self.model_dump()
        for key, value in chosen.items():
            if isinstance(value, Mapping) and key in values:
                displaced = {name for rivals in _RIVALS if rivals & set(value) for name in rivals}
                value = {k: v for k, v in values[key].items() if k not in displaced} | dict(value)
            values[key] = value
        try:
            return StationSettings.model_validate(values)
        except ValidationError as error:
            raise InputError(explain(error.errors())) from None
