import numpy as np
import pytest

from benchmarks.pedal_cases import Case, write_video
from benchmarks.pedal_scoring import joined
from cadenza_drivers.driver import Picture
from cadenza_drivers.errors import InputError
from cadenza_drivers.simulators.render_scene import Scene, View
from cadenza_drivers.video import lights
from cadenza_drivers.video.file import VideoFile

SCENE = Scene(640, 480, distance_m=0.8)


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return write_video(Case(SCENE, duration_s=2), tmp_path_factory.mktemp("video") / "ride.mp4")


@pytest.mark.parametrize("turned", [False, True])
def test_lights_are_given_upright_at_the_frames_times(tmp_path, turned):
    case = Case(SCENE, duration_s=1.5, turned=turned)
    source = VideoFile(write_video(case, tmp_path / "my ride.mp4"))
    block = joined(source.blocks())
    assert block.info.name == "my ride"
    assert block.info.details == {"width_px": 640, "height_px": 480, "rotation_deg": 90 * turned}
    assert block.time_s == pytest.approx(np.arange(45) / 30, abs=1e-4)
    true = View(case.ride, SCENE).lights(block.time_s).view(float)
    assert block.values[5:, lights.PAIR] == pytest.approx(true[5:], abs=0.5)
    assert (source.progress, source.duration_s) == (1, pytest.approx(1.5))
    assert source.quality("my ride")["frames"] == 45


def test_pictures_come_five_a_second_with_their_leds(video):
    pictures = [item for item in VideoFile(video).items() if isinstance(item, Picture)]
    assert 8 <= len(pictures) <= 10
    assert pictures[-1].jpeg.startswith(b"\xff\xd8")
    assert (len(pictures[-1].leds), pictures[-1].width_px) == (2, 640)


@pytest.mark.parametrize("kept", [0, 10, 3000])
def test_a_file_cut_short_is_refused_in_one_message(video, tmp_path, kept, capfd):
    path = tmp_path / "cut.mp4"
    path.write_bytes(video.read_bytes()[:kept])
    with pytest.raises(InputError, match=r"cut\.mp4 holds no video"):
        VideoFile(path)
    assert capfd.readouterr().err == ""


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.mp4 cannot be read"):
        VideoFile(tmp_path / "gone.mp4")


@pytest.mark.parametrize(
    "text",
    [
        "ffconcat version 1.0\nfile ride.mp4\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\nride.mp4\n#EXT-X-ENDLIST\n",
    ],
)
def test_a_playlist_under_a_videos_name_is_not_followed(video, text):
    path = video.with_name("list.mp4")
    path.write_text(text)
    with pytest.raises(InputError, match="holds no video"):
        VideoFile(path)
