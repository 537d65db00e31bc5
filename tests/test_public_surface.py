"""What programs may rely on. Add to these tables; never remove from them, or change an entry."""

import argparse
import importlib
import inspect
import json
from collections.abc import MutableSequence

import numpy as np
import pytest
from mido import Message
from pedalboard import Gain, Invert

import plugin_host
import synth_core
from plugin_host import TextureChain, render_session
from plugin_host.cli.install import PARTS
from plugin_host.cli.main import COMMANDS, main
from plugin_host.export.daw.formats import FORMATS
from plugin_host.session.load_textures import TEXTURE_KEYS
from plugin_host.session.model import LOCATION_SCENE_KEYS, SCENE_KEYS, SESSION_KEYS, TRACK_KEYS
from synth_core import Corpus, Recording, Target, Texture, Voice
from synth_core.methods.catalog import METHODS
from tests.support import ROOT

ERRORS = {"GrainwalkError", "GrainwalkWarning"}
SIGNATURES = {
    TextureChain: (
        "(textures, effects=None, *, seed=0, texture=None, start_from=None, midi_map=None, "
        "reach_db=0.0, events=None, part=None)"
    ),
    TextureChain.reset: "()",
    render_session: (
        "(path, out_dir, *, midi=None, daw=(), editable=False, handles=None, split_mono=False, "
        "force=False)"
    ),
    Recording: "(name, audio, avoid=())",
    Corpus: "(recordings, sample_rate)",
    Corpus.ranges: "()",
    Texture: "(corpus, method='weave', settings=None)",
    Target: "(values)",
    Target.like: "(corpus)",
    Voice: "(texture, *, seed=0, start_from=None, loop_frames=None)",
    Voice.render: "(frames)",
    Voice.skip: "(frames)",
    Voice.jump: "(place, fade_s=0.25)",
    Voice.drift: "(target, over_s=0.0)",
    Voice.release: "()",
}
NOT_PROMISED = {"self", "analysis", "on_grain"}
TEXTURE_FLAGS = "--seed= --avoid= --tone-only --method= --variety= --set= --list-settings="
# "=" marks a flag that takes a value, and "!" one that is required.
FLAGS = {
    "demo": "--force",
    "extend": f"-d=! --duration=! -o=! --output=! {TEXTURE_FLAGS} --loopable --start-from= "
    "--into= --at= --reach= --events= --part= --rate= --channels= "
    "--target= --over= --midi= --timecode= --fps= --bits= --dither --force",
    "render": "--range= --scene= --track= "
    "-o=! --output=! --midi= --plot= --bits= --dither --force --daw= --editable "
    "--handles= --split-mono --review --guide-db=",
    "analyze": "--json --plot= --avoid= --tone-only --force",
    "spot": "-o= --output= --update= --texture= --fps= --markers --locators --track= --force "
    "--by-slate --relink= --from=",
    "fill": "-o=! --output=! --hole= --avoid= --labels= --tone-only --fps= --seed= --force "
    "--max-gap= --tone-from= --channel=",
    "play": "-d= --duration= --record= --force --list --device= --port= --channels= "
    f"--block-size= --mtc --midi= --events= --part= {TEXTURE_FLAGS}",
    "ui": "--port= --no-browser --picture= --library=",
    "install": "--to=",
    "preset": "-o=! --output=! --start= --force --track= --no-midi --events= --part= "
    + TEXTURE_FLAGS,
}
POSITIONALS = {
    "spot": "?",
    "demo": "?",
    "extend": "+",
    "analyze": "+",
    "fill": "+",
    "play": "*",
    "ui": "*",
    "preset": "+",
}  # others: one
DESCRIPTORS = ["loudness", "pitch", "noisiness", "centroid", "spread", "slope"]
TAKE_FROM_VERSION_1 = bytes.fromhex(
    "4d546864 00000006 0000 0001 5dc0"  # type 0, 24,000 ticks a beat
    "4d54726b 0000002f"
    "00 ff030e 677261696e77616c6b2074616b65"  # "grainwalk take"
    "00 ff5103 07a120"  # 120 beats a minute, so a tick is a sample at 48 kHz
    "dd61 902564 9260 802540"  # note 37 at sample 12,001
    "83c202 b00700"  # CC 7 to 0 at sample 72,003
    "81bb3d ff2f00"
)


def promised_signature(function):
    parameters = inspect.signature(function).parameters.values()
    kept = [each for each in parameters if each.name not in NOT_PROMISED]
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in kept]))


@pytest.fixture(scope="module")
def corpus():
    audio = np.random.default_rng(1).normal(0, 0.05, (2, 160_000)).astype(np.float32)
    return Corpus([Recording("noise", audio, [(1, 2)])], 16_000)


def test_the_two_lists_of_public_names():
    assert set(plugin_host.__all__) == {"TextureChain", "render_session", *ERRORS}
    assert set(synth_core.__all__) == {"Corpus", "Recording", "Target", "Texture", "Voice", *ERRORS}
    assert all(getattr(plugin_host, name) is getattr(synth_core, name) for name in ERRORS)
    assert issubclass(plugin_host.GrainwalkError, ValueError)
    assert issubclass(plugin_host.GrainwalkWarning, UserWarning)


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__qualname__)
def test_a_signature_is_as_promised_and_as_the_manual_gives_it(function):
    assert promised_signature(function) == SIGNATURES[function]
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert f"{function.__name__}{SIGNATURES[function]}`" in manual


