"""What is heard after a locate, for as long as the true walk takes to get there."""

from dataclasses import replace

from plugin_host.base.actions import ChangeLocation, ChangeTexture
from plugin_host.engine.checkpoints import INTERVAL_S
from plugin_host.midi.mapping import MidiMap
from plugin_host.plan.automation import Automation, Event
from plugin_host.plan.clips import Clip
from plugin_host.plan.gain import Ramp
from plugin_host.plan.model import Plan
from plugin_host.plan.relocation import changes_in
from synth_core.grain import Fade


def stand_in(plan: Plan, sample: int, sent: list[list[Event]]) -> tuple[Plan, list[list[Event]]]:
    """Each walk that began long before `sample` begins there, with its texture and targets.

    Returns the plan, and what is still to be sent to it.
    """
    rate, tracks = plan.session.sample_rate, []
    for index, (track, events) in enumerate(zip(plan.tracks, sent, strict=True)):
        heard = Automation([*track.automation.events, *events])
        clips = tuple(
            _begun_at(it, sample, heard) if it.walk.zero < sample - INTERVAL_S * rate else it
            for it in (
                plan.clips_after(index, events, sample) if changes_in(events) else track.clips
            )
            if it.stop > sample
        )
        tracks.append(replace(track, clips=clips, written=clips))
    no_map = MidiMap((), (), [track.name for track in plan.tracks])  # its effects may be left out
    rest = [[it for it in events if not isinstance(it[1], ChangeLocation)] for events in sent]
    return replace(plan, tracks=tuple(tracks), midi_map=no_map), rest


def _begun_at(clip: Clip, sample: int, heard: Automation) -> Clip:
    walk = clip.walk
    written = [(walk.zero + at, action) for at, action in walk.actions]
    notes = heard.between(clip.hears_notes_from - 1, sample)
    changes = [event for event in notes if isinstance(event[1], ChangeTexture)][-1:]
    actions = sorted([*written, *changes], key=lambda event: event[0])
    # A morph is worked out from both walks' pasts, so a crossfade takes its place.
    ramps = [
        Ramp(overlap.start, Fade(overlap.stop - overlap.start), rising)
        for overlap, rising in ((clip.morph_in, True), (clip.morph_out, False))
        if overlap is not None
    ]
    return replace(
        clip.window(sample, clip.stop, *ramps),
        walk=replace(
            walk,
            seed=walk.seed + sample,  # or every locate would open on the same sound
            start_from=None,
            zero=sample,
            actions=tuple((at - sample, action) for at, action in actions),
        ),
        zero=max(clip.start, sample),
        morph_in=None,
        morph_out=None,
        hears_notes_from=sample + 1,
    )
