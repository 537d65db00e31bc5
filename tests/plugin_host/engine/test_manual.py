import re
import tomllib
from pathlib import Path

from mido import Message

from plugin_host.effects import built_in
from plugin_host.engine.texture_chain import TextureChain
from plugin_host.midi.entries import parse_mapping
from plugin_host.midi.mapping import MidiMap
from tests.chain_support import RATE, level_db, swell, vst3
from tests.support import ROOT


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def example(name, language):
    (code,) = re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)
    return code


def test_every_entry_of_the_example_map_changes_the_sound():
    entries = [
        parse_mapping(each, Path())
        for each in tomllib.loads(example("midi", "toml"))["midi"]["map"]
    ]
    textures = {"wind": "demo:wind", "rain": "demo:rain"}
    chain = TextureChain(
        textures, [{"type": "Reverb"}], midi_map=MidiMap(entries, list(textures), ["Weather"])
    )
    plain = chain([], 12, RATE)
    messages = [Message("note_on", note=note, time=0.1) for note in (60, 62)]
    messages += [Message("control_change", control=cc, value=127, time=0.1) for cc in (1, 91)]
    assert all((chain([message], 12, RATE) != plain).any() for message in messages)


def test_the_example_effects_play():
    vst3("ZamCompX2")
    chain = TextureChain(swell(), tomllib.loads(example("effects", "toml"))["effects"])
    assert len(chain) == 4
    assert level_db(chain([], 1, RATE)) > -70


def test_the_manual_lists_every_type():
    assert [name for name in built_in.type_names() if f"`{name}`" not in page("effects")] == []
