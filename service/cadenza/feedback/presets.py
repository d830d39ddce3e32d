"""Ready-made targets for the things that people most often train."""

from collections.abc import Mapping
from dataclasses import dataclass

from cadenza.settings.base import Activity
from cadenza.settings.feedback import Target
from cadenza_drivers.errors import InputError


@dataclass(frozen=True, slots=True)
class Preset:
    key: str
    label: str
    explanation: str
    activity: Activity | None  # None: any
    measure: str
    low: float | None = None
    high: float | None = None
    relative: bool = False  # the bounds are factors of the athlete's current value
    needs_baseline: bool = False

    def target(self, current: float | None = None) -> Target:
        if not self.relative:
            return Target(measure=self.measure, low=self.low, high=self.high)
        if current is None or not current > 0:
            raise InputError(
                f"The target '{self.label}' starts from the athlete's current value. "
                "Move for a few cycles, then choose it again."
            )
        low, high = (None if bound is None else bound * current for bound in (self.low, self.high))
        return Target(measure=self.measure, low=low, high=high)


# fmt: off
_PRESETS = (
    Preset("cadence", "Hold your cadence",
           "Stay within 5 % of your current cadence.",
           "gait", "cadence_spm", 0.95, 1.05, relative=True),
    Preset("quicker_cadence", "Quicker steps",
           "Take 5 to 15 % more steps a minute than now.",
           "gait", "cadence_spm", 1.05, 1.15, relative=True),
    Preset("symmetry", "Even steps",
           "Keep the two feet's swing times within 10 % of each other.",
           "gait", "symmetry_pct", low=90),
    Preset("foot_lift", "Lift your feet",
           "Lift each foot at least 10 % higher than now.",
           "gait", "foot_lift_m", low=1.1, relative=True),
    Preset("pedal_cadence", "Hold your cadence",
           "Stay within 5 % of your current cadence.",
           "cycling", "cadence_rpm", 0.95, 1.05, relative=True),
    Preset("pedal_balance", "Even pedalling",
           "Keep each leg's half within 3 points of 50 %.",
           "cycling", "balance_left_pct", 47, 53),
    Preset("dead_centres", "Push through the dead centres",
           "Keep at least 10 % more torque through the top and bottom than now.",
           "cycling", "dead_centre_pct", low=1.1, relative=True),
    Preset("baseline", "Stay near the baseline",
           "Keep each cycle within one and a half times your current distance from the baseline.",
           None, "baseline_distance_pct", high=1.5, relative=True, needs_baseline=True),
    Preset("nearer_baseline", "Get nearer the baseline",
           "Bring each cycle at least 10 % closer to the baseline than now.",
           None, "baseline_distance_pct", high=0.9, relative=True, needs_baseline=True),
)
# fmt: on

PRESETS: Mapping[str, Preset] = {preset.key: preset for preset in _PRESETS}
