import json
from dataclasses import replace

import numpy as np
import pytest

from cadenza.api import analyze
from cadenza.compare.comparison import compare
from cadenza.compare.methods import analyse_alignments
from cadenza_drivers.errors import InputError
from cadenza_kernels.warping.alignments import METHODS
from tests.service.report.recordings import LIMP, changed, ride, walk

LEFT = ("left",)


def stretches(pair):
    return pair.curves.timing_pct.stretches + pair.curves.intensity.stretches


@pytest.mark.parametrize("method", METHODS)
def test_the_same_walk_with_the_sensor_remounted_does_not_differ(method):
    found = compare(walk(sides=LEFT), walk(seed=1, sides=LEFT), method)
    (pair,) = found.pairs
    assert pair.curves.frame.rotation_deg > 30
    assert pair.curves.distance_pct < 5
    assert not stretches(pair)
    assert "No main measure differs clearly." in found.reading


def test_a_known_rotation_is_recovered():
    quarter_turn = lambda s: s.samples[..., [1, 0, 2, 4, 3, 5]] * [1, -1, 1, 1, -1, 1]  # noqa: E731
    curves = compare(walk(), changed(walk(), samples=quarter_turn)).pairs[0].curves
    assert curves.frame.rotation_deg == pytest.approx(90, abs=0.5)
    assert curves.distance_pct < 0.5


def test_a_stronger_movement_is_intensity_and_not_timing():
    found = compare(walk(), changed(walk(), samples=lambda s: 1.2 * s.samples))
    curves = found.pairs[0].curves
    assert curves.distance_pct == pytest.approx(20, abs=1)
    assert not curves.timing_pct.stretches
    assert "stronger" in found.reading[3]
    assert "weaker" not in found.reading[3]


@pytest.mark.parametrize("points", ["shape", "events"])
def test_a_limp_moves_toe_off_by_its_change_of_stance(points):
    pair = compare(walk(), walk(LIMP), points=points).pairs[0]
    stance = next(change for change in pair.changes if change.measure.key == "stance_pct")
    assert stance.clear
    assert pair.curves.timing_pct.stretches[0].largest == pytest.approx(
        stance.b.mean - stance.a.mean, abs=1
    )


def test_a_left_foot_is_mirrored_onto_a_right():
    (pair,) = compare(walk(sides=LEFT), walk(sides=("right",))).pairs
    assert pair.curves.frame.mirrored
    assert not stretches(pair)


def test_an_accelerometer_alone_is_compared_on_what_both_have():
    (pair,) = compare(walk(sides=LEFT), walk(seed=1, sides=LEFT, gyroscope=False)).pairs
    assert pair.curves.frame.unit == "m/s²"
    assert np.corrcoef(pair.curves.aligned_a.mean(0), pair.curves.aligned_b.mean(0))[0, 1] > 0.95


def test_a_weak_left_leg_shows_in_its_half_of_the_revolution():
    (pair,) = compare(ride(), ride(44)).pairs
    weaker = min(pair.curves.intensity.stretches, key=lambda stretch: stretch.largest)
    left_first = pair.a.summary["quality"]["measured_pedal"] == "left"
    assert weaker.largest < -2
    assert (weaker.at < 64) == left_first
    assert "left balance is lower" in pair.findings[0]


def test_torque_is_not_held_against_acceleration():
    (pair,) = compare(ride(), ride(ergometer=False)).pairs
    assert pair.curves is None
    assert "The curves were not compared" in pair.cautions[-1]


def test_the_summary_is_json_and_names_what_was_left_out():
    summary = json.loads(json.dumps(compare(walk(), walk(sides=LEFT)).summary(), allow_nan=False))
    assert [(pair["a"], pair["b"]) for pair in summary["pairs"]] == [("left", "left")]
    assert summary["reading"][-1].startswith("right of A was left out")


def test_few_cycles_give_no_verdict():
    few = changed(walk(LIMP), flags=lambda s: ["turn"] * (len(s.flags) - 4) + [None] * 4)
    pair = compare(walk(), few).pairs[0]
    assert not stretches(pair)
    assert pair.findings == ["There are too few steady cycles to compare the measures."]


def test_what_cannot_be_compared_is_explained():
    with pytest.raises(InputError, match="one activity"):
        compare(walk(), ride())
    with pytest.raises(InputError, match="too few steady cycles"):
        compare(walk(), replace(walk(), streams={}))
    with pytest.raises(InputError, match="Choose one of lln"):
        compare(walk(), walk(), "best")
    with pytest.raises(InputError, match="toe-off"):
        compare(ride(), ride(), points="events")


def test_piecewise_alignment_has_the_lowest_derivative_distance_on_a_real_walk(data):
    summary, _ = analyse_alignments(analyze(data / "walk_mocap" / "left.csv").streams["left"])
    distance = summary["derivative_distance"]
    assert max(distance["plln"], distance["pdtw"]) < min(
        distance[m] for m in ("lln", "dtw", "ddtw")
    )


def test_the_alignments_cannot_be_ranked_without_cycles():
    stream = changed(walk(), flags=lambda s: ["turn"] * len(s.flags)).streams["left"]
    summary, (section,) = analyse_alignments(stream)
    assert "steady cycles" in summary["reason"]
    assert section.reading.startswith("Cannot tell")
