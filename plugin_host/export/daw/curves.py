"""Fades as a DAW can hold them: as points joined by lines, or as the nearer of two shapes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plugin_host.engine.engine import Engine
from plugin_host.export.daw.timeline import Item
from plugin_host.plan.clips import Clip
from plugin_host.plan.gain import Curve, Ramp, at_the_ends
from synth_core.grain import Fade

_LINEAR_FROM_CORRELATION = 0.4  # the gain at the middle is 0.6, between 0.707 and 0.5


def is_nearer_linear(fade: Fade) -> bool:
    """Whether equal gain is a better match for it than equal power."""
    return fade.linear or fade.correlation > _LINEAR_FROM_CORRELATION


def shaped(item: Item, ramps: Sequence[Ramp], *curves: Curve | None) -> Item:
    """The item under all those gains. A ramp that fits one of its ends becomes its fade there."""
    reaching = [ramp for ramp in ramps if ramp.reaches(item.start, item.stop)]
    fade_in, fade_out, rest = at_the_ends(reaching, item.start, item.stop)
    item = replace(item, fade_in=fade_in, fade_out=fade_out)
    return _under(item, [*(ramp.curve for ramp in rest), *filter(None, curves)])


def as_played(
    engine: Engine, clip: Clip, item: Item, *ramps: Ramp, ride: Curve | None = None
) -> Item:
    """Some of a clip's sound, under its gain, pan, points and fades."""
    item = replace(item, gain=engine.gain(clip) / item.media.gain, pan=clip.fader.pan)
    points = clip.gain_points.curve if clip.gain_points else None
    return shaped(item, (*ramps, *clip.ramps), ride, points)


def _under(item: Item, curves: Sequence[Curve]) -> Item:
    """An envelope peaks at 1, since DAWs limit its range more tightly than a clip's gain."""
    inside = (at[slice(*np.searchsorted(at, [item.start, item.stop]))] for at, _ in curves)
    samples = np.unique(np.concatenate([[item.start, item.stop], *inside]))
    gains = np.ones(len(samples))
    for curve in curves:
        gains *= np.interp(samples, *curve)
    peak = float(gains.max())
    if gains.min() == peak:
        return replace(item, gain=item.gain * peak)
    envelope = zip((samples - item.start).tolist(), (gains / peak).tolist(), strict=True)
    return replace(item, gain=item.gain * peak, envelope=tuple(envelope))
