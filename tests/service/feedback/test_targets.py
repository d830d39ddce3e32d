import json
import math

import pytest
from pydantic import ValidationError

from cadenza.events import Measures
from cadenza.feedback.presets import PRESETS
from cadenza.feedback.targets import TargetObserver
from cadenza.measures.catalogue import MEASURES
from cadenza.settings.feedback import Feedback, Target
from cadenza.settings.station import StationSettings
from cadenza.stages import StationContext
from cadenza_drivers.errors import InputError

BAND = Target(measure="cadence_spm", low=100, high=110)


class Athlete:
    def __init__(self, *targets, mode="off_target"):
        self.context = StationContext(StationSettings())
        self.observer = TargetObserver(self.context)
        self.aim(*targets, mode=mode)

    def aim(self, *targets, mode="off_target"):
        self.context.settings = StationSettings(feedback=Feedback(targets=targets, mode=mode))

    def move(self, *values, stream="left", duration_s=1.0, flag=None):
        cycles = (Measures(stream, 0, 0, duration_s, {"cadence_spm": v}, {}, flag) for v in values)
        return [score for cycle in cycles for score in self.observer.observe(cycle)]


def cues(scores):
    return [score.cue for score in scores]


def test_each_cycle_is_scored_as_measured_and_weighed_by_its_duration():
    athlete = Athlete(BAND)
    scores = athlete.move(100, 110, 99.9) + athlete.move(120, duration_s=2.0)
    assert [score.direction for score in scores] == [None, None, "low", "high"]
    message = json.loads(json.dumps(scores[-1].message()))
    expected = {"type": "score", "value": 120, "low": 100, "high": 110, "in_target": False}
    assert message.items() >= expected.items()
    assert (message["time_in_target_s"], message["scored_s"], message["in_target_pct"]) == (
        2,
        5,
        40,
    )


def test_flagged_cycles_and_withheld_values_are_not_scored():
    athlete = Athlete(BAND)
    assert athlete.move(50, flag="turn") + athlete.move(None, math.nan) == []
    assert athlete.move(105)[0].in_target_pct == 100


def test_off_target_cues_need_two_misses_in_a_row_on_one_side():
    scores = Athlete(BAND).move(105, 90, 105, 90, 120, 120, 120, 105)
    assert cues(scores) == [None, None, None, None, None, "high", "high", None]


def test_a_miss_beyond_the_athletes_scatter_sounds_at_once():
    regular, erratic = [104, 106] * 5, [101, 109] * 5
    assert Athlete(BAND).move(*regular, 114)[-1].cue == "high"
    assert Athlete(BAND).move(*erratic, 114)[-1].cue is None


def test_a_stumble_is_passed_over_but_lasting_irregularity_is_not():
    athlete = Athlete(BAND)
    assert cues(athlete.move(80, flag="irregular") + athlete.move(105)) == [None]
    assert cues(athlete.move(80, 80, flag="irregular")) == ["low"]
    assert athlete.move(80, 80, 80, flag="turn") == []


def test_every_cycle_mode_always_sounds():
    assert cues(Athlete(BAND, mode="every_cycle").move(105, 90, 120)) == ["good", "low", "high"]


def test_fading_thins_out_with_time_in_target_but_still_corrects():
    athlete = Athlete(BAND, mode="fading")
    minutes = [cues(athlete.move(*[105] * 60)).count("good") for _ in range(10)]
    assert minutes[0] >= 59
    assert minutes[1] == pytest.approx(30, abs=1)
    assert minutes[-1] == pytest.approx(60 / 8, abs=1)
    assert cues(athlete.move(90, 90, 90))[1:] == ["low", "low"]


def test_streams_are_tallied_apart_and_can_be_singled_out():
    athlete = Athlete(BAND, Target(measure="cadence_spm", high=80, stream="right"))
    assert [score.target for score in athlete.move(90)] == [0]
    scores = athlete.move(90, stream="right")
    assert [(score.target, score.scored_s, score.cue) for score in scores] == [
        (0, 1, None),
        (1, 1, None),
    ]


def test_a_target_keeps_its_tally_until_it_is_changed():
    athlete = Athlete(BAND)
    athlete.move(105, 105)
    athlete.aim(Target(measure="cadence_spm", low=1), BAND, BAND, mode="fading")
    assert [score.scored_s for score in athlete.move(105)] == [1, 3, 1]
    athlete.aim()
    assert athlete.move(105) == []
    athlete.aim(BAND)
    assert athlete.move(105)[0].scored_s == 1


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"measure": "luck", "low": 1}, "choose one of .*cadence_spm"),
        ({"measure": "toe_off_s", "low": 1}, "no target can be set"),
        ({"measure": "power_w"}, "needs a band"),
        ({"measure": "power_w", "low": 5, "high": 5}, "must be below"),
        ({"measure": "power_w", "low": math.nan}, "finite"),
    ],
)
def test_targets_that_cannot_be_met_are_refused(fields, complaint):
    with pytest.raises(ValidationError, match=complaint):
        Target(**fields)


@pytest.mark.parametrize("preset", PRESETS.values(), ids=PRESETS)
def test_every_preset_makes_a_target_for_its_activity(preset):
    assert MEASURES[preset.target(10.0).measure].activity == preset.activity


def test_a_relative_preset_starts_from_the_current_value():
    target = PRESETS["cadence"].target(100.0)
    assert (target.low, target.high) == pytest.approx((95, 105))
    with pytest.raises(InputError, match="Move for a few cycles"):
        PRESETS["foot_lift"].target()
