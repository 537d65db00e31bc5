"""`extend --midi`: a MIDI file played on the recordings, through the default map."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from plugin_host.actions import Action, ChangeTexture
from plugin_host.midi.files import read_midi
from plugin_host.midi.mapping import MidiMap
from plugin_host.textures import TextureSpec
from plugin_host.timecode import to_frames
from synth_core.corpus import Corpus
from synth_core.errors import warn
from synth_core.texture import Texture


class Performance:
    """Reads the file at once, so that a bad one is refused before any audio is."""

    def __init__(self, path: Path, duration_s: Fraction) -> None:
        self._path = path
        self._messages = [timed for timed in read_midi(path) if timed[0] < duration_s]

    def arrange(
        self, corpus: Corpus, spec: TextureSpec
    ) -> tuple[dict[str, Texture], list[tuple[int, Action]]]:
        """The textures, and the actions by frame.

        The recordings are one texture, as they are without MIDI, unless the file picks one other
        than the first. Then each is a texture of its own, and the first one opens.
        """
        names = [recording.name for recording in corpus.recordings]
        actions = self._actions(names, corpus.sample_rate)
        picked = {action.name for _, action in actions if isinstance(action, ChangeTexture)}
        corpora = {names[0]: corpus}
        if picked - {names[0]}:
            corpora = {
                recording.name: Corpus([replace(recording, analysis=analysis)], corpus.sample_rate)
                for recording, analysis in zip(corpus.recordings, corpus.analyses, strict=True)
                if recording.name in {names[0], *picked}
            }
        textures = {
            name: Texture(part, spec.method, spec.settings) for name, part in corpora.items()
        }
        return textures, actions

    def _actions(self, names: Sequence[str], sample_rate: int) -> list[tuple[int, Action]]:
        midi_map = MidiMap((), names, ["extend"])
        actions = [
            (to_frames(seconds, sample_rate), action)
            for seconds, message in self._messages
            for _, action in midi_map.actions(message)
        ]
        if not actions:
            warn(
                f"{self._path} changes nothing within this duration. "
                "`grainwalk extend --help` lists the notes and controllers that do."
            )
        return actions
