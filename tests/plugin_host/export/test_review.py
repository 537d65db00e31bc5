"""The review movie, read back with ffmpeg."""

import numpy as np
import pytest

from plugin_host.cli.main import main
from plugin_host.media.picture import read_movie
from plugin_host.media.read import read_audio
from tests.movies import frame_numbers, write_movie
from tests.recordings import RATE, level_db, load, noise, save, tone

SESSION = """\
frame_rate = "25"
start = "01:00:00:00"
picture = {picture}
[textures.hiss]
sources = "hiss.wav"
[[tracks]]
[[tracks.scenes]]
start = 1
end = 3
"""


def render(folder, picture, *flags):
    save(folder / "hiss.wav", noise(4))
    (folder / "reel.toml").write_text(SESSION.format(picture=picture))
    return main(["render", str(folder / "reel.toml"), "-o", str(folder / "out"), *flags])


def lag(heard, mix):
    size = heard.size + mix.size
    match = np.fft.irfft(np.fft.rfft(heard, size) * np.fft.rfft(mix, size).conj(), size)
    return (match.argmax() + mix.size) % size - mix.size


@pytest.mark.parametrize(
    ("codec", "picture", "stamp", "mix_at_s"),
    [
        ("h264", '"cut.mov"', "00:59:59:00", 1),
        ("prores", '{ file = "cut.mov", start = "01:00:00:10" }', "01:00:00:10", -0.4),
    ],
)
def test_the_mix_lies_under_its_frames_to_the_sample(tmp_path, codec, picture, stamp, mix_at_s):
    write_movie(tmp_path / "cut.mov", "25", 125, "00:59:59:00", codec)
    assert render(tmp_path, picture, "--review") == 0
    review = tmp_path / "out/review.mp4"
    assert list(frame_numbers(review)) == list(range(125))
    assert read_movie(review).timecode == stamp
    assert lag(read_audio(review).audio[0], load(tmp_path / "out/mix.wav")[0]) == mix_at_s * RATE


def test_the_guide_is_in_the_movie_when_asked_for_and_never_in_a_stem(tmp_path):
    speech = save(tmp_path / "speech.wav", tone(440, 5, channels=2))
    write_movie(tmp_path / "cut.mov", "25", 125, "01:00:00:00", sound=speech)
    assert render(tmp_path, '"cut.mov"', "--review") == 0
    assert not read_audio(tmp_path / "out/review.mp4").audio[:, : RATE // 2].any()
    assert render(tmp_path, '"cut.mov"', "--review", "--guide-db", "-6") == 0
    heard = read_audio(tmp_path / "out/review.mp4").audio[:, : RATE // 2]
    assert level_db(heard) == pytest.approx(level_db(load(speech)) - 6, abs=0.3)
    assert not any(load(it)[:, :RATE].any() for it in (tmp_path / "out").rglob("*.wav"))


@pytest.mark.parametrize(
    ("picture", "flags", "cause"),
    [
        ('"gone.mov"', ["--review"], "gone.mov' does not exist"),
        ('"reel.toml"', ["--review"], "ffmpeg"),
        ('"gone.mov"', ["--guide-db", "0"], "Add --review"),
        ('{ start = "01:00:00:00" }', [], "'file' is missing"),
    ],
)
def test_what_cannot_be_reviewed_is_refused_before_any_work(
    tmp_path, capsys, picture, flags, cause
):
    assert render(tmp_path, picture, *flags) == 1
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_stems_need_no_picture(tmp_path):
    assert render(tmp_path, '"gone.mov"') == 0
