"""A take with dialogue turned into a recording of its room alone."""

import numpy as np

from synth_core.corpus import Recording
from synth_core.errors import GrainwalkError, warn
from synth_core.room_tone.holes import channels_in_use, find_dropouts, find_silences
from synth_core.room_tone.hum import Hum, find_hum
from synth_core.room_tone.laying import Layer
from synth_core.room_tone.levels import band_powers
from synth_core.room_tone.rooms import Room, main_room
from synth_core.room_tone.scraps import Scraps, gather
from synth_core.room_tone.tone import measure_tone
from synth_core.room_tone.weaving import Weaver, enough_to_weave

_BED_S = (30.0, 120.0)
_MOST_OF_THE_TONE = 0.8


def tone_recording(recording: Recording, sample_rate: int) -> Recording:
    """The take's main room as one unbroken bed, about as long as its clean tone."""
    scraps = _scraps(recording, sample_rate)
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


def _scraps(recording: Recording, sample_rate: int) -> Scraps | None:
    """From the channels in use. One that is mostly silence would leave no tone in the others."""
    audio, samples = recording.audio, recording.audio.shape[1]
    holes = find_silences(audio, sample_rate)
    holes += find_dropouts(audio, sample_rate, holes)
    sounding = {
        channel: samples - sum(hole.stop - hole.start for hole in holes if channel in hole.channels)
        for channel in channels_in_use(audio)
    }
    channels = tuple(it for it in sounding if sounding[it] > max(sounding.values()) / 2)
    if not channels:
        return None
    excluded = [(hole.start, hole.stop) for hole in holes if set(hole.channels) & set(channels)]
    excluded += [
        (int(start_s * sample_rate), int(min(stop_s * sample_rate, samples)))
        for start_s, stop_s in recording.avoid
    ]
    powers = (band_powers(audio[channel], sample_rate) for channel in channels)
    return gather(audio, sample_rate, channels, powers, excluded)


def _render(scraps: Scraps, room: Room, samples: int) -> np.ndarray:
    hum = Hum(find_hum(scraps, (room,)), scraps.sample_rate)
    tone = measure_tone(scraps, room, hum)
    woven = enough_to_weave(scraps, room, samples / scraps.sample_rate)
    layer = Layer(scraps, hum, Weaver(scraps) if woven else None, np.random.default_rng(0))
    audio = layer.lay(tone, 0, samples, 0).audio
    if len(hum.hz):
        audio += hum.render(np.repeat(tone.hum[:, None], len(hum.knots(samples)), axis=1), samples)
    return audio
