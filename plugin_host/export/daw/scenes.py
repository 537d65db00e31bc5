"""One clip for each scene, over a file of its own: after its effects, before gain and fades."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from plugin_host.engine.engine import Engine
from plugin_host.engine.scene import scene_blocks
from plugin_host.export.daw.curves import as_played
from plugin_host.export.daw.media_folder import MediaFolder
from plugin_host.export.daw.timeline import Item, Media
from plugin_host.plan.clips import Clip
from plugin_host.plan.gain import Fader
from synth_core.arrays import Audio


class SceneItems:
    """Making one claims the files. With `printed` they hold every fixed gain and pan."""

    def __init__(self, engine: Engine, folder: MediaFolder, handle: int, printed: bool) -> None:
        self._engine, self._folder, self._handle = engine, folder, handle
        self._plan = plan = engine.plan
        self._printed = printed
        self._media = {clip: self._claim(clip) for clip in plan.clips if clip.samples}

    def items(self, track: int, progress: Callable[[int], object]) -> list[Item]:
        return [
            self._item(clip, progress) for clip in self._plan.tracks[track].clips if clip.samples
        ]

    def note(self, track: int) -> str:
        return ""

    def _claim(self, clip: Clip) -> Media:
        return self._folder.claim(
            clip.scene.name,
            self._plan.tracks[clip.track].layout,
            clip.samples + 2 * self._handle,
            self._plan.session.time_reference + clip.start - self._handle,
        )

    def _item(self, clip: Clip, progress: Callable[[int], object]) -> Item:
        untold = clip.samples

        def blocks() -> Iterator[Audio]:
            nonlocal untold
            for block in scene_blocks(self._engine, clip, self._handle):
                if self._printed:
                    block *= self._engine.level_gain(clip)
                    clip.fader.apply(block)
                    self._plan.tracks[clip.track].fader.apply(block)
                yield block
                progress(told := min(block.shape[1], untold))
                untold -= told

        media = self._folder.write(self._media[clip], blocks)
        item = Item(media.name, media, clip.start, clip.samples, offset=self._handle)
        if self._printed:
            clip = replace(clip, level=None, fader=Fader())
        return as_played(self._engine, clip, item)
