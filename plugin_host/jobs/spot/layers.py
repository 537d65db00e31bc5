"""The layers with which a location starts: its place, and the air, weather and wildlife there."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from plugin_host.cues.model import MARKERS, Cue, CueList
from plugin_host.jobs.spot import slates, vocabulary
from plugin_host.jobs.spot.library import NO_MATCH, Choice, Library
from plugin_host.jobs.spot.scenes import end_of
from plugin_host.jobs.spot.slugs import EXTERIOR, INTERIOR, is_dark, parse_slug
from plugin_host.jobs.spot.story import StoryScene
from plugin_host.jobs.spot.traits import Wish, wish_of
from synth_core.errors import GrainwalkError

PLACE_TRACK = "Ambience"
# Levels for a start, under dialogue at about -24 LUFS.
_LEVELS_LUFS = {PLACE_TRACK: -40, "Air": -50, "Weather": -42, "Wildlife": -46}
_ONE_OF_SEVERAL_LUFS = -46  # four such layers sum to the level of a place
_MOST_LAYERS = 6


@dataclass(frozen=True)
class LayerChoice:
    track: str
    choice: Choice
    level_lufs: int
    gain_db: float = 0

    @property
    def keys(self) -> dict[str, object]:
        """As a location lists it."""
        keys = {"track": self.track, "texture": self.choice.texture.name}
        gain = {"gain_db": self.gain_db} if self.gain_db else {}
        return {**keys, "level_lufs": self.level_lufs, **gain}


def layers_by_location(
    scenes: Sequence[StoryScene], found: CueList, library: Library
) -> dict[str, list[LayerChoice]]:
    if not scenes:
        raise GrainwalkError(
            "The cue list holds only leaders, logos, titles and black, so it has no story scenes. "
            "Leave out --by-slate to give each of them a scene."
        )
    stays = defaultdict(list)
    for scene in scenes:
        stays[scene.location].append(scene)
    return {location: _layers(there, found, library) for location, there in stays.items()}


def _layers(scenes: Sequence[StoryScene], found: CueList, library: Library) -> list[LayerChoice]:
    """For the location at which all these scenes play. The layer of the place comes first."""
    if asked := _asked_for(scenes, found, library):
        return asked
    name = _description(scenes, found)
    place, wish = library.choose(replace(scenes[0].cue, name=name)), wish_of(name)
    if place.doubt == NO_MATCH:
        if library.named_one_by_one and 1 < len(library.offered) <= _MOST_LAYERS:
            offered = dict.fromkeys(library.offered)
            return [LayerChoice(it.name, Choice(it), _ONE_OF_SEVERAL_LUFS) for it in offered]
        place = replace(place, texture=library.index.room_tone(wish) or place.texture)
    traits = place.texture.traits
    is_air = traits.has(vocabulary.ROOM_TONE) and place.doubt
    layers = {"Air" if is_air else PLACE_TRACK: place}
    if place.doubt != NO_MATCH:
        for track, choice in _supports(wish, traits.likely_setting, library).items():
            if all(choice.texture != other.texture for other in layers.values()):
                layers.setdefault(track, choice)
    return [LayerChoice(track, choice, _LEVELS_LUFS[track]) for track, choice in layers.items()]


def _supports(wish: Wish, likely_setting: str, library: Library) -> dict[str, Choice]:
    index, setting = library.index, wish.setting or likely_setting
    wish = replace(wish, setting=setting)
    entries = {"Weather": index.element(wish.weather, wish)}
    if setting == INTERIOR:
        entries["Air"] = index.room_tone(wish)
    elif setting == EXTERIOR:
        entries["Air"] = index.element(vocabulary.AIR, wish)
        if wish.time and not wish.weather and vocabulary.GREEN.intersection(wish.stems):
            life = vocabulary.NIGHT_LIFE if is_dark(wish.time) else vocabulary.DAY_LIFE
            entries["Wildlife"] = index.element(life, wish)
    return {track: Choice(entry) for track, entry in entries.items() if entry}


def _asked_for(scenes: Sequence[StoryScene], found: CueList, library: Library) -> list[LayerChoice]:
    """A spreadsheet's own textures, each on the track that its row names."""
    layers: dict[str, LayerChoice] = {}
    for cue in (shot for scene in scenes for shot in scene.shots if shot.texture):
        track, choice = cue.track if cue.track in found.named_tracks else "", library.choose(cue)
        if all(choice.texture != layer.choice.texture for layer in layers.values()):
            track = track or PLACE_TRACK
            track = track if track not in layers else f"{track} {len(layers) + 1}"
            layers[track] = LayerChoice(track, choice, _LEVELS_LUFS[PLACE_TRACK], cue.gain_db)
    return list(layers.values())


def _description(scenes: Sequence[StoryScene], found: CueList) -> str:
    """A slate says nothing of the place, but a marker in the scene or the rest of a name may."""
    first = scenes[0]
    if slug := parse_slug(first.location):
        remarks = (parse_slug(first.cue.name) or slug).remarks
        return f"{first.location} ({' '.join(remarks)})"
    markers = (cue for cue in found.cues if cue.track == MARKERS and _lies_in(cue, scenes))
    if heading := next((cue.name for cue in markers if parse_slug(cue.name)), None):
        return heading
    names = dict.fromkeys(shot.name for scene in scenes for shot in scene.shots)
    slated = [name for name in names if slates.slate_scene(name) == first.location]
    return " ".join(map(slates.beside_slate, slated)) if slated else first.location


def _lies_in(cue: Cue, scenes: Sequence[StoryScene]) -> bool:
    return any(scene.cue.start <= cue.start < end_of(scene.cue) for scene in scenes)
