import pytest
from pydantic import ValidationError

from cadenza.settings.ergometer import Ergometer


def test_the_thesiss_parts_give_its_total():
    ergometer = Ergometer(flywheel_inertia_kg_m2=0.6576, gear_ratio=50 / 13)
    assert ergometer.total_inertia_kg_m2 == pytest.approx(9.748, abs=0.001)


@pytest.mark.parametrize(
    "brake", [{"brake_torque_nm": 17.6}, {"brake_force_n": 100}, {"brake_power_w": 176}]
)
def test_each_way_of_giving_the_brake(brake):
    assert Ergometer(crank_length_m=0.176, **brake).brake_at(10) == pytest.approx(17.6)


def test_nothing_is_assumed():
    assert (Ergometer().total_inertia_kg_m2, Ergometer().brake_at(10)) == (None, None)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"flywheel_inertia_kg_m2": 1}, "needs a gear ratio"),
        ({"flywheel_inertia_kg_m2": 1, "gear_ratio": 3, "inertia_kg_m2": 9}, "given twice"),
        ({"brake_torque_nm": 20, "brake_power_w": 150}, "given twice"),
    ],
)
def test_contradictions_are_refused(fields, message):
    with pytest.raises(ValidationError, match=message):
        Ergometer(**fields)
