"""From a device's bytes to the station's results, on simulated time."""

import math
import struct

import numpy as np
import pytest

from cadenza.events import Cycle, Reference
from cadenza.settings.ergometer import Ergometer
from cadenza.settings.station import StationSettings
from cadenza.station import StationPipeline
from cadenza_drivers.devices.fitness_machine import IndoorBike
from cadenza_drivers.devices.intake import Intake
from cadenza_drivers.devices.witmotion import WitPackets
from cadenza_drivers.pacing import slices
from cadenza_drivers.simulators.gait import Walker
from cadenza_drivers.simulators.rider import BRAKE_TORQUE_NM, INERTIA_KG_M2, Ride
from cadenza_drivers.simulators.rider_sensors import light_block
from tests.drivers.devices.wire import wit_packet


def test_the_reference_survives_a_reconnect():
    walk = Walker(rate_hz=100).record("left", 45)
    intake, station = Intake("left"), StationPipeline(StationSettings())
    references = []
    for connected in (walk.part(0, 3000), walk.part(3500)):
        decoder, events = WitPackets(), []
        intake.begin("WitMotion", [decoder], 100)
        for burst in slices(connected, 0.1):
            data = b"".join(map(wit_packet, burst.values))
            if block := intake.take(decoder, data, burst.time_s[-1]):
                events += station.feed(block)
        references.append([each for each in events if isinstance(each, Reference)])
    before, after = references[0][-1], references[1][-1]
    assert after.generation == before.generation
    assert after.cycles > before.cycles > 20
    assert intake.status("streaming", "").lost_samples == 500


def test_a_trainers_power_and_cadence_give_the_brake_torque():
    station = StationPipeline(StationSettings(ergometer=Ergometer(inertia_kg_m2=INERTIA_KG_M2)))
    intake, decoder = Intake("trainer"), IndoorBike()
    intake.begin("Fitness Machine", [decoder], None)
    report = struct.pack("<HHh", 0x45, 2 * 80, round(BRAKE_TORQUE_NM * 80 * math.tau / 60))
    events = []
    for frames in slices(light_block(Ride(cadence_rpm=80), 20), 0.5):
        events += station.feed(intake.take(decoder, report, frames.time_s[0]))
        events += station.feed(frames)
    torques_nm = [
        e.measures["mean_torque_nm"] for e in events if isinstance(e, Cycle) and not e.flag
    ]
    assert len(torques_nm) > 10
    assert np.mean(torques_nm) == pytest.approx(BRAKE_TORQUE_NM, rel=0.03)
