"""Extend to selection: a bed from a clip's audible part, on each side that the selection adds."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from plugin_host.base.file_names import safe_name
from plugin_host.base.limits import MAX_LENGTH_S
from plugin_host.daw_actions.clip_audio import (
    FLOAT_BITS,
    Stretch,
    next_take,
    read_part,
    title,
    write_wav,
)
from plugin_host.daw_actions.joins import best_join
from plugin_host.daw_actions.model import EDGE_FADE_S, TOUCHING_S, ActionRequest, DawClip, NewClip
from plugin_host.jobs.extend import ExtendJob
from plugin_host.media.read import read_header
from plugin_host.media.temporary import temporary_folder_beside
from plugin_host.media.textures import Avoid, TextureSpec
from synth_core.errors import GrainwalkError, warn

_CROSSFADE_S = 0.5
_CLIP_PER_CROSSFADE = 12  # at least, so that a short clip keeps most of itself
_SHORTEST_CLIP_S = 1.0
_HANDLE_S = 1.0
_SEARCHED_S = 20.0  # of further bed, in which to find the best join


@dataclass(frozen=True)
class _Side:
    start_s: float
    end_s: float
    joins: str | None  # the clip's "start" or "end"


def extend_to_selection(request: ActionRequest, scratch: Path) -> list[NewClip]:
    placements, chosen = [], []
    any_selected = any(clip.is_selected for clip in request.clips)
    for track in dict.fromkeys(clip.track for clip in request.clips):
        clips = [clip for clip in request.clips if clip.track == track]
        wanted = [
            clip
            for clip in clips
            if (clip.is_selected if any_selected else _overlap_s(clip, request) > -TOUCHING_S)
        ]
        if wanted:
            # Of two that only touch the selection, the earlier one runs on.
            clip = max(wanted, key=lambda it: round(_overlap_s(it, request) / (2 * TOUCHING_S)))
            chosen.append(f"'{clip.name}'")
            if sides := _sides(clip, clips, request):
                placements += _beds(clip, sides, request, scratch)
    if not chosen:
        raise GrainwalkError(
            "There is no audio clip to extend. Select one that is not muted, or make the selection "
            "on its track so that it touches the clip."
        )
    if not placements:
        raise GrainwalkError(
            f"The selection has no free time beside {' or '.join(chosen)}. Draw it out past the "
            "clip's start or end, where the track is empty."
        )
    return placements


def _overlap_s(clip: DawClip, request: ActionRequest) -> float:
    return min(clip.end_s, request.end_s) - max(clip.start_s, request.start_s)


def _sides(clip: DawClip, on_track: Sequence[DawClip], request: ActionRequest) -> list[_Side]:
    """Each stops at the next clip, which a bed would hide in Ardour and double in REAPER."""
    others, sides = [other for other in on_track if other is not clip], []
    touches = _overlap_s(clip, request) > -TOUCHING_S
    for joins, start_s, end_s in (
        ("start", request.start_s, clip.start_s if touches else min(clip.start_s, request.end_s)),
        ("end", clip.end_s if touches else max(clip.end_s, request.start_s), request.end_s),
    ):
        asked_s = end_s - start_s
        in_the_way = [it for it in others if it.start_s < end_s and it.end_s > start_s]
        if joins == "end":
            end_s = min([end_s, *(it.start_s for it in in_the_way)])
        else:
            start_s = max([start_s, *(it.end_s for it in in_the_way)])
        if end_s - start_s > TOUCHING_S:
            sides.append(_Side(start_s, end_s, joins if touches else None))
        if asked_s - max(end_s - start_s, 0) > TOUCHING_S:
            warn(f"The bed of '{clip.name}' stops at the next clip on its track.")
    return sides


def _beds(
    clip: DawClip, sides: Sequence[_Side], request: ActionRequest, scratch: Path
) -> list[NewClip]:
    """A bed is made at the recording's own speed, and the script gives it the clip's."""
    if clip.length_s * clip.speed < _SHORTEST_CLIP_S:
        raise GrainwalkError(
            f"'{clip.name}' is too short to extend. Pull it out to {_SHORTEST_CLIP_S:g} s or more."
        )
    stretch = Stretch.under([clip], request.sample_rate)
    audio, rate, placements = stretch.of(clip), stretch.sample_rate, []
    crossfade = min(round(_CROSSFADE_S * rate), audio.shape[1] // _CLIP_PER_CROSSFADE)
    edges = {"start": audio[:, :crossfade], "end": audio[:, -crossfade:]}
    crossfade_s = crossfade / rate / clip.speed
    with temporary_folder_beside(scratch / "clip") as work:
        source = work / f"{safe_name(title(clip))}.wav"
        material = audio[:, : stretch.recording_samples] if clip.loops else audio
        write_wav(source, material, rate, stretch.layout)
        for side in sides:
            if side.joins and not edges[side.joins].any():
                raise GrainwalkError(
                    f"'{clip.name}' is silent at its {side.joins}. Trim it to its sound first."
                )
            start_s = side.start_s - crossfade_s * (side.joins == "end")
            length_s = side.end_s + crossfade_s * (side.joins == "start") - start_s
            samples = round(length_s * clip.speed * rate)
            file, number = next_take(f"{title(clip)} bed", request.folder, scratch)
            avoid = _around_join(side.joins, material.shape[1] / rate, crossfade / rate)
            searched_s = _SEARCHED_S if side.joins else 0
            duration_s = samples / rate + searched_s + 2 * _HANDLE_S
            _render(TextureSpec((source.name,), work, avoid), file, duration_s, number)
            offset, is_linear = round(_HANDLE_S * rate), False
            if side.joins:
                first = offset + (samples - crossfade) * (side.joins == "start")
                stop = first + round(searched_s * rate) + crossfade
                shift, is_linear = best_join(
                    edges[side.joins], read_part(read_header(file), first, stop), rate
                )
                offset += shift
            placements.append(
                NewClip(
                    beside=clip.number,
                    name=f"{title(clip)} bed {number}",
                    file=file,
                    offset_s=offset / rate,
                    start_s=start_s,
                    length_s=length_s,
                    fade_in_s=crossfade_s if side.joins == "end" else EDGE_FADE_S,
                    fade_out_s=crossfade_s if side.joins == "start" else EDGE_FADE_S,
                    joins=side.joins,
                    is_linear=is_linear,
                )
            )
    return placements


def _around_join(joins: str | None, length_s: float, crossfade_s: float) -> tuple[Avoid, ...]:
    """The best match for the clip's edge would be that edge, and be heard as an echo."""
    if joins is None:
        return ()
    margin_s = min(2 * crossfade_s, length_s / 4)
    return (Avoid(0, margin_s) if joins == "start" else Avoid(length_s - margin_s, length_s),)


def _render(spec: TextureSpec, output: Path, duration_s: float, seed: int) -> None:
    if duration_s > MAX_LENGTH_S:
        raise GrainwalkError(f"The selection is too long. Keep it under {MAX_LENGTH_S // 3600} h.")
    ExtendJob(
        spec=spec,
        output=output,
        duration_s=Fraction(duration_s),
        seed=seed,
        start_from=None,
        target={},
        over_s=Fraction(0),
        reach_db=0,
        into=None,
        events=None,
        part=None,
        midi=None,
        loopable=False,
        start_s=Fraction(0),
        frame_rate=None,
        sample_rate=None,
        layout=None,
        bits=FLOAT_BITS,
        dither=False,
        force=False,
    ).run()
