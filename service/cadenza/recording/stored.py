"""The JSON form of what is stored. Reading passes over keys that a later release may add."""

import json
from collections.abc import Mapping, Sized
from dataclasses import fields
from typing import Annotated, Any, Self

import numpy as np
import pydantic_core
from pydantic import BaseModel, Field, FiniteFloat, ValidationError, model_validator

from cadenza.events import Reference
from cadenza.measures.catalogue import MEASURES
from cadenza.settings.station import StationSettings
from cadenza_drivers.files.limits import MAX_COLUMNS
from cadenza_drivers.samples import (
    ACCEL_CHANNELS,
    IMU_CHANNELS,
    TRAINER_CHANNELS,
    Kind,
    StreamInfo,
)

_Value = Annotated[float, Field(ge=-1e30, le=1e30)]
_Curve = Annotated[list[_Value | None], Field(min_length=2, max_length=8192)]
_FIXED_CHANNELS = {Kind.IMU: (ACCEL_CHANNELS, IMU_CHANNELS), Kind.TRAINER: (TRAINER_CHANNELS,)}


def to_json(value: Any) -> bytes:
    try:
        return pydantic_core.to_json(value, inf_nan_mode="null", fallback=_plain)
    except pydantic_core.PydanticSerializationError:
        # Names from file systems and browsers can hold halves of surrogate pairs.
        text = json.dumps(value, default=_plain, ensure_ascii=False)
        return to_json(json.loads(text.encode(errors="replace")))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else str(value)


def fields_of(item: StreamInfo | Reference) -> dict[str, Any]:
    return {field.name: getattr(item, field.name) for field in fields(item)}


class StoredInfo(BaseModel):
    name: str
    kind: Kind
    channels: tuple[str, ...] = Field(min_length=1, max_length=MAX_COLUMNS)
    rate_hz: Annotated[FiniteFloat, Field(ge=0)] | None = None
    has_gravity: bool = True
    station: str | None = None
    notes: tuple[str, ...] = ()
    details: dict[str, Any] = {}

    def info(self) -> StreamInfo:
        if self.channels not in _FIXED_CHANNELS.get(self.kind, (self.channels,)):
            raise ValueError(f"stream {self.name!r} has channels that do not fit its kind")
        return StreamInfo(**dict(self))


class StoredReference(BaseModel):
    stream: str = Field(max_length=300)
    time_s: FiniteFloat
    generation: int
    cycles: int = Field(ge=0)
    duration_s: FiniteFloat = Field(gt=0)
    channels: tuple[str, ...] = Field(min_length=1, max_length=64)
    average: list[list[_Value]] = Field(min_length=2, max_length=8192)
    spread: list[list[_Value | None]]
    variance: _Curve
    display: _Curve
    display_spread: _Curve

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        curves: tuple[Sized, ...] = (
            self.average,
            self.spread,
            self.variance,
            self.display,
            self.display_spread,
        )
        widths = {*map(len, self.average), *map(len, self.spread)}
        if len({len(curve) for curve in curves}) != 1 or widths != {len(self.channels)}:
            raise ValueError("its curves differ in length or in their channels")
        return self

    def reference(self) -> Reference:
        values: dict[str, Any] = {
            name: np.array(value, dtype=float) if isinstance(value, list) else value
            for name, value in self
        }
        return Reference(**values)


def read_settings(stored: Any) -> StationSettings:
    """Settings without the keys, and the targets, that this release does not know."""
    targets = stored.get("feedback", {}).get("targets", [])
    targets[:] = [target for target in targets if target["measure"] in MEASURES]
    try:
        return StationSettings.model_validate(stored)
    except ValidationError as error:
        for fault in error.errors():
            if fault["type"] == "extra_forbidden":
                *parents, key = fault["loc"]
                holder = stored
                for parent in parents:
                    holder = holder[parent]
                del holder[key]
    return StationSettings.model_validate(stored)
