from cadenza.live.store import StationStore

VERSION_1 = """{
  "format_version": 1, "name": "Bike", "listed": true, "baseline_id": null,
  "sources": {"pedal": "camera:0"},
  "settings": {
    "athlete": "A", "activity": "cycling", "sides": {"pedal": "left"},
    "placements": {"imu": "crank"}, "default_placement": "auto",
    "ergometer": {"inertia_kg_m2": 9.7, "brake_torque_nm": 20.0, "crank_length_m": 0.17},
    "pedalling": {"method": "harmonic", "markers": []},
    "feedback": {
      "targets": [{"measure": "balance_left_pct", "low": 48.0, "high": 52.0, "stream": null}],
      "mode": "fading", "metronome_per_min": 90.0, "cue_phase_pct": 25.0
    }
  }
}"""


def test_a_version_1_station_opens_and_survives_saving(tmp_path):
    (tmp_path / "old.json").write_text(VERSION_1)
    saved = StationStore(tmp_path).load()["Bike"]
    assert saved.sources == {"pedal": "camera:0"}
    assert saved.settings.feedback.targets[0].high == 52
    other = StationStore(tmp_path / "other")
    other.save(saved)
    assert other.load() == {"Bike": saved}
