"""From simulated samples to the cue, through a station's pipeline and the presets."""

import pytest

from benchmarks.feedback import STEADY_S, imbalance_reaction, limp_reaction, station_for
from benchmarks.gait_measures import run
from cadenza.events import Cycle
from cadenza.measures.catalogue import MEASURES
from cadenza_drivers.simulators.rider import Ride
from cadenza_drivers.simulators.rider_sensors import light_block


@pytest.mark.parametrize(("react", "size"), [(limp_reaction, 0.12), (imbalance_reaction, 80)])
def test_five_steady_minutes_are_silent_and_the_change_after_them_is_not(react, size):
    reaction = react(size, 0, STEADY_S)
    assert reaction.steady_scores > 350
    assert reaction.steady_cues == 0
    assert reaction.cycle <= 3


@pytest.mark.parametrize("seed", [1, 4])
@pytest.mark.parametrize(
    ("react", "size"),
    [
        (limp_reaction, 0.08),
        (limp_reaction, 0.25),
        (imbalance_reaction, 80),
        (imbalance_reaction, 100),
    ],
)
def test_a_change_brings_the_cue_within_three_cycles(react, size, seed):
    reaction = react(size, seed, 20 + 0.23 * seed)
    assert reaction.steady_cues == 0
    assert reaction.cycle <= 3


def test_every_measure_of_a_revolution_is_explained():
    events = run([light_block(Ride(), 10)], station_for())
    keys = {key for each in events if isinstance(each, Cycle) for key in each.measures}
    assert keys - {"reference_distance_pct", "duration_s"} == {
        key for key, measure in MEASURES.items() if measure.activity == "cycling"
    }
