"""The gains that carry one channel layout into another."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from plugin_host.base.layout import (
    FUMA,
    LAYOUTS,
    MID_SIDE,
    SIDE_MID,
    Layout,
    from_mask,
    is_begun_by,
)
from synth_core.errors import warn

_HALF_POWER = math.sqrt(0.5)
_MONO, _STEREO, _AMBISONIC = LAYOUTS["mono"], LAYOUTS["stereo"], LAYOUTS["ambisonic"]
_USUAL_FOR_COUNT = {6: LAYOUTS["5.1"], 8: LAYOUTS["7.1"]}
# At this correlation the sum of a pair is 3 dB weaker than its difference.
_OUT_OF_PHASE = -1 / 3

# Where a speaker goes when the wanted layout lacks it: the first choice that is there, or else
# the last, which is then folded in its turn. The gains to stereo are those of ITU-R BS.775.
_LEFT_FOLDS: dict[str, list[dict[str, float]]] = {
    "Ls": [{"Lss": 1}, {"Lrs": 1}, {"L": _HALF_POWER}],
    "Lss": [{"Ls": 1}],
    "Lrs": [{"Ls": 1}],
    "Lc": [{"L": 1}],
    "Lw": [{"L": 1}],
    "Ltf": [{"L": _HALF_POWER}],
    "Lts": [{"Ltf": _HALF_POWER, "Ltr": _HALF_POWER}, {"Ltf": 1}, {"Lss": _HALF_POWER}],
    "Ltr": [{"Ltf": 1}, {"Lrs": _HALF_POWER}],
}
_FOLDS: dict[str, list[dict[str, float]]] = {
    **_LEFT_FOLDS,
    **{
        f"R{name[1:]}": [{f"R{to[1:]}": gain for to, gain in fold.items()} for fold in folds]
        for name, folds in _LEFT_FOLDS.items()
    },
    "C": [{"L": _HALF_POWER, "R": _HALF_POWER}],
    "Cs": [{"Lrs": _HALF_POWER, "Rrs": _HALF_POWER}],
    "Tc": [{"Ltf": _HALF_POWER, "Rtf": _HALF_POWER}],
    "Tfc": [{"Ltf": _HALF_POWER, "Rtf": _HALF_POWER}],
    "Trc": [{"Ltr": _HALF_POWER, "Rtr": _HALF_POWER}],
}
# Azimuth (to the left) and elevation in degrees. A right speaker mirrors its left one.
_DIRECTIONS = {
    "C": (0, 0),
    "Lc": (15, 0),
    "L": (30, 0),
    "Lw": (60, 0),
    "Lss": (90, 0),
    "Ls": (110, 0),
    "Lrs": (145, 0),
    "Cs": (180, 0),
    "Tc": (0, 90),
    "Tfc": (0, 45),
    "Trc": (180, 45),
    "Ltf": (45, 45),
    "Lts": (90, 45),
    "Ltr": (135, 45),
}
_FUMA_TO_AMBISONIC = np.array([[math.sqrt(2), 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 1, 0, 0]])
_MID_SIDE_TO_STEREO = np.array([[1, 1], [1, -1]]) * _HALF_POWER


def mix_matrix(
    source: Layout, wanted: Layout, blocks: Callable[[], Iterable[np.ndarray]], name: str
) -> np.ndarray | None:
    """Gains shaped (wanted, source), or None where the channels pass as they are.

    `blocks` gives the audio, and is called only for a fold to mono, which must not cancel.
    """
    if _passes_unchanged(source, wanted):
        return None
    if not source.is_labelled and source.channels > wanted.channels:
        usual = _USUAL_FOR_COUNT.get(source.channels)
        reading = f"as {usual.name}" if usual else "as left and right in turn"
        warn(f"{name} does not label its {source.name}, so they are folded down {reading}.")
    elif source.is_labelled and source.spare_channels and wanted.is_labelled:
        warn(
            f"{name} does not label its last {source.spare_channels} channel(s), so they are "
            "mixed in as left and right in turn."
        )
    if wanted == _MONO and not is_sound_field(source) and source not in (MID_SIDE, SIDE_MID):
        return _fold_to_mono(_gains(source, _STEREO), blocks(), name).astype(np.float32)
    return _gains(source, wanted).astype(np.float32)


def _passes_unchanged(source: Layout, wanted: Layout) -> bool:
    """As many channels, and none that the two name differently."""
    return source.channels == wanted.channels and (
        is_begun_by(source.channel_names, wanted) or is_begun_by(wanted.channel_names, source)
    )


def mixed(matrix: np.ndarray, audio: np.ndarray, into: np.ndarray) -> np.ndarray:
    """Added term by term, since a matrix product's rounding would depend on the block's size."""
    for row, column in np.argwhere(matrix):
        into[row] += matrix[row, column] * audio[column]
    return into


def _fold_to_mono(to_stereo: np.ndarray, blocks: Iterable[np.ndarray], name: str) -> np.ndarray:
    products = np.zeros((to_stereo.shape[1],) * 2)
    for block in blocks:
        products += block @ block.T
    (left, shared), (_, right) = to_stereo @ products @ to_stereo.T
    if 2 * shared >= _OUT_OF_PHASE * (left + right):
        return np.array([[0.5, 0.5]]) @ to_stereo
    warn(f"{name} is out of phase and would cancel in mono, so its right side is inverted.")
    return np.array([[0.5, -0.5]]) @ to_stereo


def _gains(source: Layout, wanted: Layout) -> np.ndarray:
    if source.channel_names == wanted.channel_names:
        return np.eye(source.channels)
    if source == SIDE_MID:
        return _gains(MID_SIDE, wanted)[:, ::-1]
    if wanted == SIDE_MID:
        return _gains(source, MID_SIDE)[::-1]
    if source == FUMA:
        return _gains(_AMBISONIC, wanted) @ _FUMA_TO_AMBISONIC
    if wanted == FUMA:
        return np.linalg.inv(_FUMA_TO_AMBISONIC) @ _gains(source, _AMBISONIC)
    if source == MID_SIDE:
        return np.eye(1, 2) if wanted == _MONO else _gains(_STEREO, wanted) @ _MID_SIDE_TO_STEREO
    if wanted == MID_SIDE:
        return np.eye(2, 1) if source == _MONO else _MID_SIDE_TO_STEREO @ _gains(source, _STEREO)
    if not (source.is_labelled and wanted.is_labelled):
        return _unlabelled_gains(source, wanted)
    if wanted.spare_channels:
        return np.pad(_gains(source, _named_part(wanted)), ((0, wanted.spare_channels), (0, 0)))
    if source.spare_channels:
        sides = np.eye(2)[:, np.arange(source.spare_channels) % 2] * _HALF_POWER
        return np.hstack([_gains(_named_part(source), wanted), _gains(_STEREO, wanted) @ sides])
    if is_sound_field(source) or is_sound_field(wanted):
        return _sound_field_gains(source, wanted)
    if source == _MONO and "C" not in wanted.channel_names:
        return _gains(_STEREO, wanted) @ np.ones((2, 1))
    return np.array([_speaker_gains(name, wanted) for name in source.channel_names]).T


def _named_part(layout: Layout) -> Layout:
    return from_mask(layout.mask, layout.channels - layout.spare_channels)


def _unlabelled_gains(source: Layout, wanted: Layout) -> np.ndarray:
    if not wanted.is_labelled and source.channels <= wanted.channels:
        return np.eye(wanted.channels, source.channels)
    if not source.is_labelled and source.channels in _USUAL_FOR_COUNT:
        return _gains(_USUAL_FOR_COUNT[source.channels], wanted)
    if not wanted.is_labelled:
        return _in_turn(source.channels, wanted.channels)
    return _gains(_STEREO, wanted) @ _in_turn(source.channels, 2)


def _in_turn(channels: int, fewer: int) -> np.ndarray:
    """Deal the channels out like cards, keeping the power of each hand."""
    dealt = np.arange(channels) % fewer == np.arange(fewer)[:, None]
    return dealt / np.sqrt(dealt.sum(axis=1, keepdims=True))


def _speaker_gains(speaker: str, wanted: Layout) -> np.ndarray:
    if speaker in wanted.channel_names or speaker == "LFE":  # a fold drops the LFE
        return np.array([float(name == speaker) for name in wanted.channel_names])
    if speaker not in _FOLDS:  # not even a front pair: the nearest speaker there is
        nearness = _plane_waves(wanted) @ _plane_waves(LAYOUTS["lcr"])["LR".index(speaker)]
        return np.eye(wanted.channels)[nearness.argmax()]
    folds = _FOLDS[speaker]
    fold = next((fold for fold in folds if set(fold) <= set(wanted.channel_names)), folds[-1])
    return np.sum([gain * _speaker_gains(to, wanted) for to, gain in fold.items()], axis=0)


def is_sound_field(layout: Layout) -> bool:
    return layout == FUMA or layout.channel_names[0] == "ACN0"


def _sound_field_gains(source: Layout, wanted: Layout) -> np.ndarray:
    """First-order AmbiX: speakers are encoded as plane waves and decoded as cardioids."""
    if is_sound_field(source) == is_sound_field(wanted) or _MONO in (source, wanted):
        return np.eye(wanted.channels, source.channels)
    if is_sound_field(source):
        return 0.5 * _plane_waves(wanted) @ np.eye(4, source.channels)
    return np.eye(wanted.channels, 4) @ _plane_waves(source).T


def _plane_waves(speakers: Layout) -> np.ndarray:
    """W, Y, Z and X for each speaker. A lone pair faces sideways, which keeps its width."""
    waves = np.zeros((speakers.channels, 4))
    for row, name in enumerate(speakers.channel_names):
        if name != "LFE":
            degrees = (90, 0) if speakers == _STEREO else _DIRECTIONS[name.replace("R", "L", 1)]
            azimuth, elevation = np.radians(degrees)
            leftward = np.sin(azimuth) * (-1 if name.startswith("R") else 1)
            flat = np.cos(elevation)
            waves[row] = 1, leftward * flat, np.sin(elevation), np.cos(azimuth) * flat
    return waves
