"""The way in: the right pipeline for a stream that watches a crank."""

from typing import Protocol

import numpy as np

from cadenza.pedalling.crank import CrankPipeline
from cadenza.pedalling.markers import MarkerSensor
from cadenza.pedalling.placement import CyclingImuPipeline
from cadenza.pedalling.video import VideoSensor
from cadenza.settings.station import StationSettings
from cadenza.stages import StreamPipeline
from cadenza_drivers.samples import Kind, StreamInfo
from cadenza_kernels.pedalling import geometry, harmonics, thesis
from cadenza_kernels.warping import incremental


class PedalPipeline(StreamPipeline, Protocol):
    def set_trainer(self, time_s: float, power_w: float, cadence_rad_s: float) -> None:
        """Take a trainer's report, timed on the source's clock. It stands in for the brake."""
        ...


def pedal_pipeline(info: StreamInfo, settings: StationSettings) -> PedalPipeline:
    if info.kind is Kind.LIGHTS:
        return CrankPipeline(info.name, settings, lambda _: VideoSensor(info))
    if info.kind is Kind.MARKERS:
        return CrankPipeline(
            info.name,
            settings,
            lambda now: MarkerSensor(info, now.pedalling.markers, now.side_of(info.name)),
        )
    return CyclingImuPipeline(info, settings)


def warm_up() -> None:
    """Compile every kernel that a crank's pipeline can reach."""
    time_s = np.linspace(0, 1, 20)
    fit = harmonics.HarmonicFit(harmonics.Angles(time_s, 6 * time_s), harmonics.Tuning(1e-3))
    harmonics.crank_torque(fit.at(time_s).acceleration_rad_s2, 1.0, 1.0)
    picture = geometry.Picture(*[1.0] * len(geometry.Picture._fields))
    geometry.locate(np.ones((1, geometry.COLUMNS)), np.ones(geometry.PARAMETERS), picture)
    thesis.differentiate(np.exp(1j * time_s), 5, 1.0)
    incremental.warm_up()
