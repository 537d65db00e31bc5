"""Bare recordings as a plan of one scene, for `extend`, `play` and the page alike."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from plugin_host.base.actions import ChangeTexture
from plugin_host.base.layout import Layout
from plugin_host.base.timecode import to_samples
from plugin_host.media.textures import TextureSpec
from plugin_host.midi.entries import MapEntry
from plugin_host.midi.mapping import MidiMap
from plugin_host.plan.automation import Automation
from plugin_host.plan.clips import DECLICK_S, ENDLESS, Clip
from plugin_host.plan.model import Messages, Plan, TrackPlan, in_samples, routed
from plugin_host.plan.morphs import Overlap
from plugin_host.plan.walks import WalkPlan, plan_walk
from plugin_host.session.model import Scene, Session, Track
from synth_core.corpus import Corpus
from synth_core.grain import NO_FADE, Declick

_TOGETHER_NOTE = 35
_TRACK, _INTO = "Texture", "--into"


@dataclass(frozen=True)
class Into:
    """Other recordings to morph to."""

    spec: TextureSpec
    at_s: Fraction
    over_s: Fraction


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
    into: Into | None = None,
    **keys: Any,
) -> Plan:
    """It opens on all of `corpus`, which `spec` gave. A note picks one recording, or all again.

    `name` is the texture's, and `keys` are those of a scene.
    """
    rate, names = corpus.sample_rate, [recording.name for recording in corpus.recordings]
    textures = {each: replace(spec, recording=index) for index, each in enumerate(names)}
    whole = name or corpus.name
    textures[whole] = spec
    if into is not None:
        textures[_INTO] = into.spec
    together = MapEntry("note", _TOGETHER_NOTE, ChangeTexture(whole))
    midi_map = MidiMap([*MidiMap((), names, [_TRACK]).entries, together], list(textures), [_TRACK])
    session = Session(
        name=Path(corpus.name).name,
        sample_rate=rate,
        path=Path(),
        textures=textures,
        tracks=(Track(name=_TRACK),),
    )
    scene = Scene(texture=whole, end=Fraction(samples, rate), **keys)
    walk = replace(plan_walk(session, [scene], seed), loop_samples=samples if loopable else None)
    edge = Declick(0 if loopable else min(round(DECLICK_S * rate), samples // 2))
    clip = Clip(0, scene, walk, 0, 0, samples, samples, edge, edge)
    automation = Automation(routed(midi_map.actions, in_samples(midi, rate), 1)[0])
    clips = (clip,) if into is None else _morphing(clip, into, rate)
    tracks = (TrackPlan(_TRACK, layout, clips, automation, written=clips),)
    return Plan(session, textures, tracks, layout, midi_map, midi, has_timeline=False)


def _morphing(clip: Clip, into: Into, sample_rate: int) -> tuple[Clip, Clip]:
    """The second scene's walk has its zero where the morph begins, and no targets."""
    start, stop = (to_samples(it, sample_rate) for it in (into.at_s, into.at_s + into.over_s))
    scene = Scene(texture=_INTO, start=into.at_s, end=clip.scene.end)
    walk = WalkPlan(_INTO, clip.walk.seed, events=clip.walk.events, part=clip.walk.part, zero=start)
    after = Clip(0, scene, walk, start, start, clip.end, clip.stop, fade_out=clip.fade_out)
    overlap = Overlap(start, stop, clip, after)
    if stop < clip.stop:
        clip = replace(clip, end=stop, stop=stop, fade_out=NO_FADE)
    return replace(clip, morph_out=overlap), replace(after, morph_in=overlap, hears_notes_from=stop)
