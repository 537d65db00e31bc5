"""Fill selection with room tone: the dialogue is laid out as a take, and its gaps are filled."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from plugin_host.daw_actions.clip_audio import correlation, next_take, write_wav
from plugin_host.daw_actions.dialogue import Dialogue, lay_out
from plugin_host.daw_actions.model import EDGE_FADE_S, TOUCHING_S, ActionRequest, DawClip, NewClip
from synth_core.errors import GrainwalkError, warn
from synth_core.room_tone.filling import Fill, fill_holes
from synth_core.room_tone.holes import Hole, channels_in_use, combined, find_dropouts, find_silences
from synth_core.room_tone.spare import SpareTone

_CONTEXT_S = 30.0  # of dialogue on each side
_NEAR_S = 1.0  # a clip further from the selection is brought this near, to shorten the fill
_ANOTHER_SCENE_S = 60.0
_NAME = "Room tone"

_Span = tuple[float, float]


@dataclass(frozen=True)
class _Gap:
    hole: _Span  # from clip to clip, with their fades
    placed: _Span  # what the selection asks for of that
    is_under_a_clip: bool = False


def fill_selection(request: ActionRequest, scratch: Path) -> list[NewClip]:
    if not request.clips:
        raise GrainwalkError(
            "There is no dialogue to take room tone from. Select its track, or the clips on "
            "either side of the gap."
        )
    clips = _around(request)
    gaps = _gaps(request, clips)
    home = min(clips, key=lambda clip: clip.track)
    dialogue = lay_out(clips, home, request)
    file, number = next_take(_NAME, request.folder, scratch)
    tone, fills = _filled(dialogue, gaps, number)
    placements, pieces, done = [], [], 0
    for gap in gaps:
        start, stop = dialogue.samples(gap.placed)
        found = [it for it in fills if it.hole.start < stop and start < it.hole.stop]
        if not found:
            continue
        doubts = [doubt for fill in found for doubt in fill.doubts]
        if doubts:
            warn(f"Listen to the tone that is named doubtful: {doubts[0]}.")
        piece = tone[:, start:stop]
        pieces.append(piece if gap.is_under_a_clip else _under_fades(piece, dialogue, start))
        is_free = [gap.is_under_a_clip or not dialogue.power[at] for at in (start, stop - 1)]
        placements.append(
            NewClip(
                beside=home.number,
                name=f"{_NAME} {number}{' (doubtful)' if doubts else ''}",
                file=file,
                offset_s=done / dialogue.sample_rate,
                start_s=dialogue.start_s + start / dialogue.sample_rate,
                length_s=(stop - start) / dialogue.sample_rate,
                fade_in_s=EDGE_FADE_S * is_free[0],
                fade_out_s=EDGE_FADE_S * is_free[1],
            )
        )
        done += stop - start
    if not placements:
        raise GrainwalkError(
            "The clips beside the selection have no clean room tone. Also select a track with a "
            "pause of 0.3 s or more in the same room, or extend a wild track."
        )
    if left := len(gaps) - len(placements):
        warn(f"{left} gap(s) are left empty, since the clips have no clean room tone for them.")
    write_wav(file, np.hstack(pieces), dialogue.sample_rate, dialogue.layout, placements[0].start_s)
    return placements


def _around(request: ActionRequest) -> list[DawClip]:
    """The clips to learn from, trimmed to the selection's surroundings."""
    first_s, last_s = request.start_s, request.end_s
    before_s = min(
        (first_s - it.end_s for it in request.clips if it.start_s < first_s), default=np.inf
    )
    after_s = min(
        (it.start_s - last_s for it in request.clips if it.end_s > last_s), default=np.inf
    )
    has_inner = any(it.start_s < last_s and it.end_s > first_s for it in request.clips)
    farthest_s = max(0 if has_inner else min(before_s, after_s), _ANOTHER_SCENE_S)
    clips = []
    for clip in request.clips:
        if clip.end_s < first_s and _NEAR_S < before_s <= farthest_s:
            clip = replace(clip, start_s=clip.start_s + before_s - _NEAR_S)
        elif clip.start_s > last_s and _NEAR_S < after_s <= farthest_s:
            clip = replace(clip, start_s=clip.start_s - after_s + _NEAR_S)
        clips.append(clip.between(first_s - _CONTEXT_S, last_s + _CONTEXT_S))
    return [clip for clip in clips if clip.length_s > 0]


