"""Every measure's name, unit and meaning, for people to read."""

from collections.abc import Mapping
from dataclasses import dataclass

from cadenza.settings.base import Activity


@dataclass(frozen=True, slots=True)
class Measure:
    key: str
    label: str
    unit: str
    explanation: str
    activity: Activity | None  # None: any
    decimals: int
    gauge_low: float  # a gauge's span, not a clinical norm
    gauge_high: float
    comparable: bool = True  # False for a moment or a direction: no mean, trend or target


# fmt: off
_MEASURES = (
    Measure("duration_s", "Cycle time", "s",
            "How long one stride or one revolution takes.",
            None, 2, 0.4, 2.0),
    Measure("reference_distance_pct", "Distance from reference", "%",
            "How far this cycle's shape is from your recent average cycle.",
            None, 0, 0, 50),
    Measure("baseline_distance_pct", "Distance from baseline", "%",
            "How far this cycle is from the chosen baseline, in timing and intensity together.",
            None, 0, 0, 80),

    Measure("cadence_spm", "Cadence", "steps/min",
            "Steps a minute, counting both feet.",
            "gait", 0, 40, 200),
    Measure("toe_off_s", "Toe-off", "s",
            "The moment the foot leaves the ground, counted from the stream's start.",
            "gait", 2, 0, 60, comparable=False),
    Measure("stance_pct", "Stance", "%",
            "The share of the stride with the foot on the ground.",
            "gait", 1, 20, 85),
    Measure("swing_pct", "Swing", "%",
            "The share of the stride with the foot in the air.",
            "gait", 1, 15, 80),
    Measure("stride_length_m", "Stride length", "m",
            "From one footprint to the same foot's next.",
            "gait", 2, 0, 3),
    Measure("speed_m_s", "Speed", "m/s",
            "Stride length over stride time, on ground or belt.",
            "gait", 2, 0, 5),
    Measure("contact_angle_deg", "Foot angle at contact", "°",
            "How far the toe points up as the foot lands; below zero it lands toe first.",
            "gait", 0, -15, 40),
    Measure("toe_off_angle_deg", "Foot angle at toe-off", "°",
            "How far the toe points down as the foot leaves the ground.",
            "gait", 0, 0, 90),
    Measure("foot_lift_m", "Foot lift", "m",
            "How high the sensor rises above its flat-foot height.",
            "gait", 3, 0, 0.4),
    Measure("displacement_x_m", "Displacement x", "m",
            "Travel since the last measured stride, along a level axis of arbitrary direction.",
            "gait", 2, -3, 3, comparable=False),
    Measure("displacement_y_m", "Displacement y", "m",
            "Travel since the last measured stride, along the level axis to the left of x.",
            "gait", 2, -3, 3, comparable=False),
    Measure("step_time_s", "Step time", "s",
            "From the other foot's landing to this foot's.",
            "gait", 2, 0.2, 1.2),
    Measure("double_support_pct", "Double support", "%",
            "The share of the stride with both feet on the ground.",
            "gait", 1, 0, 60),
    Measure("flight_time_s", "Flight time", "s",
            "How long both feet are in the air after this foot leaves the ground.",
            "gait", 3, 0, 0.25),
    Measure("symmetry_pct", "Symmetry", "%",
            "The shorter swing time over the longer; 100 is even.",
            "gait", 0, 50, 100),
    Measure("step_symmetry_pct", "Step symmetry", "%",
            "The shorter of the two step times over the longer; 100 is even.",
            "gait", 0, 50, 100),
    Measure("stride_time_cv_pct", "Stride-time variability", "%",
            "How much the last 30 steady strides differ in duration; lower is steadier.",
            "gait", 1, 0, 10),

    Measure("cadence_rpm", "Cadence", "rpm",
            "Crank revolutions a minute.",
            "cycling", 0, 30, 140),
    Measure("mean_torque_nm", "Mean torque", "N·m",
            "Both legs' torque, averaged over the revolution.",
            "cycling", 1, 0, 80),
    Measure("peak_torque_nm", "Peak torque", "N·m",
            "The highest crank torque in the revolution.",
            "cycling", 1, 0, 140),
    Measure("torque_uncertainty_nm", "Torque uncertainty", "N·m",
            "One standard deviation of the torque curve, from the fit.",
            "cycling", 1, 0, 10),
    Measure("power_w", "Power", "W",
            "The work done on the cranks each second.",
            "cycling", 0, 0, 600),
    Measure("left_peak_deg", "Left angle of peak torque", "°",
            "How far past the top the left pedal is when its half peaks.",
            "cycling", 0, 45, 150),
    Measure("right_peak_deg", "Right angle of peak torque", "°",
            "How far past the top the right pedal is when its half peaks.",
            "cycling", 0, 45, 150),
    Measure("balance_left_pct", "Left balance", "%",
            "The left downstroke's share of the torque; 50 is even.",
            "cycling", 1, 35, 65),
    Measure("smoothness_pct", "Smoothness", "%",
            "Mean torque over peak torque; higher is rounder.",
            "cycling", 0, 30, 100),
    Measure("dead_centre_pct", "Dead-centre torque", "%",
            "The lowest torques over the mean; higher is rounder.",
            "cycling", 0, 0, 100),
    Measure("peak_asymmetry_pct", "Peak asymmetry", "%",
            "The difference between the two peaks of crank acceleration; 0 is even.",
            "cycling", 0, -50, 50),
    Measure("positive_asymmetry_pct", "Speeding-up asymmetry", "%",
            "The difference between the two halves in how much the crank speeds up; 0 is even.",
            "cycling", 0, -50, 50),
    Measure("negative_asymmetry_pct", "Slowing-down asymmetry", "%",
            "The difference between the two halves in how much the crank slows down; 0 is even.",
            "cycling", 0, -50, 50),
    Measure("half_asymmetry_pct", "Half-revolution asymmetry", "%",
            "The difference between the two halves' acceleration curves; 0 is even.",
            "cycling", 0, -50, 50),
)
# fmt: on

MEASURES: Mapping[str, Measure] = {measure.key: measure for measure in _MEASURES}
