import subprocess
import sys

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from mido import Message, MidiFile, MidiTrack
from pedalboard import (
    BrickwallLimiter,
    Gain,
    HighpassFilter,
    Invert,
    LowpassFilter,
    Mix,
    Pedalboard,
    PitchShift,
    Reverb,
)

from plugin_host.engine.texture_chain import TextureChain
from synth_core.errors import GrainwalkError, GrainwalkWarning
from synth_core.steering import Target
from synth_core.voice import Voice
from tests.chain_support import (
    RAGGED,
    RATE,
    block_edges,
    first_difference,
    hum,
    level_db,
    noise,
    sharpest_corner,
    swell,
    vst3,
)

RIDES = [
    {"note": 37, "texture": "b"},
    {"note": 60, "jump": {"loudness": "5%"}},
    {"note": 72, "release": True},
    {"cc": 1, "target": "loudness"},
    {"cc": 7, "gain": True},
    {"cc": 20, "effect": 1, "parameter": "cutoff_frequency_hz", "range": [40, 4000]},
]


def chain(*effects, **options):
    return TextureChain({"a": swell(1), "b": swell(2)}, effects, seed=1, **options)


def note(number, sample):
    return Message("note_on", note=number, time=sample / RATE)


def cc(number, value, sample):
    return Message("control_change", control=number, value=value, time=sample / RATE)


def play_in_blocks(player, messages, samples, sizes):
    """Each message comes only with the call in which it falls, timed from that call's start."""
    blocks = []
    for start, stop in block_edges(samples, sizes):
        due = [
            each.copy(time=(sample - start) / RATE)
            for each in messages
            if start <= (sample := round(each.time * RATE)) < stop
        ]
        blocks.append(player(due, (stop - start) / RATE, RATE, reset=not blocks))
    return np.concatenate(blocks, axis=1)


PERFORMANCE = [
    cc(20, 90, 1001),
    note(60, 3000),
    cc(1, 120, 5555),
    note(37, 9001),
    *(cc(7, 127 - step, 10_000 + 97 * step) for step in range(40)),
    *(cc(20, 3 * step, 12_000 + 131 * step) for step in range(40)),
    note(72, 20_000),
]


def test_the_instrument_call_gives_the_voices_samples_through_the_effects():
    board = Pedalboard([HighpassFilter(60), Reverb(room_size=0.3)])
    audio = TextureChain(swell(), board, seed=4)(midi_messages=[], duration=1, sample_rate=48e3)
    assert (audio.shape, audio.dtype) == ((2, RATE), np.float32)
    np.testing.assert_allclose(audio, board(Voice(swell(), seed=4).render(RATE), RATE), atol=1e-7)


