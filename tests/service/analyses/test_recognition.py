from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks import findings
from cadenza.analyses.recognition import train_recogniser
from cadenza.results import Results
from cadenza.settings.station import StationSettings
from cadenza_drivers.errors import InputError
from cadenza_drivers.simulators.attractor import runner
from tests.service.analyses.streams import simulated_stream


def person(number, seed=0, duration_s=60):
    model = runner(60, duration_s, seed=number)
    own = model.attractor + 2 * model.morph
    return simulated_stream(replace(model, attractor=own, border=0.5), seed)


@pytest.fixture(scope="module")
def examples():
    return [("ann", person(1)), ("bo", person(2))]


@pytest.fixture(scope="module")
def legs(data):
    return findings.load()


@pytest.mark.parametrize("registered", [False, True])
def test_known_people_are_recognised_and_a_stranger_is_not(examples, registered):
    recogniser = train_recogniser(examples, registered=registered)
    found = recogniser.recognise(Results("", StationSettings(), {"leg": person(2, seed=9)}))
    assert found.label == "bo" and found.share("bo") > 0.95
    assert recogniser.recognise(person(3)).label is None


def test_a_turned_sensor_needs_any_mounting(examples):
    turned = person(1, seed=9)
    turned.samples = turned.samples @ Rotation.random(random_state=0).as_matrix()
    assert train_recogniser(examples).recognise(turned).label is None
    assert train_recogniser(examples, any_mounting=True).recognise(turned).share("ann") > 0.8


def test_unusable_recordings_are_named(examples):
    crank = person(3)
    crank.samples = crank.samples[..., :1]
    both = Results("walk", StationSettings(), dict(examples))
    for extra, message in [
        (crank, "another kind of sensor"),
        (both, "ann, bo"),
        (person(3, duration_s=4), "5 steady cycles"),
    ]:
        with pytest.raises(InputError, match=message):
            train_recogniser([*examples, ("cy", extra)])
    with pytest.raises(InputError, match="two or more labels"):
        train_recogniser(examples[:1])


@pytest.mark.parametrize("part", [0, 1], ids=["person", "activity"])
def test_late_cycles_are_recognised_from_early_ones(legs, part):
    assert findings.recognition(legs, part)[0] >= 0.9


@pytest.mark.parametrize("activity", findings.ACTIVITIES)
def test_people_are_more_similar_to_themselves_than_to_others(legs, activity):
    rates = findings.similarities(legs, activity, horizon=5).mean(axis=1)
    own = np.eye(len(rates), dtype=bool)
    assert rates[own].mean() > rates[~own].mean()
