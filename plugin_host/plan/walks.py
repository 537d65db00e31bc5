"""The walks of a track's scenes: what seeds each, where its zero lies, and what steers it."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from plugin_host.base.actions import Action, ChangeTexture, Drift, Jump, SetDensity
from plugin_host.base.timecode import to_samples
from plugin_host.plan.automation import Event
from plugin_host.session.model import Scene, Session
from synth_core.ensemble import Spread
from synth_core.parameters import DENSITY
from synth_core.steering import Place

_CONTINUED_FADE_S = 0.25  # where a scene that continues names another texture or place


@dataclass(frozen=True, eq=False)
class WalkPlan:
    """All that decides a walk's samples, but for the textures and MIDI."""

    texture: str
    seed: int
    start_from: Place | None = None
    loop_samples: int | None = None
    reach_db: float = 0.0
    events: float | None = None  # the density at which it opens; None if it is not parted
    part: str | None = None
    clear_of_speech: bool = False
    spread: Spread | None = None  # its further walks
    zero: int = 0  # its first sample, from the session's start
    actions: tuple[Event, ...] = ()  # in samples from its zero

    @property
    def opening(self) -> str:
        """Equal for two walks that sound the same until they are steered."""
        return repr(replace(self, zero=0, actions=()))

    def agrees_with(self, other: "WalkPlan", until: int) -> bool:
        """Whether both give the same samples, up to one on the timeline."""
        ours, theirs = (
            (walk.opening, walk.zero, [it for it in walk.actions if walk.zero + it[0] < until])
            for walk in (self, other)
        )
        return ours == theirs


def grouped(scenes: Sequence[Scene]) -> Iterator[Sequence[Scene]]:
    """Each scene that begins a walk, with all that `continues` joins to it."""
    firsts = [index for index, scene in enumerate(scenes) if not scene.continues]
    return (scenes[first:stop] for first, stop in pairwise([*firsts, len(scenes)]))


def scene_seed(session: Session, scene: Scene) -> int:
    digest = hashlib.sha256(f"{session.seed}/{scene.take}/{scene.walk_id}".encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1


def plan_walk(
    session: Session, scenes: Sequence[Scene], seed: int, parted: bool = False
) -> WalkPlan:
    """It is parted if any of the scenes asks for that, or with `parted`."""
    first, rate = scenes[0], session.sample_rate
    parted = parted or any(scene.is_parted for scene in scenes)
    return WalkPlan(
        texture=first.texture,
        seed=seed,
        start_from=first.start_from,
        reach_db=first.reach_db,
        events=DENSITY.default if parted and first.events is None else first.events,
        part=first.part,
        clear_of_speech=first.clear_of_speech,
        zero=session.sample_at(first.zero),
        actions=tuple((to_samples(at - first.zero, rate), it) for at, it in _written(scenes)),
    )


def _written(scenes: Sequence[Scene]) -> Iterator[tuple[Fraction, Action]]:
    """What the session file does to a walk, in seconds from the session's start."""
    for before, scene in pairwise(scenes):
        if scene.texture != before.texture:
            yield scene.zero, ChangeTexture(scene.texture, _CONTINUED_FADE_S)
        if scene.start_from is not None:
            yield scene.zero, Jump(scene.start_from, _CONTINUED_FADE_S)
        if scene.events is not None:
            yield max(scene.zero, scenes[0].zero), SetDensity(scene.events)
    for scene in scenes:
        for each in scene.heard_targets:
            if each.target is not None:
                yield scene.zero + each.at, Drift(each.target, float(each.over))
            if each.events is not None:
                yield scene.zero + each.at, SetDensity(each.events, float(each.over))
