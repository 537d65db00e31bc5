"""Offline, the plugin gives the samples of `render` and `extend`."""

import numpy as np
import pytest
from pedalboard import load_plugin

from tests.vst3_host import FIVE_ONE, MONO, STEREO, Instance
from tests.vst3_support import (
    MESSAGES,
    RATE,
    SESSION,
    difference_db,
    extended,
    level_db,
    rendered,
    written,
)

NULL_DB = -120
WIND = """\
bits = 32
textures.wind.sources = ["demo:wind"]
textures.rain.sources = ["demo:rain"]
[[tracks]]
[[tracks.scenes]]
texture = "wind"
end = 4
"""
LOCATIONS = """\
bits = 32
textures.wind.sources = ["demo:wind"]
textures.rain.sources = ["demo:rain"]
locations.moor.layers = [{ track = "Air", texture = "wind", level_lufs = -30 }]
locations.town.layers = [{ track = "Wet", texture = "rain", pan = 0.5 }]
scenes = [{ name = "1", location = "moor", start = 0, end = 3 }]
midi.map = [{ note = 60, location = "town", fade = 0.5 }]
"""


def test_a_bounce_is_the_render_of_the_same_messages_in_any_blocks(bundle, preset, tmp_path):
    expected = rendered(session := written(tmp_path), MESSAGES)
    assert difference_db(rendered(session), expected) > -20
    with Instance(bundle, preset(session)) as plugin:
        for block in (512, 97, 8192):
            bounce = plugin.activate(block=block).bounce(6 * RATE, events=MESSAGES)
            assert difference_db(bounce[:, : 5 * RATE], expected) < NULL_DB
            assert not bounce[:, 5 * RATE :].any()
        assert plugin.text("Status") == "Playing reel."


def test_pedalboard_bounces_it_with_the_latency_that_it_reports(bundle, preset, tmp_path):
    # pedalboard moves each controller to the start of its block.
    messages = [(at - at % 512 * (data[0] >> 4 == 0xB), data) for at, data in MESSAGES]
    expected = rendered(session := written(tmp_path), messages)
    preset(session)
    plugin = load_plugin(str(bundle), initialization_timeout=0)
    plugin.load_preset(str(tmp_path / "a.vstpreset"))
    timed = [(data, (at + 0.25) / RATE) for at, data in messages]
    for _ in range(2):  # the second time from its saved state, which is how pedalboard resets
        bounce = plugin(timed, 6, RATE, buffer_size=512)
        latency = plugin.reported_latency_samples
        assert latency == 0.032 * RATE
        assert difference_db(bounce[:, latency : latency + 5 * RATE], expected) < NULL_DB
    plugin.gain_db = -6
    assert (
        difference_db(plugin(timed, 1, RATE, buffer_size=512), bounce[:, :RATE] * 10**-0.3)
        < NULL_DB
    )
    assert plugin.is_instrument
    assert list(plugin.parameters) == [
        *("loudness", "centroid", "noisiness", "events", "morph", "take", "gain_db"),
        *("open_page", "status"),
    ]


def test_one_track_is_its_stem(bundle, preset, tmp_path):
    expected = rendered(session := written(tmp_path), MESSAGES, "stems/Air.wav")
    with Instance(bundle, preset(session, "--track", "air")).activate() as plugin:
        assert difference_db(plugin.bounce(5 * RATE, events=MESSAGES), expected) < NULL_DB


def test_a_note_changes_the_location(bundle, preset, tmp_path):
    notes = [(50_001, bytes([0x90, 60, 100]))]
    expected = rendered(session := written(tmp_path, LOCATIONS), notes)
    with Instance(bundle, preset(session)).activate() as plugin:
        assert difference_db(plugin.bounce(3 * RATE, events=notes), expected) < NULL_DB


