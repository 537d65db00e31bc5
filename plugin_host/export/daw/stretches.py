"""One clip for each stretch of a walk, over the recordings themselves."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import xxhash

from plugin_host.base.layout import Layout
from plugin_host.engine.engine import Engine
from plugin_host.engine.run import BLOCK_SAMPLES, ChainRun
from plugin_host.export.daw.curves import as_played
from plugin_host.export.daw.media_folder import MediaFolder
from plugin_host.export.daw.printed import (
    event_items,
    printed_items,
    ranges_between,
    ranges_to_print,
)
from plugin_host.export.daw.stack import Heard, Stack
from plugin_host.export.daw.timeline import Item, Media, plain_text
from plugin_host.media.sources import DEMO_PREFIX
from plugin_host.plan.clips import Clip
from plugin_host.plan.gain import Curve
from plugin_host.plan.walks import WalkPlan
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError
from synth_core.grain import Fade, Grain
from synth_core.voice import OnGrain

MAX_STRETCHES = 50_000

_Stretch = tuple[Media, int]  # and the sample of it at which the stretch begins


class StretchItems:
    """Runs each walk again, dry, and writes a recording when it is first played."""

    def __init__(self, engine: Engine, folder: MediaFolder) -> None:
        self._engine, self._plan, self._folder = engine, engine.plan, folder
        self._by_content: dict[tuple[bytes, Layout], Media] = {}
        self._recordings: dict[int, Media] = {}  # by the id of the audio, which the engine keeps
        self._count = 0

    def items(self, track: int, progress: Callable[[int], object]) -> list[Item]:
        walks: dict[WalkPlan, list[Clip]] = {}
        for clip in self._plan.tracks[track].clips:
            walks.setdefault(clip.walk, []).append(clip)
        automation = self._plan.tracks[track].automation
        ride = automation.gain_curve(self._plan.session.sample_rate)
        items: list[Item] = []
        for clips in walks.values():
            printed = {clip: ranges_to_print(clip, automation) for clip in clips}
            left = {clip: ranges_between(clip, printed[clip]) for clip in clips}
            woven = [clip for clip in clips if left[clip] and clip.walk.part != "events"]
            heard = list(self._walk(woven)) if woven else []
            for clip in clips:
                items += printed_items(self._engine, self._folder, clip, printed[clip])
                for start, stop in left[clip]:
                    items += _cut(self._engine, clip, start, stop, heard, ride)
                items += event_items(self._engine, self._folder, clip, left[clip])
                progress(clip.samples)
        return items

    def note(self, track: int) -> str:
        specs = (spec for clip in self._plan.tracks[track].clips for spec in clip.effects)
        names = ", ".join(dict.fromkeys(spec.name for spec in specs))
        return names and plain_text(f"Effects left out: {names}.")

    def _walk(self, clips: Sequence[Clip]) -> Iterator[Heard[_Stretch]]:
        """Grains crossfade within a voice, and voices crossfade when the texture changes."""
        last = max(clips, key=lambda clip: clip.stop)
        voices: Stack[Stack[_Stretch]] = Stack()

        def on_voice(sample: int, fade: Fade) -> OnGrain:
            grains: Stack[_Stretch] = Stack()
            voices.push(last.walk.zero + sample, fade, grains)
            return lambda at, grain: grains.push(
                last.walk.zero + at, grain.fade, self._stretch(last, grain)
            )

        first = min(clips[0].start, last.walk.zero)
        dry = replace(last, effects=(), morph_in=None, morph_out=None)
        ChainRun(self._engine, dry, first, on_voice=on_voice).run_to(last.stop)
        for voice in voices.heard(last.stop):
            for grain in voice.source.heard(voice.stop):
                yield Heard(grain.source, grain.start, grain.stop, grain.ramps + voice.ramps)

    def _stretch(self, clip: Clip, grain: Grain) -> _Stretch:
        self._count += 1
        if self._count > MAX_STRETCHES:
            raise GrainwalkError(
                f"{clip.where}: --editable would make more than {MAX_STRETCHES:,} "
                "clips. Use a method with longer stretches, such as weave, or leave --editable out."
            )
        media = self._recordings.get(id(grain.audio)) or self._media(clip, grain.audio)
        return media, grain.start

    def _media(self, clip: Clip, audio: Audio) -> Media:
        """Textures that share a recording share its file."""
        names = [
            Path(recording.name.removeprefix(DEMO_PREFIX)).stem + suffix
            for whole in self._engine.textures[clip.track].values()
            for texture, suffix in ((whole, ""), (whole.parted or whole, " bed"))
            for recording in texture.corpus.recordings
            if recording.audio is audio
        ]
        digest, layout = xxhash.xxh3_128(), self._plan.tracks[clip.track].layout
        for block in _blocks(audio):
            digest.update(block.tobytes())
        key = digest.digest(), layout
        if key not in self._by_content:
            name = names[0] if names else clip.scene.name
            claimed = self._folder.claim(name, layout, audio.shape[1])
            self._by_content[key] = self._folder.write(claimed, lambda: _blocks(audio))
        if names:
            self._recordings[id(audio)] = self._by_content[key]
        return self._by_content[key]


def _blocks(audio: Audio) -> Iterator[Audio]:
    for start in range(0, audio.shape[1], BLOCK_SAMPLES):
        yield audio[:, start : start + BLOCK_SAMPLES]


def _cut(
    engine: Engine,
    clip: Clip,
    first: int,
    last: int,
    walk: Sequence[Heard[_Stretch]],
    ride: Curve | None,
) -> Iterator[Item]:
    """The stretches that sound during some of a scene, under its gain and fades."""
    inside = [each for each in walk if max(each.start, first) < min(each.stop, last)]
    for number, each in enumerate(inside, start=1):
        media, offset = each.source
        start, stop = max(each.start, first), min(each.stop, last)
        name, offset = f"{plain_text(clip.scene.name)} {number}", offset + start - each.start
        item = Item(name, media, start, stop - start, offset)
        yield as_played(engine, clip, item, *each.ramps, ride=ride)
