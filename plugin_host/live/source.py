"""A plan as it is played live, on the chains that its render would run."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from plugin_host.base.actions import Action, ChangeLocation
from plugin_host.base.timecode import format_time
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import LOCATION_NOTICE_S, MixStream
from plugin_host.midi.takes import Timed
from plugin_host.plan.model import in_samples, routed
from plugin_host.plan.sessions import changed_to

Routed = list[tuple[int, Action]]  # each with its track


@dataclass(frozen=True)
class Sounding:
    """What one track is playing."""

    scene: str
    texture: str
    targets: dict[str, float | str]


class LiveSource(MixStream):
    """The engine must have been loaded for playing live. After this, only `locate` is slow."""

    def __init__(self, engine: Engine, endless: bool) -> None:
        plan = engine.plan
        super().__init__(engine.playing(plan.endless()) if endless else engine, live=True)
        self.name, self.sample_rate = plan.session.name, plan.session.sample_rate
        self.layout, self.samples = plan.mix_layout, plan.samples
        self.track_names = [track.name for track in plan.tracks]
        self._textures = engine.textures
        self.backing = [  # the messages that play whatever is performed
            (sample, bytes(message.bytes()))
            for sample, message in in_samples(plan.midi, self.sample_rate)
            if self.actions(message)
        ]

    def actions(self, message: object) -> Routed:
        return [
            (track, action)
            for track, action in self.plan.midi_map.actions(message)
            if self._textures[track].keys() >= set(changed_to([action]))
        ]

    def earliest_for(self, actions: Routed) -> int:
        needs_notice = any(isinstance(action, ChangeLocation) for _, action in actions)
        return self.earliest_sample + needs_notice * round(LOCATION_NOTICE_S * self.sample_rate)

    def sounding(self) -> list[Sounding | None]:
        shown = str if self.plan.has_timeline else lambda texture: Path(texture).name
        on_top = (next(reversed(track.sounding), None) for track in self.tracks)
        return [
            Sounding(it.clip.scene.name, shown(it.chain.texture), it.chain.targets) if it else None
            for it in on_top
        ]

    def label(self, sample: int) -> str:
        session = self.plan.session
        if session.frame_rate is None:
            return format_time((session.time_reference + sample) // self.sample_rate, None)
        return session.label(sample)

    def locate(self, sample: int, performed: Iterable[Timed], exact: bool) -> None:
        """Go to where a render of these messages, over the plan's own, would be at `sample`."""
        self.seek(sample, exact=exact, sent=routed(self.actions, performed, len(self.tracks)))
