"""Rules that all settings share."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Side = Literal["left", "right"]
Activity = Literal["gait", "cycling"]
Label = Annotated[str, Field(min_length=1, max_length=200)]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
