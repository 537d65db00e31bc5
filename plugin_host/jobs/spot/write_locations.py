"""A new session of locations, with one scene for each stay at one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from plugin_host.jobs.spot.entries import LibraryEntry
from plugin_host.jobs.spot.layers import LayerChoice
from plugin_host.jobs.spot.scenes import OPEN_SCENE_NOTE, Names
from plugin_host.jobs.spot.story import StoryScene
from plugin_host.jobs.spot.write import NewSession, crossfades
from plugin_host.session.document import format_heading, format_keys, format_value
from plugin_host.session.edit import new_id


@dataclass(frozen=True)
class NewLocations(NewSession):
    scenes: Sequence[StoryScene] = ()
    layers: Mapping[str, Sequence[LayerChoice]] = field(default_factory=dict)  # by location

    advice = """\
# Change a location's layers, and every scene there follows. A scene's `id` holds its sound, and its
# `name` is yours to change. A time is timecode, or seconds from the session's start.
"""

    def textures_used(self) -> list[LibraryEntry]:
        every = (layer.choice.texture for layers in self.layers.values() for layer in layers)
        return list(dict.fromkeys(every))

    def _placed(self) -> Iterator[str]:
        for location, layers in self.layers.items():
            rows = "".join(f"  {format_value(layer.keys)},{_remark(layer)}\n" for layer in layers)
            yield f"{format_heading(('locations', location))}\nlayers = [\n{rows}]\n"
        names, cues = Names(), [scene.cue for scene in self.scenes]
        for scene, fades in zip(self.scenes, crossfades(cues), strict=True):
            cue, name = scene.cue, names.unique(scene.cue.name)
            keys: dict[str, object] = {
                "name": name,
                "id": new_id(self.found.title, name, cue.start),
            }
            if scene.shots[0].footage is None:  # an update has only the name to go by
                keys["cue"] = cue.name
            keys |= {"location": scene.location, **self._times(cue), **fades}
            yield f"[[scenes]]\n{format_keys(keys, {'end': OPEN_SCENE_NOTE * (cue.end is None)})}"


def _remark(layer: LayerChoice) -> str:
    return f"  # {layer.choice.doubt}" if layer.choice.doubt else ""
