"""Rules that all settings share."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Side = Literal["left", "right"]
Activity = Literal["gait", "cycling"]
Label = Annotated[str, Field(min_length=1, max_length=200)]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def explain(errors: Iterable[Mapping[str, Any]]) -> str:
    """Pydantic's findings as sentences. Values are left out: one could be a password."""
    sentences = []
    for error in list(errors)[:5]:
        where = ".".join(str(part)[:70] for part in error["loc"] if part not in ("body", "[key]"))
        cause = error["msg"].removeprefix("Value error, ").rstrip(".")
        if error["type"] == "extra_forbidden":
            cause = "there is no such setting; check its spelling"
        sentences.append(f"{where}: {cause}." if where else f"{cause}.")
    return " ".join(sentences)