def test_the_chain_takes_both_of_pedalboards_calls_by_position_and_by_name(corpus):
    chain, quiet = TextureChain(Texture(corpus)), np.zeros((2, 1600), np.float32)
    common = {"sample_rate": 16_000, "buffer_size": 512, "reset": True}
    results = [
        chain([], 0.1, 16_000, 2, 512, True),
        chain(quiet, 16_000, 512, True),
        chain.process(midi_messages=[], duration=0.1, num_channels=2, **common),
        chain.process(input_array=quiet, **common),
    ]
    expected = chain([], 0.1, 16_000)
    assert (expected.shape, expected.dtype, expected.any()) == ((2, 1600), np.float32, True)
    assert all(np.array_equal(result, expected) for result in results)
    assert (chain.is_instrument, chain.is_effect) == (True, True)


def test_the_chain_is_a_list_of_effects(corpus):
    gain, invert = Gain(), Invert()
    chain = TextureChain(Texture(corpus), [gain])
    chain.insert(0, invert)
    assert isinstance(chain, MutableSequence)
    assert list(chain) == [invert, gain]


def test_the_promised_attributes(corpus):
    (recording,), texture = corpus.recordings, Texture(corpus, "random")
    assert (recording.name, recording.avoid, len(recording.audio)) == ("noise", [(1, 2)], 2)
    assert (corpus.sample_rate, corpus.channels, corpus.duration_s) == (16_000, 2, 10)
    assert list(corpus.ranges()) == DESCRIPTORS
    assert (texture.corpus, texture.method_name) == (corpus, "random")
    merged = Target({"pitch": 90, "slope": -3}) | Target({"pitch": "10%"})
    assert merged == Target({"pitch": "10%", "slope": -3})


@pytest.mark.parametrize("command", sorted({*FLAGS, *COMMANDS}))
def test_a_commands_flags(command):
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"plugin_host.cli.{command}").add_arguments(parser)
    flags = {
        name + "=" * (action.nargs != 0) + "!" * action.required
        for action in parser._actions
        for name in action.option_strings
    }
    assert command in COMMANDS
    assert flags == set(FLAGS[command].split())
    positionals = [action.nargs for action in parser._actions if not action.option_strings]
    assert positionals == [POSITIONALS.get(command)]


def test_the_names_of_methods_and_projects():
    papers = {"descriptor", "mfcc", "random", "loop", "windows", "csdc", "csdce", "segments"}
    assert set(METHODS) == {"weave", "wavelet", *papers}
    assert set(FORMATS) == {"aaf", "ardour", "dawproject", "otio", "reaper"}
    assert set(PARTS) == {"vst3", "ardour", "reaper"}


@pytest.mark.parametrize(
    ("table", "promised"),
    [
        (SESSION_KEYS, "name sample_rate frame_rate start seed bits picture guide cut"),
        (TEXTURE_KEYS, "sources avoid method variety settings tone_only fingerprints"),
        (TRACK_KEYS, "name channels effects gain_db pan mute"),
        (
            SCENE_KEYS,
            "name id texture start end offset take fade_in fade_out morph gain_db level_lufs "
            "gain_points pan width surround_db cuts events part clear_of_speech start_from targets "
            "reach_db effects continues mute cue",
        ),
        (
            LOCATION_SCENE_KEYS,
            "location name id cue take mute start end offset fade_in fade_out morph gain_db "
            "gain_points cuts",
        ),
    ],
    ids=["session", "texture", "track", "scene", "scene of a location"],
)
def test_no_key_of_a_session_is_lost(table, promised):
    assert set(promised.split()) <= set(table)


def test_the_keys_of_the_analysis(capsys):
    assert main(["analyze", "demo:room", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert set(report) == {
        *("recordings", "sample_rate", "channels", "layout", "duration_s", "usable_s", "class"),
        *(
            "period_s",
            "events_per_minute",
            "descriptors",
            "left_out",
            "one_offs",
            "parting_obstacle",
            "event_groups",
            "warnings",
        ),
    }
    assert set(report["recordings"][0]) == {"name", "start_s", "duration_s"}
    assert list(report["descriptors"]) == DESCRIPTORS
    assert set(report["descriptors"]["pitch"]) == {"unit", "min", "10%", "50%", "90%", "max"}


def test_the_keys_of_a_group_of_events(capsys):
    assert main(["analyze", "demo:fire", "--json"]) == 0
    group = json.loads(capsys.readouterr().out)["event_groups"][0]
    assert set(group) == {"count", "gap_s", "length_s", "pitch_hz", "prominence_db", "events"}
    assert set(group["events"][0]) == {"recording", "start_s", "stop_s"}


def test_the_paths_that_a_render_writes(tmp_path):
    session = 'name = "Reel"\ntextures.room.sources = ["demo:room"]\n'
    (tmp_path / "a.toml").write_text(session + 'tracks = [{name = "Hut", scenes = [{end = 1}]}]')
    paths = render_session(tmp_path / "a.toml", tmp_path, daw="reaper")
    assert paths == [tmp_path / name for name in ("stems/Hut.wav", "mix.wav", "reaper/Reel.rpp")]
    assert all(path.is_file() for path in paths)


def test_a_stored_take_still_acts_on_its_own_samples(tmp_path):
    (tmp_path / "take.mid").write_bytes(TAKE_FROM_VERSION_1)
    chain = TextureChain({"room": "demo:room", "fire": "demo:fire"})
    to_fire = Message("note_on", note=37, time=12_001 / 48_000)
    to_silence = Message("control_change", control=7, value=0, time=72_003 / 48_000)
    played = chain(tmp_path / "take.mid", 2, 48_000)
    assert np.array_equal(played, chain([to_fire, to_silence], 2, 48_000))
    assert not np.array_equal(played, chain([to_silence], 2, 48_000))
    assert not played[:, -12_000:].any()
