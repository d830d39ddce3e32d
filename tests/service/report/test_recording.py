import html
import re
from dataclasses import replace

import numpy as np
import pytest

from cadenza.measures.catalogue import MEASURES
from cadenza.report import charts
from cadenza.report.blocks import Figure, Section, Table
from cadenza.report.estimates import differs, estimate
from cadenza.report.recording import write_report
from cadenza.report.streams import left_right_pairs
from cadenza.results import Results
from cadenza.settings.station import StationSettings
from cadenza_drivers.simulators.gait import Walker
from cadenza_drivers.simulators.gait_plan import WALK
from tests.service.report.recordings import LIMP, analysed, changed, repeated, ride, walk


@pytest.fixture
def text_of(tmp_path):
    def text(results, *extra):
        write_report(results, tmp_path / "report.html", extra)
        page = (tmp_path / "report.html").read_text("utf-8")
        main = re.sub("<script.*?</script>", "", page[: page.index("</main>")])
        return " ".join(html.unescape(re.sub("<.*?>", " ", main.split("</style>")[1])).split())

    return text


def test_an_even_walk_is_called_even_and_steady(text_of):
    text = text_of(walk())
    assert f"found {sum(len(s.flags) for s in walk().streams.values())} strides" in text
    assert re.search(r"Cadence 1(09|10|11) steps/min", text)
    assert "Left and right show no clear difference" in text
    assert "no clear change from the first" in text
    assert MEASURES["stance_pct"].explanation in text


def test_a_limp_is_named(text_of):
    left, right = re.search(
        r"in stance \(([\d.]+) % left, ([\d.]+) %", text_of(walk(LIMP))
    ).groups()
    assert float(left) < float(right) - 3


def test_a_change_of_pace_is_named(text_of):
    text = text_of(walk(later=replace(WALK, cadence_spm=122)))
    assert re.search(r"cadence rose from 1(09|10|11) to 12[123] steps/min", text)


def test_pedalling_has_its_balance_and_a_polar_chart(text_of, tmp_path):
    text = text_of(ride(44))
    assert re.search(r"differ clearly in share of the torque \(4[345]\.\d % left", text)
    assert '"scatterpolar"' in (tmp_path / "report.html").read_text("utf-8").split("</main>")[0]


def test_without_an_ergometer_no_torque_is_shown_and_the_report_says_why(text_of):
    results = ride(ergometer=False)
    text = text_of(results)
    assert "(N·m)" not in text
    assert results.streams["crank"].withheld["power_w"] in text


def test_what_an_accelerometer_cannot_give_is_listed_with_its_reason(text_of):
    results = walk(gyroscope=False, sides=("left",))
    withheld = text_of(results).split("What was withheld")[-1]
    assert "Stride length" in withheld
    assert results.streams["left"].withheld["stride_length_m"] in withheld


def test_standing_still_says_that_no_cycles_were_found(text_of):
    still = analysed([Walker({100: WALK}, rate_hz=100).record("left", 10)])
    assert "No cycles were found" in text_of(still)
    assert "No cycles were found" in text_of(Results("empty", StationSettings()))
    mixed = replace(walk(), streams=walk().streams | still.streams)
    assert "left: No cycles were found" in text_of(mixed)


@pytest.mark.parametrize(
    ("steady", "sentence"), [(0, "None was steady"), (1, "too few steady"), (4, "too few steady")]
)
def test_few_steady_cycles_give_no_verdict(text_of, steady, sentence):
    flags = lambda s: [None if 5 <= n < 5 + steady else "turn" for n in range(len(s.flags))]  # noqa: E731
    text = text_of(changed(walk(LIMP), flags=flags))
    assert sentence in text
    assert "differ clearly" not in text
    assert "Left out of averages: turn" in text


def test_flagged_cycles_stay_out_of_the_averages(text_of):
    def table(stream):
        return stream.table | {"cadence_spm": np.where(np.arange(len(stream.flags)) % 2, 999, 80.0)}

    results = changed(walk(), table=table, flags=lambda s: ([None, "turn"] * 99)[: len(s.flags)])
    assert "Cadence 80 steps/min" in text_of(results)


def test_faults_in_the_data_are_said_in_words(text_of):
    quality = {"lost_samples": 1200, "skipped_rows": 1, "clock_jumps": 0, "cut_short": True}
    text = text_of(changed(walk(), summary={"quality": quality}))
    assert "left had 1,200 lost samples and 1 unreadable row." in text
    assert "The recording of left was cut short." in text
    assert "Zero throughout: clock jumps." in text


def test_ten_hours_make_a_page_of_bounded_size(tmp_path):
    def own_bytes(times):
        results = repeated(walk(), times)
        markers = [(3.0 * number, "lap") for number in range(10 * times)]
        write_report(replace(results, markers=markers), tmp_path / "report.html")
        return (tmp_path / "report.html").read_text("utf-8").index("</main>")

    assert own_bytes(800) < min(1.2 * own_bytes(80), 500_000)


def test_feet_of_several_people_are_paired_by_name_and_never_pooled(text_of):
    streams = {
        f"{person}_{side}": replace(stream, info=replace(stream.info, name=f"{person}_{side}"))
        for person in "abc"
        for side, stream in walk().streams.items()
    }
    del streams["c_right"]
    results = replace(walk(), streams=streams)
    pairs = [(a.info.name, b.info.name) for a, b in left_right_pairs(results)]
    assert pairs == [("a_left", "a_right"), ("b_left", "b_right")]
    assert "mostly" not in text_of(results).split("Reference cycles")[1]


def test_extra_sections_take_arrays_and_missing_values(text_of, tmp_path):
    figure = Figure("Curve", [charts.line(np.arange(3), np.array([1e-9, np.nan, 2.5]))])
    table = Table(("Name", "Value"), [("a", None), ("b", np.nan), ("c", np.int64(12000))])
    assert "a – b – c 12,000" in text_of(walk(), Section("More", "Read me.", [figure], [table]))
    assert '"y":[1e-09,null,2.5]' in (tmp_path / "report.html").read_text("utf-8")


def test_a_failed_write_keeps_the_earlier_report(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("earlier")
    with pytest.raises(TypeError):
        write_report(walk(), path, [Section("Bad", "", [Figure("Bad", [{"x": object()}])])])
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_chance_is_rarely_called_a_difference_though_cycles_wander():
    random = np.random.default_rng(0)

    def wandering():
        return estimate(np.convolve(random.normal(0, 20, 110), np.ones(10) / 10, "valid"))

    calls = [differs(MEASURES["stance_pct"], wandering(), wandering()) for _ in range(300)]
    assert np.mean(calls) < 0.04
