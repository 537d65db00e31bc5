"""Scenes for what is new in a cut."""

from collections import Counter
from collections.abc import Sequence

from plugin_host.cues.model import Cue
from plugin_host.jobs.conform.placing import Placement
from plugin_host.jobs.conform.report import ConformReport
from plugin_host.jobs.conform.spans import SpanIndex, shared_s, span_of
from plugin_host.jobs.conform.walks import names_of
from plugin_host.jobs.spot.cut import Cut
from plugin_host.jobs.spot.entries import LibraryEntry
from plugin_host.jobs.spot.layers import layers_by_location
from plugin_host.jobs.spot.library import Choice, Library
from plugin_host.jobs.spot.scenes import OPEN_SCENE_NOTE, Names
from plugin_host.jobs.spot.story import StoryScene
from plugin_host.jobs.spot.write import gain_key
from plugin_host.session.edit import (
    SessionEdit,
    location_at,
    new_id,
    texture_at,
    track_at,
)
from plugin_host.session.model import Placed, Scene

_FIRST_TRACK = "Ambience"


def track_for(cue: Cue, cut: Cut, placements: Sequence[Placement], names: list[str]) -> int:
    """The track that a sheet names, or that holds most scenes from the cue's own, or of all."""
    if cue.track in cut.found.named_tracks:
        return [*map(str.casefold, names), cue.track.casefold()].index(cue.track.casefold())
    followed = [
        (it.walk.track, piece.moves[0].new.track)
        for it in placements
        for piece in it.pieces
        if it.walk.track is not None and not it.is_unknown
    ]
    alike = [track for track, source in followed if source == cue.track]
    counts = Counter(alike or [track for track, _ in followed])
    return counts.most_common(1)[0][0] if counts else 0


