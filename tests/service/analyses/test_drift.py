import json
from dataclasses import replace

import numpy as np
import pytest

from cadenza.analyses.drift import DriftObserver
from cadenza.settings.station import StationSettings
from cadenza.stages import StationContext
from cadenza_drivers.simulators.attractor import runner
from tests.service.analyses.streams import cycle_events, simulated_stream


def states(events):
    observer = DriftObserver(StationContext(StationSettings()))
    return [state for event in events for state in observer.observe(event)]


@pytest.fixture(scope="module")
def warming():
    model = runner(60, 600)
    return list(cycle_events(simulated_stream(replace(model, morph=0 * model.morph))))


def test_it_says_too_early_then_still_changing_then_over(warming):
    seen = states(warming)
    assert list(dict.fromkeys(state.headline for state in seen)) == [
        "Too early to tell",
        "Still changing",
        "Warm-up over",
        "Warm-up over; pattern steady",
    ]
    assert seen[-1].warm_up_end_s == pytest.approx(180, rel=0.15)
    assert seen[-1].delta_m_pct[0] > 10 * seen[-1].noise_pct
    for state in (seen[0], seen[-1]):
        assert json.loads(json.dumps(state.message(), allow_nan=False))["type"] == "drift"


def test_an_hour_of_morphing_is_drift_and_its_series_stays_short():
    seen = states(cycle_events(simulated_stream(runner(60, 3600))))
    assert (seen[-1].warm_up, seen[-1].drift) == ("ended", "drifting")
    assert max(len(state.times_s) for state in seen) <= 64
    assert seen[-1].times_s[0] < 120 and seen[-1].times_s[-1] > 3400


def test_a_steady_runner_never_gets_an_alarm():
    model = runner(60, 1200)
    steady = replace(model, morph=0 * model.morph, transient=0 * model.transient)
    headlines = {state.headline for state in states(cycle_events(simulated_stream(steady)))}
    assert headlines == {"Too early to tell", "Pattern steady"}


def test_one_odd_window_does_not_flip_the_verdict(warming):
    odd = [
        replace(cycle, samples=3 * cycle.samples) if 500 < cycle.start_s < 510 else cycle
        for cycle in warming
        if cycle.start_s < 525
    ]
    assert {state.drift for state in states(odd)[-6:]} == {"steady"}


def test_flagged_and_unknown_cycles_change_nothing(warming):
    def spoilt(cycle):
        yield replace(cycle, flag="turn", samples=9 * cycle.samples)
        yield replace(cycle, samples=cycle.samples * np.nan)
        yield cycle

    mixed = states(each for cycle in warming for each in spoilt(cycle))
    assert mixed[-1].message() == states(warming)[-1].message()


@pytest.mark.parametrize(
    "change", [{"generation": 1}, {"start_s": 900, "end_s": 901}, {"start_s": 1, "end_s": 2}]
)
def test_a_new_pattern_a_long_rest_or_a_restart_begins_afresh(warming, change):
    after = replace(warming[-1], **({"start_s": 600, "end_s": 601} | change))
    last = states([*warming, after])[-1]
    assert (last.warm_up, len(last.times_s)) == ("too_early", 0)
