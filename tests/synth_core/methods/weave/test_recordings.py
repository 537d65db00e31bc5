"""`weave` on one real recording of each class, measured by the scorecard's judge."""

import pytest
import soundfile

from benchmarks.measures.judge import judge
from synth_core import Texture
from tests.synth_core.sounds import corpus_of, field_recording, play


@pytest.mark.parametrize(
    "name", ["room-tone-air-conditioner.ogg", "frogs.ogg", "fire-crackle.ogg", "waves-pebble.ogg"]
)
def test_it_is_within_the_scorecards_limits_for_one_recording(tmp_path, name):
    whole = field_recording(name)
    rate = whole.sample_rate
    source = whole.recordings[0].audio[:, 7 * rate : 52 * rate] / 2
    output, _ = play(Texture(corpus_of(source, rate=rate)), 180, seed=1)
    paths = tmp_path / "source.wav", tmp_path / "output.wav"
    for path, audio in zip(paths, (source, output), strict=True):
        soundfile.write(path, audio.T, rate, "PCM_24")
    figures = judge(*paths)
    at_most = {"seam": 0.7, "jumps": 1, "echo": 0.2, "rerun": 15, "spectrum": 1, "rhythm": 0.2}
    assert {key: figures[key] for key, limit in at_most.items() if figures[key] > limit} == {}
    assert figures["coverage"] >= 0.9
