"""Which speakers further walks fill: the surrounds and tops, and a mono recording's sides."""

import math

from plugin_host.base.layout import Layout
from plugin_host.effects.speakers import channel_groups
from plugin_host.session.model import Scene
from synth_core.ensemble import Route, Spread

_FRONT = {"L", "R", "C", "LFE", "Lc", "Rc"}


def spread_of(scene: Scene, layout: Layout, source: Layout) -> Spread | None:
    """A mono or stereo recording lies on the track's front speakers, and is taken from there."""
    index = {name: number for number, name in enumerate(layout.channel_names)}
    if source.channels > 2 or not {"L", "R"} <= set(index):
        return None
    left, right = index["L"], index["R"]
    centre = [(index["C"], 1.0)] if "C" in index else []
    mid = [(left, 0.5), (right, 0.5), *centre]
    groups = [] if scene.surround_db is None else surrounding(layout)
    gain, routes = 1.0, []
    if source.channels == 1:
        width = min(float(bool(groups)) if scene.width is None else scene.width, 1)
        gain = 1 / math.sqrt(1 + (2 if centre else 1) * width**2)
        side = gain * width
        if width and centre:
            routes = [_to(left, mid, side), _to(right, mid, side)]
        elif width:  # as mid and side, so that the sum in mono is the first walk alone
            routes = [_to(left, mid, side) + _to(right, mid, -side)]
    level = 10 ** ((scene.surround_db or 0) / 20) * (gain if centre else 1)
    for group in groups:
        if source.channels == 2 and len(group) == 2:
            sides = zip(group, (left, right), strict=True)
            routes.append(sum((_to(to, [(at, 1.0), *centre], level) for to, at in sides), ()))
        else:
            routes += [_to(speaker, mid, level) for speaker in group]
    return Spread(gain, tuple(routes)) if routes else None


def surrounding(layout: Layout) -> list[list[int]]:
    """Its surround and top speakers, in pairs where they have a partner."""
    names = layout.channel_names
    if not {"L", "R"} <= set(names):
        return []
    groups = channel_groups(layout)
    return [it for it in groups if names[it[0]] not in _FRONT and not names[it[0]].isdigit()]


def _to(speaker: int, taps: list[tuple[int, float]], gain: float) -> Route:
    return tuple((speaker, channel, gain * share) for channel, share in taps)
