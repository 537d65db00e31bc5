"""How loud each scene is at its end of a morph, band by band, with its effects and gain.

MIDI is not counted, since a live performance could not know of it in time.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from plugin_host.base.layout import Layout
from plugin_host.engine.chain import ChainStream
from plugin_host.engine.overlap_player import Half
from plugin_host.plan.clips import Clip
from plugin_host.plan.morphs import Overlap
from plugin_host.plan.sessions import changed_to
from plugin_host.plan.walks import WalkPlan
from synth_core.analysis.hops import analyse
from synth_core.analysis.names import LOUDNESS
from synth_core.arrays import Array
from synth_core.background import Usual, floor_db
from synth_core.shaping.scout import INSIDE_S, OUTSIDE_S
from synth_core.shaping.sound import background_db, usual_sound
from synth_core.texture import Texture

if TYPE_CHECKING:
    from plugin_host.engine.engine import Engine

_SETTLING_S, _MEASURED_S = 1, 4  # of a texture through its scene's effects


def halves_of(engine: Engine, overlap: Overlap) -> tuple[Half, Half]:
    """That of the scene that leaves, and of the one that arrives."""
    clips, rate = (overlap.before, overlap.after), engine.plan.session.sample_rate
    ends = (
        _walk_around(engine, overlap.before, overlap.start, OUTSIDE_S * rate, INSIDE_S * rate),
        _walk_around(engine, overlap.after, overlap.stop, INSIDE_S * rate, OUTSIDE_S * rate),
    )
    gains_db = [_gains_db(engine, clip, overlap) for clip in clips]

    def half(own: int, other: int) -> Half:
        start, stop = (it - clips[own].walk.zero for it in (overlap.start, overlap.stop))
        heard = _changed(ends[other][0], gains_db[other] - gains_db[own])
        return Half(start, stop, bool(own), *ends[own], heard)

    return half(0, 1), half(1, 0)


def _walk_around(
    engine: Engine, clip: Clip, sample: int, before: int, after: int
) -> tuple[Usual, Array]:
    """Its sound there, and how far the part that it plays lies over the texture's usual sound."""
    walk, sample = clip.walk, sample - clip.walk.zero
    first = sample - before if sample < 0 else max(sample - before, 0)
    names = walk.texture, *changed_to(action for _, action in walk.actions)
    textures = tuple(map(engine.textures[clip.track].get, names))
    key = textures, walk.opening, repr(walk.actions), first, sample + after
    return engine.once(key, partial(_sound_between, engine, clip, first, sample + after))


def _sound_between(engine: Engine, clip: Clip, first: int, stop: int) -> tuple[Usual, Array]:
    stream = ChainStream(
        engine.textures[clip.track].__getitem__,
        clip.walk,
        (),
        engine.plan.tracks[clip.track].layout,
        first_sample=min(first, 0),
        has_head=first < 0,
        checkpoints=engine.checkpoints,
    )
    levels_db, offsets_db = [], []
    for at in range(first, stop, stream.sample_rate):
        stream.skip(at - stream.sample)
        sound = stream.dry
        usual = usual_sound(sound.texture, sound.point())
        level_db = background_db(sound, usual)
        levels_db.append(level_db + sound.added_db())
        offsets_db.append(level_db - usual.bands_db)
    heard = _changed(usual, np.median(levels_db, axis=0) - usual.bands_db)
    return heard, np.median(offsets_db, axis=0)


def _gains_db(engine: Engine, clip: Clip, overlap: Overlap) -> Array:
    gain_db = 20 * np.log10(engine.gain(clip))
    if clip.gain_points:
        gain_db += clip.gain_points.db_at(overlap.start if clip is overlap.before else overlap.stop)
    if not clip.effects or overlap.before.effects == overlap.after.effects:
        return np.array(gain_db)
    texture = engine.textures[clip.track][clip.scene.texture]
    layout = engine.plan.tracks[clip.track].layout
    measure = partial(_response_db, texture, engine.effects(clip), layout)
    return gain_db + engine.once(("response", texture, repr(clip.effects)), measure)


def _changed(usual: Usual, gains_db: Array) -> Usual:
    bands_db, descriptors = usual.bands_db + gains_db, usual.descriptors.copy()
    after, before = (np.sum(10 ** (levels_db / 10)) for levels_db in (bands_db, usual.bands_db))
    descriptors[LOUDNESS] += 10 * np.log10(after / before)
    return replace(usual, bands_db=bands_db, descriptors=descriptors)


def _response_db(texture: Texture, effects: Sequence[Any], layout: Layout) -> Array:
    """Measured on the texture itself, since a compressor's depends on what it is given."""
    rate, floors_db = texture.corpus.sample_rate, []
    for chain in (effects, ()):
        stream = ChainStream(lambda _: texture, WalkPlan("", 0), chain, layout)
        stream.read(_SETTLING_S * rate)
        floors_db.append(floor_db(analyse(stream.read(_MEASURED_S * rate), rate).bands))
    return floors_db[0] - floors_db[1]
