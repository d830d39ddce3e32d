"""What a recording holds between its blocks of samples."""

from collections.abc import Mapping
from dataclasses import dataclass

from cadenza.events import Reference
from cadenza.settings.station import StationSettings


@dataclass(frozen=True, slots=True)
class SettingsChange:
    time_s: float
    settings: StationSettings


@dataclass(frozen=True, slots=True, eq=False)
class BaselineChange:
    time_s: float
    baselines: Mapping[str, Reference]  # empty when the baseline was cleared


@dataclass(frozen=True, slots=True)
class Marker:
    time_s: float
    text: str