def _gaps(request: ActionRequest, clips: Sequence[DawClip]) -> list[_Gap]:
    """Tone under a clip would double its room. But a selection without a gap must mean that."""
    selection = request.start_s, request.end_s
    empty = _without([selection], ((clip.start_s, clip.end_s) for clip in clips))
    if empty:
        gaps = [_gap(span, clips) for span in _without(empty, request.filled)]
    else:
        gaps = [_Gap(span, span, True) for span in _without([selection], request.filled)]
    if not gaps:
        raise GrainwalkError("The selection has room tone already. Delete that for another take.")
    return gaps


def _without(spans: Sequence[_Span], others: Iterable[_Span]) -> list[_Span]:
    for first_s, last_s in others:
        parts = (((a, min(b, first_s)), (max(a, last_s), b)) for a, b in spans)
        spans = [(a, b) for pair in parts for a, b in pair if b - a > TOUCHING_S]
    return list(spans)


def _gap(span: _Span, clips: Sequence[DawClip]) -> _Gap:
    hole, placed = list(span), list(span)
    if earlier := [clip for clip in clips if clip.end_s < span[0] + TOUCHING_S]:
        clip = max(earlier, key=lambda it: it.end_s)
        hole[0] = clip.end_s - Dialogue.fade_s(clip.fade_out, clip)
        if span[0] - clip.end_s < TOUCHING_S:
            placed[0] = hole[0]
    if later := [clip for clip in clips if clip.start_s > span[1] - TOUCHING_S]:
        clip = min(later, key=lambda it: it.start_s)
        hole[1] = clip.start_s + Dialogue.fade_s(clip.fade_in, clip)
        if clip.start_s - span[1] < TOUCHING_S:
            placed[1] = hole[1]
    return _Gap((hole[0], hole[1]), (placed[0], placed[1]))


def _filled(dialogue: Dialogue, gaps: Sequence[_Gap], seed: int) -> tuple[np.ndarray, list[Fill]]:
    """The take with its holes filled, as by `grainwalk fill`."""
    audio, rate = dialogue.audio, dialogue.sample_rate
    if not (channels := channels_in_use(audio)):
        return audio, []
    holes = combined((Hole(*dialogue.samples(gap.hole), channels) for gap in gaps), rate)
    silences = find_silences(audio, rate)
    avoid = [*silences, *find_dropouts(audio, rate, silences)]
    # A tightly cut clip has no pause, but the take that it was cut from may.
    spare = [tone for it in dialogue.recordings if (tone := SpareTone.of("handles", it, rate))]
    fills = list(fill_holes(audio, rate, holes, avoid=avoid, spare=spare, seed=seed))
    result = audio.copy()
    for fill in fills:
        result[list(channels), fill.start : fill.stop] = fill.applied_to(audio)
    return result, fills


def _under_fades(tone: np.ndarray, dialogue: Dialogue, start: int) -> np.ndarray:
    """The tone makes up what the clips' fades take away, so that the clips need no change."""
    span = slice(start, start + tone.shape[1])
    gain = np.sqrt(np.minimum(dialogue.power[span], 1))
    # Hum is in phase with the clips', and adds in full where noise adds by power.
    shared = max(correlation(dialogue.audio[:, span], tone * gain), 0)
    return tone * (np.sqrt(1 - gain**2 * (1 - shared**2)) - shared * gain)