def test_recordings_play_as_extend_does_and_without_end(bundle, preset, tmp_path):
    sources = "demo:wind", "demo:rain", "--seed", 3, "--variety", 0.8, "--avoid", "1-2"
    notes = [(30_000, bytes([0x90, 37, 90])), (90_000, bytes([0x95, 35, 90]))]
    expected = extended(tmp_path, *sources, seconds=100, messages=notes)
    with Instance(bundle, preset(*sources)).activate() as plugin:
        assert (
            difference_db(plugin.bounce(3 * RATE, events=notes), expected[:, : 3 * RATE]) < NULL_DB
        )
        # A locate remembers the notes that led up to it.
        assert difference_db(plugin.bounce(RATE, 99 * RATE), expected[:, 99 * RATE :]) < NULL_DB
        # Played over without them, they are forgotten.
        plugin.bounce(3 * RATE)
        plain = extended(tmp_path, *sources, seconds=100)
        assert difference_db(plugin.bounce(RATE, 99 * RATE), plain[:, 99 * RATE :]) < NULL_DB


def test_with_no_transport_it_runs_from_zero_at_each_activation(bundle, preset, tmp_path):
    expected = extended(tmp_path, "demo:wind", seconds=1)
    with Instance(bundle, preset("demo:wind")) as plugin:
        for _ in range(2):
            plugin.activate(block=RATE)
            audio = np.hstack([plugin.process(RATE, None) for _ in range(2)])
            assert difference_db(audio[:, plugin.latency :][:, :RATE], expected) < NULL_DB


