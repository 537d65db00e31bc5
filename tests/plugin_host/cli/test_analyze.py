import json
import re
import shlex
import tomllib

import numpy as np
import pytest
from PIL import Image

from plugin_host.cli.main import main
from tests.recordings import RATE, load, noise, save, tone


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    room = noise(20) / 10
    room[:, 12 * RATE :][:, : RATE // 4] += noise(0.25, seed=1) * np.geomspace(2, 0.1, RATE // 4)
    save(tmp_path / "room.wav", room)
    return tmp_path


def analyze(capsys, arguments):
    assert main(["analyze", *shlex.split(arguments)]) == 0
    return capsys.readouterr().out


def test_json_gives_a_tones_known_values(folder, capsys):
    save(folder / "tone.wav", np.hstack([np.zeros((1, RATE)), tone(440, 4)]))
    report = json.loads(analyze(capsys, "tone.wav --json"))
    assert (report["sample_rate"], report["layout"], report["duration_s"]) == (RATE, "mono", 5)
    assert report["descriptors"]["pitch"]["50%"] == pytest.approx(440, rel=0.01)
    assert report["descriptors"]["loudness"]["90%"] == pytest.approx(-15.05, abs=0.1)
    assert [(gap["start_s"], round(gap["stop_s"])) for gap in report["left_out"]] == [(0, 1)]


def test_the_table_names_the_class_and_every_descriptor(capsys):
    table = analyze(capsys, "room.wav")
    assert re.search(r"^Class +static$", table, re.MULTILINE)
    assert re.search(r"^Peaks +3 a minute", table, re.MULTILINE)
    assert re.search(r"^loudness .* -40\.0 .* dBFS$", table, re.MULTILINE)
    assert all(
        f"\n{name} " in table for name in ("pitch", "noisiness", "centroid", "spread", "slope")
    )


def test_the_listed_ranges_can_be_pasted_and_keep_the_one_off_out(folder, capsys):
    save(folder / "first.wav", noise(10, seed=2) / 10)
    table = analyze(capsys, "first.wav room.wav")
    ((start_s, stop_s),) = tomllib.loads(re.search("avoid = .*", table)[0])["avoid"]
    assert 21 < start_s <= 22
    assert 22.25 <= stop_s < 24
    pasted = re.search("--avoid .*", table)[0]
    assert main(shlex.split(f"extend first.wav room.wav -d 90 -o out.wav {pasted}")) == 0
    assert np.abs(load("out.wav")).max() < 0.07
    assert "No one-off events" in analyze(capsys, f"first.wav room.wav {pasted}")


def test_the_picture_shows_the_one_off_and_follows_the_overwrite_rules(folder, capsys):
    (folder / "room.wav").rename(folder / "$_^$ 森.wav")
    for _ in range(2):
        analyze(capsys, "*.wav --plot a.png")
    with Image.open("a.png") as picture:
        shaded = (np.asarray(picture.convert("RGB")) == (0xF6, 0xB9, 0xA8)).all(axis=2)
        picture.save("edited.png")
    assert shaded.sum(axis=0).max() > 300
    assert main(["analyze", "*.wav", "--plot", "edited.png"]) == 1
    assert "--force" in capsys.readouterr().err


def test_a_picture_format_that_is_not_drawn_is_refused(capsys):
    assert main(["analyze", "room.wav", "--plot", "a.gif"]) == 1
    assert ".png, .svg or .pdf" in capsys.readouterr().err
