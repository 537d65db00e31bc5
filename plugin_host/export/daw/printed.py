"""The parts of a scene that no clips over its recordings could play, written out dry."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from plugin_host.engine.engine import Engine
from plugin_host.engine.scene import scene_blocks
from plugin_host.export.daw.curves import as_played
from plugin_host.export.daw.media_folder import MediaFolder
from plugin_host.export.daw.timeline import Item, plain_text
from plugin_host.plan.automation import Automation
from plugin_host.plan.clips import Clip
from plugin_host.plan.sessions import any_morph
from synth_core.arrays import Audio, runs

Range = tuple[int, int]

_SHORTEST_SILENCE_S = 0.05


def ranges_to_print(clip: Clip, automation: Automation) -> list[Range]:
    """In order. A morph that MIDI plays has no fixed end, so it takes the whole scene."""
    actions = (action for sample, action in automation.events if sample < clip.stop)
    if clip.walk.reach_db or clip.walk.spread or clip.image is not None or any_morph(actions):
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
        yield as_played(engine, clip, Item(name, media, start, stop - start, offset=0))


def event_items(
    engine: Engine, folder: MediaFolder, clip: Clip, ranges: list[Range]
) -> Iterator[Item]:
    """A parted scene's events, over its bed: one file, with a clip between each two silences."""
    if clip.walk.events is None or clip.walk.part == "bed":
        return
    session, name = engine.plan.session, f"{plain_text(clip.scene.name)} events"
    layout, walk = engine.plan.tracks[clip.track].layout, replace(clip.walk, part="events")
    shortest = _SHORTEST_SILENCE_S * session.sample_rate
    for start, stop in ranges:
        alone = replace(clip, walk=walk, start=start, stop=stop, effects=())
        if sounding := _sounding(scene_blocks(engine, alone), shortest):
            media = folder.claim(name, layout, stop - start, session.time_reference + start)
            media = folder.write(media, partial(scene_blocks, engine, alone))
            for number, (first, last) in enumerate(sounding, start=1):
                item = Item(f"{name} {number}", media, start + first, last - first, first)
                yield as_played(engine, clip, item)


def _sounding(blocks: Iterable[Audio], shortest_silence: float) -> list[Range]:
    found: list[Range] = []
    done = 0
    for block in blocks:
        for start, stop in (runs((block != 0).max(axis=0)) + done).tolist():
            if found and start - found[-1][1] < shortest_silence:
                start = found.pop()[0]
            found.append((start, stop))
        done += block.shape[1]
    return found
