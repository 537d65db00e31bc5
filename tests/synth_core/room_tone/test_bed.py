import numpy as np
import pytest

from synth_core.corpus import Recording
from synth_core.errors import GrainwalkError, GrainwalkWarning
from synth_core.room_tone.bed import tone_recording
from tests.synth_core.room_tone.takes import LEVEL, RATE, assert_matches, holed, hum, room, take


@pytest.mark.parametrize("seconds", [8, 60])
def test_every_second_of_a_bed_is_the_room_alone(seconds):
    background = room(seconds) + hum(seconds)
    bed = tone_recording(Recording("take", holed(take(background).audio, (3, 4))), RATE).audio
    assert bed.dtype == np.float32
    for second in range(30):
        assert_matches(bed, background, second, second + 1)


def test_a_bed_keeps_to_the_room_heard_most_unless_that_is_avoided():
    first, second = room(12), room(28, seed=1, pole=0.2, level=2 * LEVEL)
    audio = take(np.hstack([first, second])).audio
    with pytest.warns(GrainwalkWarning, match="The room changes in take"):
        assert_matches(tone_recording(Recording("take", audio), RATE).audio, second, 0, 30)
    assert_matches(tone_recording(Recording("take", audio, [(12, 40)]), RATE).audio, first, 0, 30)


def test_a_track_that_was_barely_used_does_not_cost_the_others_their_tone():
    audio = room(20)
    audio[1, RATE // 10 :] = 0
    bed = tone_recording(Recording("take", audio), RATE).audio
    assert_matches(bed[:1], audio[:1], 0, 30)
    assert not bed[1].any()


def test_a_take_without_tone_is_refused_by_name():
    speech = take(room(10), reverb_s=0, noises=0).speech
    with pytest.raises(GrainwalkError, match="ADR has no clean room tone"):
        tone_recording(Recording("ADR", speech.round(5)), RATE)
