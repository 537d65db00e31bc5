"""Write a new cut into a session file, and say what changed."""

import itertools
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from plugin_host.base.timecode import format_time
from plugin_host.cues.model import Cue, CueList
from plugin_host.jobs.spot.conform import Placement, conform, placements_of
from plugin_host.jobs.spot.library import Choice, Library, LibraryEntry
from plugin_host.jobs.spot.scenes import OPEN_SCENE_NOTE, Names, end_of
from plugin_host.jobs.spot.write import gain_key
from plugin_host.session.edit import (
    TIME_STEP_S,
    SessionEdit,
    new_id,
    scene_at,
    spell_moment,
    texture_at,
    track_at,
)
from plugin_host.session.model import Session
from synth_core.errors import GrainwalkError, warn

_LOST_NOTE = "not in the cut"  # also tells our own muting from the editor's


def tracks_followed(session: Session, found: CueList) -> tuple[str, ...]:
    """The list's usual tracks, unless another one holds more of the session's scenes."""

    def scenes_in(tracks: tuple[str, ...]) -> int:
        cues = [cue for cue in found.cues if cue.track in tracks]
        listed = {cue.name.casefold() for cue in cues}
        return sum(each.was.name in listed for each in placements_of(session, cues))

    if found.named_tracks:
        return found.scene_tracks
    return max([found.scene_tracks, *((track,) for track in found.tracks)], key=scenes_in)


