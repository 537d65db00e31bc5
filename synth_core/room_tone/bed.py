"""A take with dialogue turned into a recording of its room alone."""

import numpy as np

from synth_core.corpus import Recording
from synth_core.errors import GrainwalkError, warn
from synth_core.room_tone.hum import Hum, find_hum
from synth_core.room_tone.laying import NoisePlayer
from synth_core.room_tone.rooms import Room, main_room
from synth_core.room_tone.scraps import Scraps
from synth_core.room_tone.spare import all_tone
from synth_core.room_tone.tone import measure_tone
from synth_core.room_tone.weaving import Weaver, enough_to_weave

_BED_S = (30.0, 120.0)
_MOST_OF_THE_TONE = 0.8


def tone_recording(recording: Recording, sample_rate: int) -> Recording:
    """The take's main room as one unbroken bed, about as long as its clean tone."""
    scraps = all_tone(recording, sample_rate)
    if scraps is None or not len(scraps):
        raise GrainwalkError(
            f"{recording.name} has no clean room tone. Use a take with a pause of 0.3 s or more."
        )
    room = main_room(scraps)
    tone_s = float(scraps.seconds[room.pool].sum())
    if tone_s < _MOST_OF_THE_TONE * scraps.seconds.sum():
        first_s, last_s = scraps.start[room.pool[[0, -1]]] / sample_rate
        warn(
            f"The room changes in {recording.name}. The tone is that heard most, between "
            f"{first_s:.0f} and {last_s:.0f} s; avoid that range to get another."
        )
    bed = np.zeros((len(recording.audio), round(np.clip(tone_s, *_BED_S) * sample_rate)), "f4")
    bed[list(scraps.channels)] = _render(scraps, room, bed.shape[1])
    return Recording(recording.name, bed)


def _render(scraps: Scraps, room: Room, samples: int) -> np.ndarray:
    hum = Hum(find_hum((scraps, room)), scraps.sample_rate)
    tone = measure_tone(scraps, room, hum)
    woven = enough_to_weave(scraps, room, samples / scraps.sample_rate)
    player = NoisePlayer(scraps, hum, Weaver(scraps) if woven else None, np.random.default_rng(0))
    audio = player.lay(tone, 0, samples, 0).audio
    if len(hum.hz):
        audio += hum.render(np.repeat(tone.hum[:, None], len(hum.knots(samples)), axis=1), samples)
    return audio
