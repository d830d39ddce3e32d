"""From simulated samples to the cue, through a station's pipeline and the presets."""

import pytest

from benchmarks.feedback import STEADY_S, imbalance_reaction, limp_reaction


@pytest.mark.parametrize(("react", "size"), [(limp_reaction, 0.12), (imbalance_reaction, 80)])
def test_five_steady_minutes_are_silent_and_the_change_after_them_is_not(react, size):
    reaction = react(size, 0, STEADY_S)
    assert reaction.steady_scores > 350
    assert reaction.steady_cues == 0
    assert reaction.cycle <= 3


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(
    ("react", "size"),
    [
        (limp_reaction, 0.08),
        (limp_reaction, 0.25),
        (imbalance_reaction, 60),
        (imbalance_reaction, 100),
    ],
)
def test_a_change_brings_the_cue_within_three_cycles(react, size, seed):
    reaction = react(size, seed, 20 + 0.23 * seed)
    assert reaction.steady_cues == 0
    assert reaction.cycle <= 3
