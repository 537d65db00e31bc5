"""Where a scene sits among its track's speakers: pan and width."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from plugin_host.base.layout import LAYOUTS, MID_SIDE, SIDE_MID, Layout
from plugin_host.effects.speakers import channel_groups
from plugin_host.media.mixing import mix_matrix
from plugin_host.plan.clips import Clip
from plugin_host.plan.gain import balance
from plugin_host.plan.spreading import spread_of, surrounding
from plugin_host.session.model import Scene, Session, Track
from synth_core.arrays import Array
from synth_core.errors import warn

STEREO = LAYOUTS["stereo"]


def pairs_of(layout: Layout) -> list[list[int]]:
    return [group for group in channel_groups(layout) if len(group) == 2]


def pan_matrix(layout: Layout, pan: float) -> Array:
    """The far side of each pair is turned down, and the centre moves to the near front speaker."""
    matrix, names = np.eye(layout.channels), layout.channel_names
    for pair in pairs_of(layout):
        matrix[pair, pair] = balance(pan)
    if {"L", "C", "R"} <= set(names):
        centre, near = names.index("C"), names.index("L" if pan < 0 else "R")
        matrix[[centre, near], centre] = np.sqrt([1 - abs(pan), abs(pan)])
    return matrix


def width_matrix(layout: Layout, width: float) -> Array:
    """The difference between the front pair is scaled, and their sum is kept."""
    matrix = np.eye(layout.channels)
    if layout in (MID_SIDE, SIDE_MID):
        side = layout.channel_names.index("S")
        matrix[side, side] = width
    for pair in pairs_of(layout)[:1]:
        matrix[np.ix_(pair, pair)] = (1 + width * np.array([[1, -1], [-1, 1]])) / 2
    return matrix


def imaged(clip: Clip, layout: Layout, source: Layout, track_pan: float) -> Clip:
    """On a stereo track the pans stay on the faders, where a DAW can change them."""
    scene, image = clip.scene, np.eye(layout.channels)
    if scene.width is not None and source.channels > 1:
        image = width_matrix(layout, scene.width)
    if spread := spread_of(scene, layout, source):
        clip = replace(clip, walk=replace(clip.walk, spread=spread))
    if layout == STEREO:
        clip = replace(clip, fader=replace(clip.fader, pan=scene.pan or 0))
    else:
        image = pan_matrix(layout, track_pan) @ pan_matrix(layout, scene.pan or 0) @ image
    is_plain = np.array_equal(image, np.eye(layout.channels))
    return clip if is_plain else replace(clip, image=image.astype(np.float32))


def layout_for(
    session: Session, owner: Track, scenes: Sequence[Scene], sources: Mapping[str, Layout]
) -> Layout:
    """Unless it says: its widest recording's, or the least that its scenes' keys need."""
    if owner.channels:
        return owner.channels
    needed = [sources[it.texture] for it in scenes if it.texture in sources] or [STEREO]
    if owner.pan or any(scene.pan or scene.width for scene in scenes):
        needed.append(STEREO)
    if any(scene.surround_db is not None for scene in scenes):
        stated = [it.channels for it in session.tracks if it.channels and surrounding(it.channels)]
        needed.append(widest(stated or [LAYOUTS["5.1"]]))
    return widest(needed)


def widest(layouts: Sequence[Layout]) -> Layout:
    """Of two that are as wide, the one for speakers."""
    return max(layouts, key=lambda layout: (layout.channels, layout.mask > 0))


def warn_of_idle(
    where: str, clips: Sequence[Clip], layout: Layout, sources: Mapping[str, Layout]
) -> None:
    """Keys that can do nothing on this track, and speakers that nothing feeds."""
    surrounded = [clip for clip in clips if clip.scene.surround_db is not None]
    for key, wants, can, cure in (
        ("pan", [clip for clip in clips if clip.scene.pan], pairs_of(layout), "stereo"),
        ("width", [clip for clip in clips if clip.scene.width], layout.channels > 1, "stereo"),
        ("surround_db", surrounded, surrounding(layout), "5.1"),
    ):
        if wants and not can:
            warn(
                f"{wants[0].where}: {key} does nothing on a track that is {layout.name}. Give the "
                f'track channels = "{cure}".'
            )
    if wide := next((it for it in surrounded if sources[it.scene.texture].channels > 2), None):
        warn(
            f"{wide.where}: surround_db does nothing, since its recordings are neither mono nor "
            "stereo. Remove it."
        )
    if clips and not surrounded:
        played = {sources[clip.scene.texture] for clip in clips}
        played |= {LAYOUTS["lcr"] for clip in clips if clip.walk.spread}
        if silent := silent_speakers(played, layout):
            warn(
                f"{where}: its recordings leave {silent} silent. "
                "To fill the surrounds, give its scenes surround_db = -3."
            )


def silent_speakers(sources: Iterable[Layout], layout: Layout) -> str:
    """By name. The LFE is not counted, since a background seldom has any."""
    fed = np.array([name == "LFE" for name in layout.channel_names])
    for source in sources:
        if not layout.mask or source.channels >= layout.channels:
            return ""
        matrix = mix_matrix(source, layout, list, "")
        fed |= True if matrix is None else matrix.any(axis=1)
    return ", ".join(np.array(layout.channel_names)[~fed])
