"""Bare recordings as a plan of one scene, for `extend`, `play` and the page alike."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from plugin_host.base.actions import ChangeTexture
from plugin_host.base.layout import Layout
from plugin_host.media.textures import TextureSpec
from plugin_host.midi.mapping import MapEntry, MidiMap
from plugin_host.plan.automation import Automation
from plugin_host.plan.clips import DECLICK_S, ENDLESS, Clip
from plugin_host.plan.model import Messages, Plan, TrackPlan, in_samples, routed
from plugin_host.plan.walks import plan_walk
from plugin_host.session.model import Scene, Session
from synth_core.corpus import Corpus
from synth_core.grain import Declick

_TOGETHER_NOTE = 35
_TRACK = "Texture"


def plan_recordings(
    spec: TextureSpec,
    corpus: Corpus,
    layout: Layout,
    *,
    seed: int,
    samples: int = ENDLESS,
    loopable: bool = False,
    midi: Messages = (),
    name: str = "",
    **keys: Any,
) -> Plan:
    """It opens on all of `corpus`, which `spec` gave. A note picks one recording, or all again.

    `name` is the texture's, and `keys` are those of a scene.
    """
    rate, names = corpus.sample_rate, [recording.name for recording in corpus.recordings]
    textures = {each: replace(spec, recording=index) for index, each in enumerate(names)}
    whole = name or corpus.name
    textures[whole] = spec
    together = MapEntry("note", _TOGETHER_NOTE, ChangeTexture(whole))
    midi_map = MidiMap([*MidiMap((), names, [_TRACK]).entries, together], list(textures), [_TRACK])
    session = Session(
        name=Path(corpus.name).name, sample_rate=rate, path=Path(), textures=textures, tracks=()
    )
    scene = Scene(texture=whole, end=Fraction(samples, rate), **keys)
    walk = replace(plan_walk(session, [scene], seed), loop_samples=samples if loopable else None)
    edge = Declick(0 if loopable else min(round(DECLICK_S * rate), samples // 2))
    clip = Clip(0, scene, walk, 0, 0, samples, samples, edge, edge)
    automation = Automation(routed(midi_map.actions, in_samples(midi, rate), 1)[0])
    tracks = (TrackPlan(_TRACK, layout, (clip,), automation),)
    return Plan(session, textures, tracks, layout, midi_map, midi, has_timeline=False)
