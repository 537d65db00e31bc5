"""The MIDI map for recordings that are played without a session."""

from collections.abc import Sequence
from dataclasses import replace

from plugin_host.base.actions import Action, ChangeTexture
from plugin_host.midi.mapping import MapEntry, MidiMap
from synth_core.corpus import Corpus

TOGETHER_NOTE = 35


def recordings_map(corpus: Corpus) -> MidiMap:
    """The default map with a texture for each recording, and a note for all of them together."""
    names = [recording.name for recording in corpus.recordings]
    together = MapEntry("note", TOGETHER_NOTE, ChangeTexture(corpus.name))
    entries = [*MidiMap((), names, ["recordings"]).entries, together]
    return MidiMap(entries, [*names, corpus.name], ["recordings"])


def part_named(corpus: Corpus, name: str) -> Corpus:
    """What a texture of that map holds. Audio and analyses are shared, not copied."""
    if name == corpus.name:
        return corpus
    index = [recording.name for recording in corpus.recordings].index(name)
    recording = replace(corpus.recordings[index], analysis=corpus.analyses[index])
    return Corpus([recording], corpus.sample_rate)


def parts_for(corpus: Corpus, actions: Sequence[tuple[int, Action]]) -> dict[str, Corpus]:
    """The textures that a whole performance needs, with the one that opens first.

    The recordings are one texture, as they are without MIDI, unless one other than the first is
    picked. Then the first opens alone, if nothing is picked at the very start.
    """
    first = corpus.recordings[0].name
    picks = [(at, action.name) for at, action in actions if isinstance(action, ChangeTexture)]
    if all(name == first for _, name in picks):
        return {first: corpus}
    opening = corpus.name if picks[0] == (0, corpus.name) else first
    names = dict.fromkeys([opening, *(name for _, name in picks)])
    return {name: part_named(corpus, name) for name in names}