class Update:
    """Makes its edits as it is built. `report` has a line for each, under a one-word heading."""

    def __init__(
        self, edit: SessionEdit, found: CueList, cues: Sequence[Cue], library: Library
    ) -> None:
        self._edit, self._library, self._session = edit, library, edit.original
        self.report: list[tuple[str, str]] = []
        self._named_tracks = found.named_tracks
        self._track_names = [track.name.casefold() for track in self._session.tracks]
        self._adopt_rate(found)
        self._rate = edit.frame_rate
        placements = placements_of(self._session, cues)
        for each in placements:
            mute = (*scene_at(each.track, each.index), "mute")
            each.lost_before = each.scene.mute and edit.comment(mute) == _LOST_NOTE
        self._plan = conform(self._session, placements, found, cues)
        self._retime()
        self._keep_walks()
        for placement in self._plan.placements:
            self._mark(placement)
        self._add_new()
        if self._session.midi_file and self.report:
            warn(f"{self._session.midi_file.name} was not re-cut. Conform it in your sequencer.")

    def _adopt_rate(self, found: CueList) -> None:
        ours, theirs = self._session.frame_rate, found.rate
        if theirs is None or not found.timecoded:
            return
        if ours is None:
            self._edit.set((), "frame_rate", theirs.name)
        elif ours.fps != theirs.fps:
            raise GrainwalkError(
                f"The cue list is at {theirs.name} fps and {self._session.path} at {ours.name}. "
                "Change frame_rate in the session, or spot a new one with -o."
            )
        elif ours != theirs:
            warn(
                f"The cue list counts at {theirs.name} and the session at {ours.name}. The scenes "
                "are at the right moments, but their timecodes read differently."
            )

    def _retime(self) -> None:
        old_start, start = self._session.start, self._plan.start
        if start != old_start:
            self._edit.set((), "start", spell_moment(start, Fraction(0), self._rate))
            self.report.append(("start", f"{self._at(old_start)} -> {self._at(start)}"))
        for each in self._plan.placements:
            was = old_start + each.scene.start, old_start + each.scene.end
            change = max(abs(each.start - was[0]), abs(each.end - was[1]))
            if change > TIME_STEP_S or start != old_start:
                self._edit.retime_scene(
                    each.track, each.index, each.start - start, each.end - start
                )
            if change > TIME_STEP_S and not each.lost:
                same_length = each.end - each.start == each.scene.duration
                times = f"{self._range(*was)} -> {self._range(each.start, each.end)}"
                whole = f" (as part of '{each.part_of.scene.name}')" if each.part_of else ""
                muted = " (muted)" * (each.scene.mute and not each.lost_before)
                self._say("moved" if same_length else "resized", each, times + whole + muted)

    def _keep_walks(self) -> None:
        """A scene can continue only one that starts before it."""
        for before, each in itertools.pairwise(self._plan.placements):
            if not each.scene.continues:
                continue
            if each.start < before.start:
                scene = scene_at(each.track, each.index)
                self._edit.set(scene, "continues", False)
                self._edit.set(scene, "texture", each.scene.texture)
                self._say(
                    "check", each, f"now comes before '{before.scene.name}': continues is off"
                )
            elif before.scene.end >= each.scene.start and each.start > before.end + TIME_STEP_S:
                self._say("check", each, f"continues '{before.scene.name}' across a gap")

    def _mark(self, each: Placement) -> None:
        """A lost scene is kept, but silenced where it would sound over the new cut."""
        scene = scene_at(each.track, each.index)
        if not each.lost:
            if each.lost_before:
                self._edit.set(scene, "mute", None)
                self._say("back", each, "in the cut again, and no longer muted")
            return
        silence = not each.scene.mute and (each.scene.cue is not None or self._collides(each))
        if silence:
            self._edit.set(scene, "mute", True, _LOST_NOTE)
        kept = "kept, muted," if silence or each.scene.mute else "kept"
        self._say("lost", each, f"not in the cut: {kept} at {self._range(each.start, each.end)}")

    def _collides(self, lost: Placement) -> bool:
        """Whether the cut has put a scene over it that was not there before."""
        others = [
            (other.start, other.end)
            for other in self._plan.placements
            if other.track == lost.track
            and not other.lost
            and not (other.scene.start < lost.scene.end and lost.scene.start < other.scene.end)
        ]
        others += [(c.start, end_of(c)) for c in self._plan.new if self._track_for(c) == lost.track]
        return any(
            min(end, lost.end) - max(start, lost.start) > TIME_STEP_S for start, end in others
        )

    def _add_new(self) -> None:
        wanted = [cue.track for cue in self._plan.new if cue.track in self._named_tracks]
        if self._plan.new and not self._session.tracks and not wanted:
            wanted = ["Ambience"]
        for name in wanted:
            if name.casefold() not in self._track_names:
                self._edit.add(track_at(len(self._track_names)), {"name": name})
                self._track_names.append(name.casefold())
        names = Names(each.scene.name for each in self._plan.placements)
        ids = {each.scene.walk_id for each in self._plan.placements}
        defined = set(self._session.textures)
        added: Counter[int] = Counter()
        last_index: dict[int, int] = {}
        for cue in self._plan.new:
            track, name = self._track_for(cue), names.unique(cue.name)
            scenes = [each for each in self._plan.placements if each.track == track]
            index = last_index[track] = _slot(scenes, cue, last_index.get(track, 0))
            choice = self._choose(cue, scenes)
            if choice.texture.name not in defined:
                self._define(choice.texture, defined)
            notes = ["New in the cut", choice.doubt and f"texture: {choice.doubt}"]
            note = "; ".join(filter(None, [*notes, OPEN_SCENE_NOTE * (cue.end is None)]))
            ids.add(walk_id := new_id(self._session.name, name, cue.start, taken=ids))
            keys: dict[str, object] = {"name": name, "id": walk_id, "cue": cue.name}
            keys |= {"texture": choice.texture.name, **gain_key(cue)}
            times = (cue.start - self._plan.start, end_of(cue) - self._plan.start)
            self._edit.add_scene(track, index + added[track], keys, times, f"{note}.")
            added[track] += 1
            doubt = f" ({choice.doubt})" if choice.doubt else ""
            where = self._range(cue.start, end_of(cue))
            self.report.append(("new", f"{name}: {where}, with {choice.texture.name}{doubt}"))

    def _define(self, texture: LibraryEntry, defined: set[str]) -> None:
        if len(defined) == 1:  # scenes need not name the only texture, but now it has company
            for track, each in enumerate(self._session.tracks):
                for index in range(self._edit.length((*track_at(track), "scenes"))):
                    if self._edit.get((*scene_at(track, index), "texture")) is None:
                        self._edit.set(scene_at(track, index), "texture", each.scenes[0].texture)
        self._edit.add(texture_at(texture.name), texture.keys(self._session.path))
        defined.add(texture.name)

    def _track_for(self, cue: Cue) -> int:
        """The track that holds most scenes from the cue's own track, or failing that, of all."""
        if cue.track in self._named_tracks:
            return [*self._track_names, cue.track.casefold()].index(cue.track.casefold())
        followed = [(each.track, each.cue.track) for each in self._plan.placements if each.cue]
        alike = [track for track, source in followed if source == cue.track]
        counts = Counter(alike or [track for track, _ in followed])
        return counts.most_common(1)[0][0] if counts else 0

    def _choose(self, cue: Cue, scenes: list[Placement]) -> Choice:
        """Another use of a clip sounds as the others do. Failing a guess, so does a neighbour."""
        namesake = next((each for each in scenes if each.was.name == cue.name.casefold()), None)
        if namesake and not cue.texture:
            return Choice(self._library.session_texture(namesake.scene.texture))
        playing = [each for each in scenes if not each.lost] or scenes
        earlier = [each for each in playing if each.start <= cue.start] or playing[:1]
        neighbour = max(earlier, key=lambda each: each.start, default=None)
        if neighbour is None or len(self._library.offered) == 1:
            return self._library.choose(cue)
        return self._library.choose(cue, self._library.session_texture(neighbour.scene.texture))

    def _say(self, heading: str, each: Placement, what: str) -> None:
        tracks = self._session.tracks
        track = f" [{tracks[each.track].name}]" if len(tracks) > 1 else ""
        self.report.append((heading, f"{each.scene.name}{track}: {what}"))

    def _range(self, start: Fraction, end: Fraction) -> str:
        return f"{self._at(start)} to {self._at(end)}"

    def _at(self, seconds: Fraction) -> str:
        return format_time(seconds, self._rate)


def _slot(scenes: list[Placement], cue: Cue, earliest: int) -> int:
    """Where a new scene is written: in time order, but never inside a walk."""
    later = (
        each.index
        for each in scenes[earliest:]
        if each.start > cue.start and not each.lost and not each.scene.continues
    )
    return next(later, len(scenes))