@settings(max_examples=8)
@given(st.lists(st.integers(1, 9000), min_size=1, max_size=5).filter(lambda each: sum(each) > 300))
def test_messages_that_come_block_by_block_give_the_bits_of_one_long_call(sizes):
    player = chain(HighpassFilter(60), Reverb(0.9), midi_map=RIDES)
    whole = player(PERFORMANCE, 0.5, RATE, buffer_size=sizes[0])
    assert np.array_equal(play_in_blocks(player, PERFORMANCE, RATE // 2, sizes), whole)


def test_the_same_holds_through_a_real_plugin():
    compressor = {"plugin": vst3("ZamCompX2"), "threshold_db": -40}
    player = chain(HighpassFilter(60), compressor, midi_map=RIDES)
    whole = player(PERFORMANCE, 0.5, RATE)
    assert np.array_equal(play_in_blocks(player, PERFORMANCE, RATE // 2, RAGGED), whole)


@pytest.mark.parametrize("effects", [[], [Reverb()], [BrickwallLimiter(0)]])
@pytest.mark.parametrize("message", [note(37, 7777), note(60, 7777), cc(7, 0, 7777)])
def test_an_action_begins_on_its_own_sample(effects, message):
    player = chain(*effects, start_from={"loudness": "50%"})
    assert first_difference(player([message], 0.3, RATE), player([], 0.3, RATE)) == 7777


def test_every_form_of_message_is_the_same_and_one_past_the_end_is_ignored():
    player, message = chain(), note(37, 4800)
    expected = player([message], 0.3, RATE)
    for form in ((bytes(message.bytes()), 0.1), [message.bytes(), 0.1], (message, 0.1)):
        assert np.array_equal(player(iter([form]), 0.3, RATE), expected)
    halves = [player([note(37, 9000)], 0.1, RATE), player([], 0.2, RATE, reset=False)]
    assert np.array_equal(np.hstack(halves), player([], 0.3, RATE))


def test_a_reset_forgets_the_texture_the_gain_the_parameters_and_the_tail():
    lowpass = LowpassFilter(900)
    player = chain(lowpass, Reverb(), midi_map=RIDES)
    first = player([], 0.2, RATE)
    player(PERFORMANCE, 0.5, RATE, reset=False)
    assert np.array_equal(player([], 0.2, RATE), first)
    player.reset()
    assert np.array_equal(player([], 0.2, RATE, reset=False), first)
    assert lowpass.cutoff_frequency_hz == 900


def test_a_message_that_an_effect_has_read_past_is_late_with_a_warning_but_gain_is_not():
    player = chain(BrickwallLimiter(0))
    faded = [cc(7, 30, 1001)]
    assert np.array_equal(play_in_blocks(player, faded, 4800, [1000]), player(faded, 0.1, RATE))
    with pytest.warns(GrainwalkWarning, match="milliseconds late"):
        late = play_in_blocks(player, [note(37, 1001)], 4800, [1000])
    assert 1001 < first_difference(late, player([], 0.1, RATE)) <= 1000 + 240 + 512


def test_a_pitch_shift_plays_in_blocks_and_refuses_by_name_a_message_it_has_read_past():
    player = TextureChain(hum(200, 1), [PitchShift(7)])
    blocks = [player([], 0.1, RATE, 1, reset=False) for _ in range(5)]
    with pytest.raises(GrainwalkError, match="PitchShift cannot stream"):
        player([note(60, 5)], 0.1, RATE, 1, reset=False)
    whole = player([], 0.5, RATE, 1)
    assert np.array_equal(np.hstack(blocks), whole)
    assert 2 * np.abs(np.fft.rfft(whole[0])).argmax() == pytest.approx(300, abs=4)


@pytest.mark.parametrize("shape", [(5000,), (1, 5000), (2, 5000), (5000, 2), (5000, 6)])
def test_the_effect_call_lays_the_sound_under_an_untouched_input_of_any_shape(shape):
    dialogue = np.random.default_rng(0).standard_normal(shape)
    channels = min(shape) if len(shape) > 1 else 1
    player = TextureChain(hum(100, channels), [Reverb()])
    bed = player([], 5000 / RATE, RATE, channels)
    bedded = player(dialogue, RATE)
    assert (bedded.shape, bedded.dtype) == (shape, np.float32)
    laid_out = (bed.T if shape[0] == 5000 else bed).reshape(shape)
    assert np.array_equal(bedded, dialogue.astype("f") + laid_out)


@pytest.mark.parametrize("samples_first", [False, True])
def test_the_effect_call_keeps_its_layout_through_tiny_and_square_blocks(samples_first):
    player, dialogue = TextureChain(hum(100, 6), [Reverb()]), noise(6, 2000)
    turn = np.transpose if samples_first else np.asarray
    blocks = [
        turn(player(input_array=turn(dialogue[:, start:stop]), sample_rate=RATE, reset=False))
        for start, stop in block_edges(2000, (100, 6, 4, 0, 1))
    ]
    assert np.array_equal(np.hstack(blocks), player(dialogue, RATE))


def test_it_is_edited_as_a_list():
    gain, reverb = Gain(), Reverb()
    player = chain(gain)
    player.append(reverb)
    player.insert(0, {"type": "Invert"})
    assert [type(each) for each in player] == [Invert, Gain, Reverb]
    player[0] = Gain(-6)
    del player[1]
    player.remove(reverb)
    assert (len(player), gain in player, player[-1].gain_db) == (1, False, -6)
    assert level_db(player([], 0.1, RATE)) == pytest.approx(level_db(chain()([], 0.1, RATE)) - 6)
    assert len(TextureChain(swell(), Mix([gain, reverb]))) == 1


def test_an_edit_between_calls_applies_at_once_and_keeps_the_tail():
    player = chain(Reverb(0.9))
    expected = player([], 0.3, RATE)[:, 4800:]
    player([], 0.1, RATE)
    player.insert(0, Gain(0))
    player.append(Invert())
    assert np.array_equal(player([], 0.2, RATE, reset=False), -expected)


def test_a_setting_changed_between_calls_glides():
    player = TextureChain(hum(100), [Gain(0)])
    before = player([], 0.1025, RATE)
    player[0].gain_db = -20
    after = player([], 0.3, RATE, reset=False)
    assert level_db(after[:, -4800:]) == pytest.approx(level_db(before) - 20, abs=0.2)
    assert sharpest_corner(np.hstack([before, after])) < 0.002


def test_files_are_converted_to_the_rate_and_channels_of_each_call(tmp_path):
    for name, seed in (("one", 1), ("two", 2)):
        soundfile.write(tmp_path / f"{name}.wav", noise(1, 4 * 44_100, seed=seed)[0], 44_100)
    single = TextureChain(tmp_path / "one.wav")
    assert single([], 0.5, 44_100, num_channels=1).shape == (1, 22_050)
    assert single([], 0.5, RATE, reset=False).shape == (2, 24_000)
    both = TextureChain({"room": [tmp_path / "one.wav", str(tmp_path / "two.wav")]})
    assert level_db(both([], 0.5, 44_100, 1)) == pytest.approx(-20, abs=0.5)
    assert both([], 0, RATE).shape == (2, 0)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: TextureChain("gone.wav"), r"gone\.wav"),
        (lambda: TextureChain({}), "needs a texture"),
        (lambda: TextureChain(np.zeros(9)), "A texture is a path"),
        (lambda: chain(texture="bb"), "no texture 'bb'. Did you mean 'b'"),
        (lambda: chain(Reverb), r"not an effect.*Reverb\(\)"),
        (lambda: chain()([], RATE, 30), "sample_rate is 30"),
        (lambda: chain()([], -1, RATE), "duration is -1"),
        (lambda: chain()([], 1, 44_100), "was made at 48000 Hz"),
        (lambda: chain()([], 1, RATE, 99), "from 1 to 16"),
        (lambda: chain()(["note_on"], 1, RATE), "MIDI message 0"),
        (lambda: chain()([note(60, -1)], 1, RATE), "time is -"),
        (lambda: chain()(np.zeros((2, 2)), RATE), "does not tell channels from samples"),
        (lambda: chain()(np.zeros((2, 9), "int16"), RATE), "make it float32"),
        (lambda: chain(midi_map=RIDES)([cc(20, 1, 0)], 1, RATE), "no effect number 1"),
    ],
)
def test_a_mistake_is_named_with_its_cure(mistake, message):
    with pytest.raises(GrainwalkError, match=message):
        mistake()


def test_without_effects_neither_pedalboard_nor_mido_is_imported():
    script = (
        "import sys; from plugin_host import TextureChain\n"
        "TextureChain('demo:room')([(b'\\x90\\x3c\\x40', 0.1)], 1, 48000)\n"
        "print({'pedalboard', 'mido', 'numpy'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "{'numpy'}", done.stderr


def test_a_midi_file_plays_at_its_own_times_as_a_path_or_a_mido_file(tmp_path):
    notes = [Message("note_on", note=note, time=480) for note in (60, 71)]  # a beat apart
    file = MidiFile(tracks=[MidiTrack(notes)], ticks_per_beat=480)
    file.save(tmp_path / "ride.mid")
    chain = TextureChain(swell())
    expected = chain([notes[0].copy(time=0.5), notes[1].copy(time=1.0)], 2, RATE)
    for given_as in file, tmp_path / "ride.mid", str(tmp_path / "ride.mid"):
        assert np.array_equal(chain(given_as, 2, RATE), expected)


def test_a_map_takes_a_target_or_its_table():
    table = {"loudness": "90%"}
    chains = [
        TextureChain(swell(), midi_map=[{"note": 60, "target": target}])
        for target in (table, Target(table))
    ]
    assert np.array_equal(*(chain([Message("note_on", note=60)], 1, RATE) for chain in chains))


def test_a_forgotten_list_or_call_is_named():
    with pytest.raises(GrainwalkError, match="give a list"):
        TextureChain(swell())(Message("note_on"), 1, RATE)
    with pytest.raises(GrainwalkError, match=r"such as Reverb\(\)"):
        TextureChain(swell(), Reverb)