class Additions:
    """`edit.original` must be the session as conformed so far."""

    def __init__(
        self,
        edit: SessionEdit,
        cut: Cut,
        placements: Sequence[Placement],
        library: Library,
        report: ConformReport,
    ) -> None:
        self._edit, self._cut, self._placements = edit, cut, placements
        self._library, self._report, self._session = library, report, edit.original
        scenes = [scene for it in placements for scene in it.walk.scenes]
        self._names, self._ids = Names(it.name for it in scenes), {it.walk_id for it in scenes}
        self._textures = set(self._session.textures)
        self._added = Counter[int | None]()
        self._last_slot: dict[int | None, int] = {}

    def add(self, cues: Sequence[Cue]) -> None:
        if self._session.scenes:
            self._add_at_locations(cues)
        else:
            self._add_on_tracks(cues)

    def _add_on_tracks(self, cues: Sequence[Cue]) -> None:
        names = [track.name for track in self._session.tracks if track.is_written]
        tracks: dict[str, int] = {}
        for cue in cues:
            if cue.track not in tracks:
                tracks[cue.track] = track_for(cue, self._cut, self._placements, names)
            if (track := tracks[cue.track]) == len(names):
                names.append(
                    cue.track if cue.track in self._cut.found.named_tracks else _FIRST_TRACK
                )
                self._edit.add(track_at(track), {"name": names[-1]})
            choice = self._choose(cue, track)
            self._define(choice.texture)
            keys = {"texture": choice.texture.name, **gain_key(cue)}
            self._add_scene(track, cue, keys, f"with {choice.texture.name}", choice.doubt)

    def _choose(self, cue: Cue, track: int) -> Choice:
        """Another use of a clip sounds as the others do. Failing a guess, so does a neighbour."""
        library, scenes = self._library, [it for it in self._on(track) if isinstance(it, Scene)]
        namesake = next((it for it in scenes if cue.name.casefold() in names_of(it)), None)
        if namesake and not cue.texture:
            return Choice(library.session_texture(namesake.texture))
        playing = [it for it in scenes if not it.mute] or scenes
        earlier = [it for it in playing if self._session.start + it.start <= cue.start]
        neighbour = max(earlier or playing[:1], key=lambda it: it.start, default=None)
        if neighbour is None or len(library.offered) == 1:
            return library.choose(cue)
        return library.choose(cue, library.session_texture(neighbour.texture))

    def _add_at_locations(self, cues: Sequence[Cue]) -> None:
        stories = {story.cue.start: story for story in self._cut.stories}
        known = self._known_locations()
        for cue in cues:
            story = stories.get(cue.start) or StoryScene(cue.name, cue, (cue,))
            place, doubt = story.location.casefold(), ""
            if place not in known:
                layers = layers_by_location([story], self._cut.found, self._library)[story.location]
                for layer in layers:
                    self._define(layer.choice.texture)
                doubt = layers[0].choice.doubt
                self._edit.add(
                    location_at(story.location),
                    {"layers": [layer.keys for layer in layers]},
                    "; ".join(filter(None, ["New in the cut", doubt])) + ".",
                )
                known[place] = story.location
                textures = ", ".join(layer.choice.texture.name for layer in layers)
                what = f"at the new location '{story.location}', with {textures}"
            else:
                what = f"at '{known[place]}'"
            self._add_scene(None, cue, {"location": known[place]}, what, doubt)

    def _known_locations(self) -> dict[str, str]:
        """A story scene that returns plays where the editor has put it elsewhere in the reel."""
        known = {name.casefold(): name for name in self._session.locations}
        stories = SpanIndex(self._cut.stories, lambda story: span_of(story.cue))
        for scene in sorted(self._session.scenes, key=lambda it: (not it.mute, it.duration)):
            span = self._session.start + scene.start, self._session.start + scene.end
            if scene.mute:
                known |= dict.fromkeys(set(names_of(scene)) - known.keys(), scene.location)
                continue
            for story in stories.within(span):
                start, end = span_of(story.cue)
                if shared_s(span, (start, end)) > (end - start) / 2:
                    known[story.location.casefold()] = scene.location
        return known

    def _add_scene(
        self, track: int | None, cue: Cue, keys: dict[str, object], what: str, doubt: str
    ) -> None:
        name = self._names.unique(cue.name)
        self._ids.add(walk_id := new_id(self._session.name, name, cue.start, taken=self._ids))
        notes = ["New in the cut", doubt and f"texture: {doubt}"]
        note = "; ".join(filter(None, [*notes, OPEN_SCENE_NOTE * (cue.end is None)]))
        start, end = (time - self._session.start for time in span_of(cue))
        index = self._slot(track, cue) + self._added[track]
        keys = {"name": name, "id": walk_id, "cue": cue.name, **keys}
        self._edit.add_scene(track, index, keys, (start, end), f"{note}.")
        self._added[track] += 1
        remark = f" ({doubt})" if doubt else ""
        self._report.add("new", f"{name}: {self._report.span(span_of(cue))}, {what}{remark}")

    def _slot(self, track: int | None, cue: Cue) -> int:
        """Where a new scene is written: in time order, but never inside a walk."""
        scenes, earliest = self._on(track), self._last_slot.get(track, 0)
        later = (
            index
            for index, scene in enumerate(scenes[earliest:], earliest)
            if self._session.start + scene.start > cue.start
            and not (scene.mute or getattr(scene, "continues", False))
        )
        self._last_slot[track] = next(later, len(scenes))
        return self._last_slot[track]

    def _on(self, track: int | None) -> Sequence[Placed]:
        is_new = track is not None and track >= len(self._session.tracks)
        return () if is_new else self._session.written_on(track)

    def _define(self, texture: LibraryEntry) -> None:
        if texture.name in self._textures:
            return
        if len(self._textures) == 1:
            self._name_the_only_texture(*self._textures)
        self._edit.add(texture_at(texture.name), texture.keys(self._session.path))
        self._textures.add(texture.name)

    def _name_the_only_texture(self, name: str) -> None:
        """Nothing needed to name it, but now it has company."""
        lists = [(*track_at(track), "scenes") for track in range(len(self._session.tracks))]
        lists += [(*location_at(location), "layers") for location in self._session.locations]
        for table in ((*each, n) for each in lists for n in range(self._edit.length(each))):
            if self._edit.get((*table, "texture")) is None:
                self._edit.set(table, "texture", name)
