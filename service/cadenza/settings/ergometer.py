"""The machine that a rider pedals against."""

from typing import Literal

from pydantic import Field

from cadenza.settings.base import Label, Settings


class Ergometer(Settings):
    """Inertia is given in total or by its parts; the brake as a torque, a force or a power."""

    inertia_kg_m2: float | None = Field(None, gt=0, le=1000)
    flywheel_inertia_kg_m2: float | None = Field(None, gt=0, le=100)
    crank_inertia_kg_m2: float = Field(0.02, ge=0, le=10)
    gear_ratio: float | None = Field(None, gt=0, le=100)
    crank_length_m: float = Field(0.1725, ge=0.05, le=0.3)
    brake_torque_nm: float | None = Field(None, ge=0, le=1000)
    brake_force_n: float | None = Field(None, ge=0, le=5000)
    brake_power_w: float | None = Field(None, ge=0, le=5000)


class Pedalling(Settings):
    """How crank motion becomes torque."""

    method: Literal["harmonic", "thesis", "thesis-eccentricity", "thesis-relaxation"] = "harmonic"
    markers: tuple[Label, ...] = Field((), max_length=8)  # empty: choose them from their motion
