"""The machine that a rider pedals against."""

from typing import Literal, Self

from pydantic import Field, model_validator

from cadenza.settings.base import Label, Settings

# No brake holds its power down to a standstill, where that would take infinite torque.
_SLOWEST_POWER_CONTROL_RAD_S = 2.0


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

    @model_validator(mode="after")
    def _each_given_once(self) -> Self:
        if self.flywheel_inertia_kg_m2 is not None:
            if self.inertia_kg_m2 is not None:
                raise ValueError(
                    "The inertia is given twice. Keep the total or the flywheel's, not both."
                )
            if self.gear_ratio is None:
                raise ValueError(
                    "The flywheel's inertia needs a gear ratio. "
                    "Give the turns of the flywheel for one turn of the crank."
                )
        brakes = (self.brake_torque_nm, self.brake_force_n, self.brake_power_w)
        if sum(brake is not None for brake in brakes) > 1:
            raise ValueError("The brake is given twice. Keep one of its torque, force and power.")
        return self

    @property
    def total_inertia_kg_m2(self) -> float | None:
        """The inertia as felt at the crank."""
        if self.flywheel_inertia_kg_m2 is None or self.gear_ratio is None:
            return self.inertia_kg_m2
        return self.crank_inertia_kg_m2 + self.gear_ratio**2 * self.flywheel_inertia_kg_m2

    def brake_at(self, rate_rad_s: float) -> float | None:
        """The brake's torque at the crank, in N·m, while it turns at this mean rate."""
        if self.brake_force_n is not None:
            return self.brake_force_n * self.crank_length_m
        if self.brake_power_w is not None:
            return self.brake_power_w / max(rate_rad_s, _SLOWEST_POWER_CONTROL_RAD_S)
        return self.brake_torque_nm


class Pedalling(Settings):
    """How crank motion becomes torque."""

    method: Literal["harmonic", "thesis", "thesis-eccentricity", "thesis-relaxation"] = "harmonic"
    markers: tuple[Label, ...] = Field((), max_length=8)  # empty: choose them from their motion
