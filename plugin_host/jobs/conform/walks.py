"""A session's scenes as a conform takes them: each with all that `continues` joins to it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from plugin_host.cues.model import Cue
from plugin_host.jobs.conform.spans import Span, united
from plugin_host.plan.walks import grouped
from plugin_host.session.model import Placed, Session


@dataclass(frozen=True, eq=False)
class WrittenWalk:
    track: int | None  # None for a scene of a location
    track_name: str
    index: int  # of its first scene, in the order written
    scenes: Sequence[Placed]
    origin: Fraction  # the session's start in the old cut

    @cached_property
    def heard(self) -> Sequence[Placed]:
        """A muted scene counts only where all are, since it may be there to carry the walk."""
        return [scene for scene in self.scenes if not scene.mute] or self.scenes

    @cached_property
    def cover(self) -> list[Span]:
        return united(map(self.span_of, self.heard))

    @property
    def span(self) -> Span:
        return self.cover[0][0], self.cover[-1][1]

    @property
    def is_muted(self) -> bool:
        return self.heard[0].mute

    @property
    def key(self) -> str:
        """Tells it from others when the file has been edited."""
        first = self.scenes[0]
        return f"{self.track_name}/{first.walk_id}/{float(first.offset):.3f}"

    def span_of(self, scene: Placed) -> Span:
        return self.origin + scene.start, self.origin + scene.end

    def named_for(self, scene: Placed, cues: Sequence[Cue]) -> list[Cue]:
        """Those of the cues that have its `cue` for a name, or failing that its own name."""
        for name in names_of(scene):
            if found := [cue for cue in cues if cue.name.casefold() == name]:
                here = [cue for cue in found if cue.track.casefold() == self.track_name.casefold()]
                return here or found
        return []


def written_walks(session: Session, origin: Fraction) -> Iterator[WrittenWalk]:
    for number, track in enumerate(session.tracks):
        index = 0
        for scenes in grouped(track.scenes):
            yield WrittenWalk(number, track.name, index, scenes, origin)
            index += len(scenes)
    for index, placed in enumerate(session.scenes):
        yield WrittenWalk(None, "", index, [placed], origin)


def names_of(scene: Placed) -> list[str]:
    """Those by which a cue list may know it, the likeliest first."""
    names = scene.cue or scene.name, scene.name, re.sub(r" \(\d+\)$", "", scene.name)
    return [name.casefold() for name in names]
