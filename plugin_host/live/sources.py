"""What is played: a session, or bare recordings. Each runs the chain that its render would."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from plugin_host.base.actions import Action, ChangeTexture
from plugin_host.base.layout import Layout
from plugin_host.base.timecode import format_time, to_samples
from plugin_host.engine.mixer import SessionStream
from plugin_host.engine.reel import Reel
from plugin_host.engine.texture_chain import TextureChain
from plugin_host.media.textures import TextureSpec, load_corpus, probe
from plugin_host.midi.files import read_midi
from plugin_host.midi.recordings import TOGETHER_NOTE, part_named, recordings_map
from plugin_host.midi.takes import Timed
from plugin_host.plan.automation import Event
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError, warn
from synth_core.texture import Texture

Routed = list[tuple[int, Action]]  # each with its track


@dataclass(frozen=True)
class Sounding:
    """What one track is playing."""

    scene: str
    texture: str
    targets: dict[str, float | str]


class LiveSource(ABC):
    """Making one loads everything. After that, only `SessionSource.locate` is slow."""

    name: str
    sample_rate: int
    layout: Layout
    track_names: Sequence[str]
    backing: Sequence[Timed]  # the messages that play whatever is performed
    fades_itself_in: bool

    @property
    @abstractmethod
    def sample(self) -> int:
        """The next to be read."""

    @property
    @abstractmethod
    def earliest_sample(self) -> int:
        """The first at which an action gives the samples that it would in a render."""

    @abstractmethod
    def actions(self, data: bytes) -> Routed: ...

    @abstractmethod
    def act(self, sample: int, track: int, action: Action) -> None: ...

    @abstractmethod
    def read(self, samples: int) -> tuple[list[Audio], Audio]:
        """Each track, and the mix."""

    @abstractmethod
    def sounding(self) -> list[Sounding | None]: ...

    def label(self, sample: int) -> str:
        return format_time(sample // self.sample_rate, None)


class SessionSource(LiveSource):
    fades_itself_in = True

    def __init__(self, reel: Reel, endless: bool) -> None:
        self.reel = reel
        self.name, self.sample_rate = reel.session.name, reel.session.sample_rate
        self.layout = reel.mix_layout
        self.track_names = [track.name for track in reel.session.tracks]
        self.backing = [
            (to_samples(seconds, self.sample_rate), bytes(message.bytes()))
            for seconds, message in (read_midi(reel.midi_file) if reel.midi_file else ())
            if reel.midi_map.actions(message)
        ]
        self._stream = SessionStream(reel, endless=endless, live=True)

    @property
    def sample(self) -> int:
        return self._stream.sample

    @property
    def earliest_sample(self) -> int:
        return self._stream.earliest_sample

    def actions(self, data: bytes) -> Routed:
        return self.reel.midi_map.actions(data)

    def act(self, sample: int, track: int, action: Action) -> None:
        self._stream.tracks[track].act(sample, action)

    def read(self, samples: int) -> tuple[list[Audio], Audio]:
        return self._stream.read(samples)

    def sounding(self) -> list[Sounding | None]:
        on_top = (next(reversed(track.sounding), None) for track in self._stream.tracks)
        return [
            Sounding(it.clip.scene.name, it.chain.texture, it.chain.targets) if it else None
            for it in on_top
        ]

    def label(self, sample: int) -> str:
        session = self.reel.session
        if session.frame_rate is None:
            return super().label(session.time_reference + sample)
        return session.label(sample)

    def locate(self, sample: int, performed: Iterable[Timed], exact: bool) -> None:
        """Go to where a render of these messages, over the session's own, would be at `sample`."""
        sent: list[list[Event]] = [[] for _ in self.track_names]
        for at, data in performed:
            for track, action in self.actions(data):
                sent[track].append((at, action))
        self._stream.seek(sample, exact=exact, sent=sent)


class RecordingsSource(LiveSource):
    """Opens on all the recordings together, as `extend` does without MIDI."""

    fades_itself_in = False

    def __init__(self, spec: TextureSpec, seed: int) -> None:
        corpus = load_corpus(spec)
        self.name = Path(corpus.name).name
        self.sample_rate, self.layout = corpus.sample_rate, probe(spec).layout
        self.track_names = ["Texture"]
        # A file that picks a recording would otherwise open on the first one alone.
        self.backing = [(0, bytes([0x90, TOGETHER_NOTE, 100]))] * (len(corpus.recordings) > 1)
        self._map = recordings_map(corpus)
        self._textures = {corpus.name: Texture(corpus, spec.method, spec.settings)}
        for action in self._map.reachable(0):
            if isinstance(action, ChangeTexture) and action.name not in self._textures:
                try:
                    part = part_named(corpus, action.name)
                    self._textures[action.name] = Texture(part, spec.method, spec.settings)
                except GrainwalkError as error:
                    warn(f"{action.name} cannot be picked alone. {error}")
        chain = TextureChain(self._textures, seed=seed)
        self._stream = chain.stream(self.sample_rate, self.layout, live=True)

    @property
    def sample(self) -> int:
        return self._stream.sample

    @property
    def earliest_sample(self) -> int:
        return max(self._stream.earliest_sample, 1)  # sample 0 is how a chain opens, with no fade

    def actions(self, data: bytes) -> Routed:
        return [
            (track, action)
            for track, action in self._map.actions(data)
            if not isinstance(action, ChangeTexture) or action.name in self._textures
        ]

    def act(self, sample: int, track: int, action: Action) -> None:
        self._stream.schedule(sample, action)

    def read(self, samples: int) -> tuple[list[Audio], Audio]:
        audio = self._stream.read(samples)
        return [audio], audio

    def sounding(self) -> list[Sounding | None]:
        return [Sounding("", Path(self._stream.texture).name, self._stream.targets)]
