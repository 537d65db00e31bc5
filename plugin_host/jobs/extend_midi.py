"""`extend --midi`: a MIDI file played on the recordings, through the default map."""

from fractions import Fraction
from pathlib import Path

from plugin_host.base.actions import Action
from plugin_host.base.timecode import to_samples
from plugin_host.media.textures import TextureSpec
from plugin_host.midi.files import read_midi
from plugin_host.midi.recordings import parts_for, recordings_map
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
        """The textures, with the one that opens first, and the actions by sample."""
        actions = self._actions(corpus)
        parts = parts_for(corpus, actions)
        textures = {name: Texture(part, spec.method, spec.settings) for name, part in parts.items()}
        return textures, actions

    def _actions(self, corpus: Corpus) -> list[tuple[int, Action]]:
        midi_map = recordings_map(corpus)
        actions = [
            (to_samples(seconds, corpus.sample_rate), action)
            for seconds, message in self._messages
            for _, action in midi_map.actions(message)
        ]
        if not actions:
            warn(
                f"{self._path} changes nothing within this duration. "
                "`grainwalk extend --help` lists the notes and controllers that do."
            )
        return actions
