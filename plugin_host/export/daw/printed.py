"""The parts of a scene that no clips over its recordings could play, written out dry."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from plugin_host.base.actions import ChangeTexture
from plugin_host.engine.engine import Engine
from plugin_host.engine.scene import scene_blocks
from plugin_host.export.daw.curves import shaped
from plugin_host.export.daw.media_folder import MediaFolder
from plugin_host.export.daw.timeline import Item, plain_text
from plugin_host.plan.automation import Automation
from plugin_host.plan.clips import Clip

Range = tuple[int, int]


def ranges_to_print(clip: Clip, automation: Automation) -> list[Range]:
    """In order. A morph that MIDI plays has no fixed end, so it takes the whole scene."""
    actions = (action for sample, action in automation.events if sample < clip.stop)
    if clip.walk.reach_db or any(isinstance(it, ChangeTexture) and it.morph for it in actions):
        return [(clip.start, clip.stop)]
    ranges = [(clip.start, min(clip.morph_in.stop, clip.stop))] if clip.morph_in else []
    return ranges + ([(max(clip.morph_out.start, clip.start), clip.stop)] if clip.morph_out else [])


def ranges_between(clip: Clip, printed: list[Range]) -> list[Range]:
    edges = [clip.start, *(edge for pair in printed for edge in pair), clip.stop]
    return [pair for pair in zip(edges[::2], edges[1::2], strict=True) if pair[0] < pair[1]]


def printed_items(
    engine: Engine, folder: MediaFolder, clip: Clip, ranges: list[Range]
) -> Iterator[Item]:
    """The track's gain ride is in the files."""
    layout, name = engine.plan.tracks[clip.track].layout, plain_text(clip.scene.name)
    for start, stop in ranges:
        dry = replace(clip, start=start, stop=stop, effects=())
        media = folder.claim(name, layout, stop - start, engine.plan.session.time_reference + start)
        media = folder.write(media, partial(scene_blocks, engine, dry))
        yield shaped(Item(name, media, start, stop - start, 0, clip.gain / media.gain), clip.ramps)
