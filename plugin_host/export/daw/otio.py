"""An OpenTimelineIO timeline, as plain JSON, since the library has no wheel for every Python."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

from plugin_host.export.daw.curves import is_nearer_linear
from plugin_host.export.daw.timeline import Item, Lane, Timeline
from synth_core.errors import warn
from synth_core.grain import Fade

_Object = dict[str, Any]


def write(timeline: Timeline, path: Path) -> None:
    items = [item for lane in timeline.lanes for item in lane.items]
    is_panned = any(lane.fader.pan for lane in timeline.lanes)
    if is_panned or any(it.envelope or it.pan or not math.isclose(it.gain, 1) for it in items):
        warn(
            f"{timeline.path} holds some clips' gains only as metadata, since the format has no "
            "gain. They will import at other levels than in the mix; --daw aaf keeps them."
        )
    with path.open("w", encoding="utf-8") as file:
        json.dump(_timeline(timeline), file, ensure_ascii=False, indent=1)


def _timeline(timeline: Timeline) -> _Object:
    rate, picture = timeline.sample_rate, timeline.frame_rate
    start, lead = _time(timeline.time_reference, rate), 0
    if picture:  # picture editors take the frame rate from the start time
        picture_frame, lead = timeline.first_picture_frame(picture)
        start = _time(picture_frame, float(picture.fps))
    tracks = [
        _named(
            "Track.1",
            lane.name,
            {"channels": lane.channels, "note": lane.note, "pan": lane.fader.pan},
            kind="Audio",
            children=list(_children(lane, lead, rate)),
        )
        for lane in timeline.lanes
    ]
    markers = [
        _named("Marker.2", each.name, color="GREEN")
        | {"marked_range": _range(lead + each.sample, each.length, rate)}
        for each in timeline.markers
    ]
    return _named(
        "Timeline.1",
        timeline.name,
        {"sample_rate": rate, "frame_rate": picture and picture.name},
        global_start_time=start,
        tracks=_named("Stack.1", "tracks", children=tracks, markers=markers),
    )


def _children(lane: Lane, lead: int, rate: int) -> Iterator[_Object]:
    """A fade is a transition from or to a gap, lying wholly within the clip."""
    reached = -lead
    for index, item in enumerate(lane.items):
        if index or item.start > reached:  # even an empty gap keeps two transitions apart
            yield _named("Gap.1", "", source_range=_range(0, item.start - reached, rate))
        if item.fade_in.samples:
            yield _transition(item.fade_in, 0, item.fade_in.samples, rate)
        yield _clip(lane, item, rate)
        if item.fade_out.samples:
            yield _transition(item.fade_out, item.fade_out.samples, 0, rate)
        reached = item.stop


def _clip(lane: Lane, item: Item, rate: int) -> _Object:
    """Ranges are in the media's own time, which begins at its time stamp."""
    media = item.media
    reference = _named(
        "ExternalReference.1",
        media.name,
        target_url=quote(lane.file_of(item).link),
        available_range=_range(media.time_reference, media.samples, rate),
    )
    return _named(
        "Clip.2",
        item.name,
        {"gain": item.gain, "envelope": item.envelope, "pan": item.pan},
        source_range=_range(media.time_reference + item.offset, item.samples, rate),
        media_references={"DEFAULT_MEDIA": reference},
        active_media_reference_key="DEFAULT_MEDIA",
    )


def _transition(fade: Fade, before_cut: int, after_cut: int, rate: int) -> _Object:
    return _named(
        "Transition.1",
        "Fade",
        {"shape": "linear" if is_nearer_linear(fade) else "equal power"},
        transition_type="SMPTE_Dissolve",
        in_offset=_time(before_cut, rate),
        out_offset=_time(after_cut, rate),
    )


def _named(schema: str, name: str, facts: _Object | None = None, **fields: object) -> _Object:
    metadata = {"grainwalk": facts} if facts else {}
    return {"OTIO_SCHEMA": schema, "name": name, "metadata": metadata, **fields}


def _range(start: int, length: int, rate: int) -> _Object:
    times = {"start_time": _time(start, rate), "duration": _time(length, rate)}
    return {"OTIO_SCHEMA": "TimeRange.1", **times}


def _time(value: int, rate: float) -> _Object:
    return {"OTIO_SCHEMA": "RationalTime.1", "rate": float(rate), "value": float(value)}
