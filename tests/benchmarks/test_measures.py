"""The measures on edits whose faults are known, and against the scripts that they came from."""

import importlib.util
import sys

import numpy as np
import pytest
import soundfile

from benchmarks import scorecard
from benchmarks.measures import recur
from benchmarks.measures.judge import judge
from benchmarks.recordings import excerpt, recordings_in
from synth_core import Texture, Voice
from tests.recordings import noise, save, tone
from tests.support import shared
from tests.synth_core.sounds import corpus_of

RATE = 16_000


@pytest.fixture
def files(tmp_path):
    def write(source, output, rate=RATE):
        paths = tmp_path / "source.wav", tmp_path / "output.wav"
        return [save(*each, rate, "FLOAT") for each in zip(paths, (source, output), strict=True)]

    return write


def edit(source, *spans_s):
    return np.hstack([source[:, start * RATE : stop * RATE] for start, stop in spans_s])


def test_a_loop_is_one_long_rerun_with_a_join_a_lap(files):
    source = noise(10, 1, RATE)
    figures = judge(*files(source, np.tile(source, 3)))
    assert figures["joins"] == 4  # two, in half a minute
    assert figures["rerun"] == pytest.approx(20, abs=0.7)
    assert figures["echo"] == 0
    assert min(figures["traced"], figures["coverage"]) > 0.98


def test_a_stutter_is_echo_and_leaves_the_source_unused(files):
    source = noise(10, 1, RATE)
    figures = judge(*files(source, edit(source, *[(2, 4)] * 10)))
    assert figures["echo"] == pytest.approx(0.9, abs=0.05)
    assert figures["coverage"] == pytest.approx(0.2, abs=0.02)


def test_a_cut_from_loud_to_quiet_is_a_jump(files):
    source = noise(20, 1, RATE) * np.geomspace(0.05, 1, 20 * RATE)
    figures = judge(*files(source, edit(source, (10, 20), (0, 10))))
    assert (figures["joins"], figures["jumps"]) == (3, 3)


def test_other_audio_is_not_traced_and_its_gain_is_an_error(files):
    figures = judge(*files(noise(10, 1, RATE), 2 * noise(10, 1, RATE, seed=1)))
    assert figures["traced"] == 0
    assert figures["dynamics"] == pytest.approx(6, abs=0.1)


def test_events_are_known_in_a_loop_and_missed_in_a_bed(files):
    bed = noise(12, 1, RATE) / 10
    source = bed.copy()
    for at_s, hz in ((1, 500), (4, 3000), (7, 900), (10, 1700)):
        source[:, at_s * RATE : (at_s + 1) * RATE] += tone(hz, 1, RATE)
    looped = recur.measure(*files(source, np.tile(source, 3)))
    assert looped["events"] == pytest.approx(1, abs=0.05)
    assert looped["known"] == pytest.approx(60 * 21 / 33, abs=3)  # all passages after the first lap
    bare = recur.measure(*files(source, np.tile(bed, 3)))
    assert (bare["known"], bare["events"]) == (0, pytest.approx(0, abs=0.01))


@pytest.fixture
def original(monkeypatch):
    def load(name):
        spec = importlib.util.spec_from_file_location(name, shared(f"tools/{name}.py"))
        monkeypatch.setitem(sys.modules, name, importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules[name])
        return sys.modules[name]

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return load


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("recordings/city-street.ogg", "weave"),
        ("recordings/keyboard-typing.mp3", "descriptor"),
        ("more-recordings/kitchen-dishes.wav", "loop"),
        ("more-recordings/ambisonic-soundscape-4ch.ogg", "random"),
    ],
)
def test_the_figures_are_those_of_the_original_scripts(files, original, name, method):
    (take,) = recordings_in(shared(name))
    source, rate = excerpt(take, 10), take.sample_rate
    output = Voice(Texture(corpus_of(source, rate=rate), method), seed=1).render(25 * rate)
    paths = files(source, output, rate)
    assert judge(*paths) == original("judge").judge(*paths)
    assert recur.measure(*paths) == original("recur").measure(*paths)


def test_the_scorecard_has_the_originals_excerpt_and_limits(original, tmp_path):
    original("judge")
    theirs, path = original("scorecard"), shared("more-recordings/footsteps-gravel.mp3")
    assert (theirs.AT_MOST, theirs.AT_LEAST) == (scorecard.AT_MOST, scorecard.AT_LEAST)
    script = tmp_path / "twice.py"
    script.write_text(
        "import shutil, sys, numpy, soundfile\n"
        "audio, rate = soundfile.read(sys.argv[1])\n"
        "soundfile.write(sys.argv[2], numpy.concatenate([audio, audio]), rate, 'FLOAT')\n"
        "shutil.copy(sys.argv[1], sys.argv[0] + '.wav')\n"
    )
    command = [sys.executable, str(script), "{source}", "{output}"]
    expected = theirs.score(path, " ".join(f"'{word}'" for word in command), 8, 16)
    their_excerpt, _ = soundfile.read(f"{script}.wav")
    figures = scorecard.score(*recordings_in(path), command, judge, 8, 16)
    assert soundfile.read(f"{script}.wav")[0] == pytest.approx(their_excerpt, abs=2**-22)
    assert figures == expected
    assert scorecard.shortfalls([figures]) == theirs.shortfalls([expected])
