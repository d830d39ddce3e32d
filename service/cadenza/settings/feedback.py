"""What an athlete is trying to improve, and how they are told."""

from typing import Literal, Self

from pydantic import Field, model_validator

from cadenza.measures.catalogue import MEASURES
from cadenza.settings.base import Label, Settings


class Target(Settings):
    """A band for one measure. A missing bound is open."""

    measure: Label
    low: float | None = None
    high: float | None = None
    stream: Label | None = None  # None: every stream that gives the measure

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        known = [key for key, measure in MEASURES.items() if measure.comparable]
        if self.measure not in known:
            raise ValueError(
                f"no target can be set for {self.measure!r}; choose one of {', '.join(known)}"
            )
        if self.low is None and self.high is None:
            raise ValueError("a target needs a band; give low, high or both")
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) must be below high ({self.high:g})")
        return self


class Feedback(Settings):
    targets: tuple[Target, ...] = Field((), max_length=8)
    mode: Literal["every_cycle", "off_target", "fading"] = "off_target"
    metronome_per_min: float | None = Field(None, ge=20, le=300)
    cue_phase_pct: float | None = Field(None, ge=0, le=100)
