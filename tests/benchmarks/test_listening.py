"""The listening test's sounds and statistics. Every rating here is made up, and is no result."""

import base64
import io
import json
import re

import numpy as np
import pytest
import soundfile
from scipy import signal, stats

from benchmarks.listening.__main__ import main
from benchmarks.listening.answers import read_key, read_ratings
from benchmarks.listening.plot import plot
from benchmarks.listening.tables import anova, starred
from synth_core.methods.catalog import METHODS
from tests.recordings import RATE, level_db, noise, save

KINDS = "original", "weave", "random"


def make(folder, *flags):
    main(["make", str(folder), "-o", str(folder / "test.html"), "--seconds", "2", *flags])
    page = (folder / "test.html").read_text(encoding="utf-8")
    sounds = {
        name: soundfile.read(io.BytesIO(base64.b64decode(text)), always_2d=True)[0].T
        for name, text in re.findall(r'"audio/flac" id="(\w+)">([^<]*)', page)
    }
    return page, sounds, read_key(folder / "test.key.json")


def test_the_page_hides_the_original_among_the_methods_and_names_none(tmp_path):
    source = noise(8) / 30
    save(tmp_path / "hiss.wav", source)
    save(tmp_path / "quad.wav", noise(8, 4, 22_050), 22_050)
    page, sounds, key = make(tmp_path, "--methods", "weave", "descriptor", "--excerpt", "2")
    assert (key.recordings, key.kinds) == (["hiss.wav", "quad.wav"], [*KINDS[:2], "descriptor"])
    assert [each.shape for each in sounds.values()] == [(2, 2 * RATE)] * 8
    design = json.loads(re.search(r'id="design">([^<]*)', page)[1])
    for trial, names in zip(design["trials"], key.names, strict=True):
        assert trial["stimuli"] == sorted(names)
        same = [np.array_equal(sounds[name], sounds[trial["reference"]]) for name in names]
        assert same == [True, False, False]
        assert level_db(sounds[names[0]]) == pytest.approx(-26, abs=0.2)
    hidden = sounds[key.names[0][0]]
    assert np.corrcoef(hidden.ravel(), source[:, 3 * RATE : 5 * RATE].ravel())[0, 1] > 0.99
    assert not any(each[:, [0, -1]].any() for each in sounds.values())
    readable = re.sub(r'("audio/flac" id="\w+">)[^<]*', r"\1", page)
    assert re.findall(r"weave|descriptor|hiss|https?:", readable) == []


