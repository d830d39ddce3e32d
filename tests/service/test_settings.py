import pytest

from cadenza.settings.lab import Lab, load_lab, named_sources
from cadenza.settings.station import StationSettings
from cadenza_drivers.errors import InputError
from tests.support import ROOT

LAB = """
[defaults.ergometer]
inertia_kg_m2 = 9.7

[stations."Bike 1"]
sources = { pedal = "sim:ride" }
ergometer = { brake_power_w = 150 }
"""


@pytest.mark.parametrize(
    ("name", "side"),
    [
        ("left", "left"),
        ("p1_right", "right"),
        ("LeftFoot", "left"),
        ("RIGHT-2", "right"),
        ("bright", None),
        ("leftover", None),
        ("left_right", None),
    ],
)
def test_a_side_is_a_word_in_the_name(name, side):
    assert StationSettings().side_of(name) == side


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_command_line_wins_over_the_file_and_that_over_the_browser(tmp_path, encoding):
    (tmp_path / "lab.toml").write_text(LAB, encoding)
    lab = load_lab(tmp_path / "lab.toml")
    saved = StationSettings(athlete="A", ergometer={"inertia_kg_m2": 1, "brake_force_n": 80})
    settings = lab.settings_for("Bike 1", saved)
    assert (settings.athlete, settings.ergometer.inertia_kg_m2) == ("A", 9.7)
    assert (settings.ergometer.brake_power_w, settings.ergometer.brake_force_n) == (150, None)
    forced = lab.with_settings({"ergometer": {"brake_torque_nm": 20}}).settings_for("Bike 1")
    assert (forced.ergometer.brake_torque_nm, forced.ergometer.brake_power_w) == (20, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[stations.a]\nathelte = 'x'", "stations.a.athelte: there is no such setting"),
        ("[stations.a.ergometer]\ninertia_kg_m2 = -1", "greater than 0"),
        ("[stations.'a/b']", "leave out /"),
        ("[stations.a]\nsources = {x = 'usb:1'}", "usb"),
        ("[stations", "line 1|end of document"),
        ("version = 2", "version"),
    ],
)
def test_a_wrong_lab_file_is_named_with_the_cause(tmp_path, text, cause):
    (tmp_path / "lab.toml").write_text(text)
    with pytest.raises(InputError, match=rf"lab\.toml.*({cause})"):
        load_lab(tmp_path / "lab.toml")


def test_brokers_bring_their_own_stations_and_other_sources_share_one():
    lab = Lab().with_sources(named_sources(["gym=mqtt://127.0.0.1", "left=sim:walk?rate=100"]))
    assert lab.sources == {"gym": "mqtt://127.0.0.1"}
    assert lab.stations["main"].sources == {"left": "sim:walk?rate=100"}


@pytest.mark.parametrize("options", [["sim:walk"], ["sim:walk?rate=1"], ["a=sim:run", "a=sim:run"]])
def test_each_source_needs_its_own_name(options):
    with pytest.raises(InputError, match="name"):
        named_sources(options)


def test_the_lab_file_in_the_manual_is_valid(tmp_path):
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    (tmp_path / "lab.toml").write_text(manual.split("```toml")[1].split("```")[0])
    settings = load_lab(tmp_path / "lab.toml").settings_for("Treadmill")
    assert (settings.feedback.mode, settings.feedback.targets[0].low) == ("fading", 95)