def test_a_session_is_found_from_zero_at_its_timecode_or_where_it_is_put(bundle, preset, tmp_path):
    notes, hour = [(0, bytes([0x90, 37, 1]))], 3600 * RATE
    plain, noted = rendered(session := written(tmp_path)), rendered(session, notes)
    with Instance(bundle, preset(session)).activate() as plugin:
        assert difference_db(plugin.bounce(RATE, 3 * RATE), plain[:, 3 * RATE : 4 * RATE]) < NULL_DB
        bounce = plugin.bounce(2 * RATE, hour - RATE, [(hour, notes[0][1])])
        assert not bounce[:, :RATE].any()
        assert difference_db(bounce[:, RATE:], noted[:, :RATE]) < NULL_DB
        plugin.restore(preset(session, "--start", "0.5"))
        bounce = plugin.bounce(2 * RATE, -RATE // 2)
        assert not bounce[:, :RATE].any()
        assert difference_db(bounce[:, RATE:], plain[:, :RATE]) < NULL_DB


def test_the_sessions_own_midi_file_plays_unless_it_is_left_out(bundle, preset, tmp_path):
    plain, steered = rendered(session := written(tmp_path)), rendered(session, MESSAGES)
    written(tmp_path, SESSION + '[midi]\nfile = "take.mid"\n')
    with Instance(bundle, preset(session)).activate() as plugin:
        assert difference_db(plugin.bounce(5 * RATE), steered) < NULL_DB
        plugin.restore(preset(session, "--no-midi"))
        assert difference_db(plugin.bounce(5 * RATE), plain) < NULL_DB


@pytest.mark.parametrize(
    ("rate", "speakers", "layout"),
    [(44_100, MONO, "mono"), (96_000, STEREO, "stereo"), (48_000, FIVE_ONE, "5.1")],
)
def test_it_follows_the_hosts_rate_and_speakers(bundle, preset, tmp_path, rate, speakers, layout):
    text = WIND.replace("[[tracks]]", f'[[tracks]]\nchannels = "{layout}"')
    text += "surround_db = -3\n" * (layout == "5.1")
    state = preset(written(tmp_path, text))
    expected = rendered(written(tmp_path, f"sample_rate = {rate}\n{text}"))
    with Instance(bundle, state).activate() as plugin:
        assert plugin.bounce(RATE).any()  # in another format first
        assert difference_db(plugin.activate(rate, speakers).bounce(4 * rate), expected) < NULL_DB


def test_stereo_is_folded_to_mono_and_kept_to_the_front_of_surround(bundle, preset, tmp_path):
    stereo = extended(tmp_path, "demo:wind", seconds=1)
    with Instance(bundle, preset("demo:wind")) as plugin:
        mono = plugin.activate(speakers=MONO).bounce(RATE)
        assert difference_db(mono[0], stereo.mean(axis=0)) < NULL_DB
        surround = plugin.activate(speakers=FIVE_ONE).bounce(RATE)
        assert difference_db(surround[:2], stereo) < NULL_DB
        assert not surround[2:].any()


def test_the_targets_act_as_their_controllers_do(bundle, preset, tmp_path):
    moves = [(0, "Loudness", "0"), (30_001, "Centroid", "100"), (70_000, "Noisiness", "100%")]
    controls = [(0, b"\xb0\x01\0"), (30_001, b"\xb0\x4a\x7f"), (70_000, b"\xb0\x47\x7f")]
    expected = rendered(session := written(tmp_path, WIND), controls)
    with Instance(bundle, preset(session)).activate() as plugin:
        assert difference_db(plugin.bounce(4 * RATE, events=moves), expected) < NULL_DB


def test_freeing_one_target_leaves_the_others(bundle, preset):
    def level(*moves):
        opening = [(0, "Loudness", "95"), (0, "Noisiness", "50")]
        return level_db(plugin.bounce(40 * RATE, events=[*opening, *moves])[:, 5 * RATE :])

    with Instance(bundle, preset("demo:wind")).activate(block=8192) as plugin:
        held = level()
        assert level((RATE, "Noisiness", "Free")) > held - 1
        assert level((RATE, "Noisiness", "Free"), (RATE, "Loudness", "free")) < held - 3


def test_events_and_morph_act_as_the_maps_controllers_do(bundle, preset, tmp_path):
    entries = "[[midi.map]]\ncc = 3\nevents = true\nrange = [0, 4]\n"
    morph = '[[midi.map]]\ncc = 2\nmorph = ["wind", "rain"]\n'
    with Instance(bundle, preset(written(tmp_path, WIND))).activate() as plugin:
        expected = rendered(written(tmp_path, WIND + morph), [(50_000, b"\xb0\x02\x7f")])
        bounce = plugin.bounce(4 * RATE, events=[(50_000, "Morph", "100")])
        assert difference_db(bounce, expected) < NULL_DB

        controls = [(0, b"\xb0\x03\0"), (50_000, b"\xb0\x03\x7f")]
        text = WIND.replace("demo:wind", "demo:fire")
        plugin.restore(preset(written(tmp_path, text)))
        expected = rendered(written(tmp_path, text + entries), controls)
        assert (
            difference_db(rendered(written(tmp_path, text + entries), controls[:1]), expected) > -40
        )
        bounce = plugin.bounce(4 * RATE, events=[(0, "Events", "0"), (50_000, "Events", "400")])
        assert difference_db(bounce, expected) < NULL_DB


def test_take_crossfades_to_the_next_take_and_gain_glides(bundle, preset, tmp_path):
    state, first = preset(session := written(tmp_path, WIND)), rendered(session)
    second = rendered(written(tmp_path, WIND + "take = 2\n"))
    moves = [(RATE + 1, "Take", "2"), (2 * RATE, "Gain", "-6,0 dB"), (3 * RATE, "Gain", "-inf")]
    with Instance(bundle, state).activate() as plugin:
        bounce = plugin.bounce(4 * RATE, events=moves)

    def between(audio, start_s, stop_s):
        return audio[:, round(start_s * RATE) : round(stop_s * RATE)]

    assert difference_db(between(bounce, 0, 1), between(first, 0, 1)) < NULL_DB
    assert difference_db(between(bounce, 1.11, 2), between(second, 1.11, 2)) < NULL_DB
    assert difference_db(between(bounce, 2.05, 3), between(second, 2.05, 3) * 10**-0.3) < NULL_DB
    assert not between(bounce, 3.05, 4).any()
    assert np.abs(np.diff(bounce)).max() < 1.5 * np.abs(np.diff([first, second])).max()


def test_a_knob_that_is_not_automated_counts_from_the_start(bundle, preset):
    with Instance(bundle, preset("demo:wind")) as plugin:
        plugin.turn("Loudness", "80")
        late = plugin.activate(block=8192).bounce(RATE, 40 * RATE)
        assert difference_db(late, plugin.bounce(41 * RATE)[:, 40 * RATE :]) < NULL_DB
