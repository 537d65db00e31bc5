"""A scene of a location as what it stands for: one scene a layer, each with a walk of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from fractions import Fraction

import numpy as np

from plugin_host.session.model import Layer, LocationScene, Placed, Scene, Session
from plugin_host.session.readers import GainPoint


def scenes_on(session: Session, track: int) -> list[Scene]:
    """All that a track plays: those written on it, and then the layers."""
    owner = session.tracks[track]
    scenes = list(owner.scenes)
    heard = sorted((it for it in session.scenes if not it.mute), key=lambda it: it.start)
    morphs = [pair for index in range(len(heard)) if (pair := _morph(heard, index))]
    for placed in session.scenes:
        for scene in layers_of(session, placed, owner.name):
            for before, after in (
                pair for pair in morphs if placed is pair[0] or placed is pair[1]
            ):
                scene = _in_morph(session, scene, owner.name, before, after)
            scenes.append(scene)
    return scenes


def layers_of(session: Session, placed: LocationScene, track: str) -> Iterator[Scene]:
    return (_scene(placed, it) for it in session.locations[placed.location] if it.track == track)


def _scene(placed: LocationScene, layer: Layer) -> Scene:
    given = placed.values_of(layer)
    own = Scene(**given)
    values = {each.name: getattr(placed, each.name) for each in fields(Placed)}
    for name in ("fade_in", "fade_out"):
        if name in placed.layers.get(layer.name, {}) or values[name] is None:
            values[name] = getattr(own, name)
    points = [(at + own.offset, gain_db) for at, gain_db in placed.gain_points]
    values |= {
        "id": f"{placed.walk_id}/{placed.take}/{own.id or layer.name}",
        "take": own.take,
        "mute": placed.mute or own.mute,
        "offset": placed.offset + own.offset,
        "morph": given.get("morph", placed.morph),
        "gain_db": placed.gain_db + own.gain_db,
        "gain_points": _summed(points, own.gain_points),
    }
    return replace(own, **values, layer_of=placed)


def _summed(ours: Sequence[GainPoint], theirs: Sequence[GainPoint]) -> tuple[GainPoint, ...]:
    if not (ours and theirs):
        return (*ours, *theirs)
    times = sorted({at for at, _ in (*ours, *theirs)})
    gains_db = (np.interp(np.array(times, float), *np.array(it, float).T) for it in (ours, theirs))
    return tuple(zip(times, np.sum(list(gains_db), axis=0).tolist(), strict=True))


def _morph(heard: Sequence[LocationScene], index: int) -> tuple[LocationScene, ...] | None:
    after = heard[index]
    under = [it for it in heard[:index] if after.start < it.end <= after.end] if after.morph else []
    return (under[-1], after) if under else None


def _in_morph(
    session: Session, scene: Scene, track: str, before: LocationScene, after: LocationScene
) -> Scene:
    """A track's last layer becomes its next first. Any other fades across the overlap."""
    arrives = scene.layer_of is after
    old, new = (
        [it for it in layers_of(session, of, track) if not it.mute] for of in (before, after)
    )
    if old and new and new[0].morph and scene.id == (new[0] if arrives else old[-1]).id:
        return scene
    shared: Fraction = before.end - after.start
    if arrives:
        return replace(scene, morph=False, fade_in=shared)
    return replace(scene, fade_out=shared)