def test_one_gain_keeps_a_trials_peaks_under_full_scale(tmp_path):
    source = noise(8, 1) / 100
    source[:, :: RATE // 2] = 0.9
    save(tmp_path / "ticks.wav", source)
    _, sounds, _ = make(tmp_path, "--methods", "random")
    assert max(np.abs(each).max() for each in sounds.values()) == pytest.approx(0.891, abs=0.001)


@pytest.mark.parametrize("method", ["weave", "loop"])
def test_a_method_of_long_stretches_is_heard_across_a_join(tmp_path, method):
    source = save(tmp_path / "hiss.wav", noise(30, 1))
    _, sounds, key = make(tmp_path, "--methods", method)
    first, last = sounds[key.names[0][1]].reshape(8, -1)[[0, -1]]
    whole = soundfile.read(source)[0]
    first_at, last_at = (signal.correlate(whole, each).argmax() for each in (first, last))
    assert abs(last_at - first_at - 7 * len(first)) > RATE / 10


def test_a_key_is_replaced_only_by_force(tmp_path):
    save(tmp_path / "hiss.wav", noise(8, 1))
    _, _, key = make(tmp_path, "--methods", "random")
    with pytest.raises(SystemExit, match="--force"):
        make(tmp_path)
    assert read_key(tmp_path / "test.key.json") == key
    assert make(tmp_path, "--methods", "random", "--force")[2] != key


def test_a_silent_recording_is_named_and_nothing_is_written(tmp_path):
    save(tmp_path / "mute.wav", 0 * noise(8))
    with pytest.raises(SystemExit, match=r"mute\.wav.*silent"):
        make(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["mute.wav"]


# Schwarz and O'Leary (2015): a row of table 3, for 31 listeners, and the same row of table 5.
@pytest.mark.parametrize(
    ("means", "deviations", "published"),
    [
        (
            (85.09, 73.04, 71.82, 46.01),
            (20.70, 19.76, 23.58, 25.16),
            (0.236, 0.1409, 0, 1, 0, 1e-4),
        ),
        ((95.15, 29.55, 17.43, 12.85), (8.57, 20.62, 19.61, 15.71), (0, 0, 0, 0.0365, 0.0012, 1)),
        (
            (77.36, 59.01, 56.23, 52.97),
            (26.44, 31.47, 29.07, 27.07),
            (0.0858, 0.0297, 0.0075, 1, 1, 1),
        ),
    ],
)
def test_the_papers_means_give_the_papers_p_values(means, deviations, published):
    groups = means + stats.zscore(np.arange(31))[:, None] * deviations
    overall, pairs = anova(groups)
    assert pairs == pytest.approx(published, rel=0.005, abs=6e-5)
    assert overall == pytest.approx(stats.f_oneway(*groups.T).pvalue, rel=1e-9, abs=0)


def test_stars_are_the_papers_and_exact_agreement_is_no_error():
    shown = [starred(each) for each in (0.0858, 0.0297, 0.0075, 0.0003, 0.00004)]
    assert shown == ["0.0858", "0.0297 *", "0.0075 **", "0.0003 ***", "0.0000 ****"]
    assert anova(np.array([[100.0, 100, 0]] * 2))[1] == pytest.approx([1, 0, 0])


def write_key(folder, kinds=KINDS):
    trials = [{"recording": it, "stimuli": {kind: it + kind for kind in kinds}} for it in "ab"]
    (folder / "test.key.json").write_text(json.dumps({"test": "t", "trials": trials}))
    return read_key(folder / "test.key.json")


def answer(path, values, kinds=KINDS, **changes):
    ratings = dict(zip((it + kind for it in "ab" for kind in kinds), values, strict=False))
    path.write_text(json.dumps({"test": "t", "listener": path.stem, "ratings": ratings} | changes))


def report(folder):
    main(["report", str(folder / "test.key.json"), str(folder), "-o", str(folder / "out")])
    return (folder / "out/ratings.md").read_text(encoding="utf-8")


def test_each_listener_is_scaled_over_all_sounds_and_counted_once(tmp_path, capsys):
    key = write_key(tmp_path)
    answer(tmp_path / "bold.json", [100, 80, 0, 90, 60, 20])
    answer(tmp_path / "shy.json", [60, 52, 40, 56, 48, 44])
    answer(tmp_path / "shy2.json", [60, 52, 40, 56, 48, 44], listener="shy")
    answer(tmp_path / "idle.json", [50] * 6)
    text = report(tmp_path)
    assert "from 2 listeners" in text
    assert "| b | 85.00 (5.00) | 50.00 (10.00) | 20.00 (0.00) |" in text
    assert "| Total | 92.50 (8.29) | 60.00 (14.14) | 10.00 (10.00) |" in text
    unscaled, scaled = re.findall(r"\| b \| (0\.\d+)", text)
    assert float(unscaled) == round(stats.f_oneway([90, 56], [60, 48], [20, 44]).pvalue, 4)
    assert float(scaled) == round(stats.f_oneway([90, 80], [60, 40], [20, 20]).pvalue, 4)
    assert re.findall(r"Left out: .*?(\w+)\.json", capsys.readouterr().err) == ["idle", "shy2"]
    assert (tmp_path / "out/ratings.png").read_bytes().startswith(b"\x89PNG")
    by_kind = plot(read_ratings(key, [tmp_path / "bold.json", tmp_path / "shy.json"])).axes[0]
    quartiles = [tuple(box.get_path().get_extents().intervaly) for box in by_kind.patches]
    assert quartiles == [(87.5, 100), (55, 65), (0, 20)]


def test_all_the_methods_can_be_plotted_at_once(tmp_path):
    kinds = ["original", *METHODS]
    key = write_key(tmp_path, kinds)
    for name in "xy":
        answer(tmp_path / f"{name}.json", range(100), kinds)
    (legend,) = plot(read_ratings(key, [tmp_path])).legends
    assert [text.get_text() for text in legend.texts] == kinds


@pytest.mark.parametrize(
    ("values", "changes", "message"),
    [
        (range(5), {}, "lacks a rating from 0 to 100 for a version of b"),
        ([101, *range(5)], {}, "lacks a rating"),
        (["9", *range(5)], {}, "lacks a rating"),
        ([float("nan"), *range(5)], {}, "lacks a rating"),
        (range(6), {"test": "other"}, "answers another test"),
        (range(6), {"ratings": 7}, "not a file that the page saved"),
        (range(1, 7), {"listener": "first"}, "different answers from one listener"),
        ([7] * 6, {}, "at least two listeners"),
    ],
)
def test_bad_answers_get_one_message_and_no_report(tmp_path, values, changes, message):
    write_key(tmp_path)
    answer(tmp_path / "first.json", range(6))
    answer(tmp_path / "second.json", values, **changes)
    with pytest.raises(SystemExit, match=message):
        report(tmp_path)
    assert not (tmp_path / "out").exists()


def test_answers_are_not_taken_for_the_key(tmp_path):
    answer(tmp_path / "test.key.json", range(6))
    with pytest.raises(SystemExit, match="is not a key"):
        report(tmp_path)
