"""The required figures on the shared clips, given only inertia and brake torque."""

import pytest

from benchmarks.pedal_scoring import Run, clip_truth, ergometer_settings, joined, score
from cadenza_drivers.video.file import VideoFile

CLIPS = (
    "left_side_100rpm",
    "lit_room_70rpm",
    "plain_60rpm",
    "real_rider_75rpm",
    "uneven_80rpm",
    "webcam_ramp",
)
BASELINE_DB = {"thesis": (14, 18), "thesis-relaxation": (14, 18), "thesis-eccentricity": (12, 16)}


@pytest.mark.parametrize("name", CLIPS)
def test_torque_balance_and_peak_angle(data, tmp_path, name):
    clip = data / "pedal_clips" / f"{name}.mp4"
    alone = tmp_path / "clip.mp4"  # under a name that tells no side, away from its truth
    alone.write_bytes(clip.read_bytes())
    block, truth = joined(VideoFile(alone).blocks()), clip_truth(clip)
    run = Run(block, ergometer_settings(truth.brake_nm))
    found = score(run, truth)
    assert found.snr_db >= 22
    assert (found.coverage, found.trusted) == (1, 1)
    assert abs(found.balance_error) <= 1.5
    assert abs(found.peak_error_deg) <= (10 if name.startswith("real") else 5)
    assert 0.6 < found.error_nm / found.uncertainty_nm < 1.6
    assert run.summary["measured_pedal"] == truth.side

    if name == "plain_60rpm":
        for method, (low, high) in BASELINE_DB.items():
            baseline = Run(block, ergometer_settings(truth.brake_nm, method))
            assert low < score(baseline, truth).snr_db < high
