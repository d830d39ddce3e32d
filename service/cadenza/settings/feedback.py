"""What an athlete is trying to improve, and how they are told."""

from typing import Literal

from pydantic import Field

from cadenza.settings.base import Label, Settings


class Target(Settings):
    """A band for one measure. A missing bound is open."""

    measure: Label
    low: float | None = None
    high: float | None = None
    stream: Label | None = None  # None: every stream that gives the measure


class Feedback(Settings):
    targets: tuple[Target, ...] = Field((), max_length=8)
    mode: Literal["every_cycle", "off_target", "fading"] = "off_target"
    metronome_per_min: float | None = Field(None, ge=20, le=300)
    cue_phase_pct: float | None = Field(None, ge=0, le=100)
