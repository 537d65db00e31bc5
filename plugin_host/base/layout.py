"""What each channel is for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from plugin_host.base.speaker_names import ALL_SPEAKERS, SPEAKERS, channels_named
from synth_core.errors import GrainwalkError, suggest

MAX_CHANNELS = 16

_BACK_PAIR, _SIDE_PAIR = 0x30, 0x600
_MASKS = {
    "mono": 0x4,
    "stereo": 0x3,
    "lcr": 0x7,
    "lcrs": 0x107,
    "quad": 0x33,
    "5.0": 0x37,
    "5.1": 0x3F,
    "6.0": 0x137,
    "6.1": 0x13F,
    "7.0": 0x637,
    "7.1": 0x63F,
    "5.1.2": 0x503F,
    "5.0.4": 0x2D037,
    "5.1.4": 0x2D03F,
    "7.0.2": 0x5637,
    "7.1.2": 0x563F,
    "7.0.4": 0x2D637,
    "7.1.4": 0x2D63F,
}


@dataclass(frozen=True)
class Layout:
    channels: int
    mask: int  # a WAV's speaker bits, for the first channels or all; 0 where none apply
    name: str
    channel_names: tuple[str, ...]  # a channel of which nothing is known has its number

    @property
    def is_labelled(self) -> bool:
        """Whether anything is known about the channels but their number."""
        return not self.channel_names[0].isdigit()

    @property
    def spare_channels(self) -> int:
        """How many of the last channels have no name."""
        return sum(name.isdigit() for name in self.channel_names)


def _flagged(mask: int) -> tuple[str, ...]:
    names = [name for bit, name in enumerate(SPEAKERS) if mask >> bit & 1]
    if (mask & (_BACK_PAIR | _SIDE_PAIR)) in (_BACK_PAIR, _SIDE_PAIR):
        # A lone pair of surrounds is flagged as back by some programs and as side by others.
        lone = {"Lrs": "Ls", "Lss": "Ls", "Rrs": "Rs", "Rss": "Rs"}
        names = [lone.get(name, name) for name in names]
    return tuple(names)


_USUAL_NAMES = {frozenset(_flagged(mask)): name for name, mask in _MASKS.items()}


def from_mask(mask: int, channels: int) -> Layout:
    """The layout that a WAV's channel mask states. It may leave the last channels unnamed."""
    bits = [bit for bit in range(len(SPEAKERS)) if mask >> bit & 1][:channels]
    if channels <= 2 and (len(bits) < channels or mask not in (0x3, 0x4)):
        return unlabelled(channels)
    mask = sum(1 << bit for bit in bits)
    if len(bits) <= 2 < channels:  # recorders flag any number of microphones as stereo
        return replace(unlabelled(channels), mask=mask)
    names = _flagged(mask)
    name = _USUAL_NAMES.get(frozenset(names), " ".join(names))
    spare = tuple(map(str, range(len(names) + 1, channels + 1)))
    return Layout(channels, mask, f"{name} + {len(spare)}" if spare else name, names + spare)


def unlabelled(channels: int) -> Layout:
    """The layout of a file that says nothing: mono, stereo, or just so many channels."""
    if channels <= 2:
        return from_mask(_MASKS["mono" if channels == 1 else "stereo"], channels)
    return Layout(channels, 0, f"{channels} channels", tuple(map(str, range(1, channels + 1))))


def _ambisonic(order: int) -> Layout:
    channels = (order + 1) ** 2
    name = "ambisonic" if order == 1 else f"ambisonic{order}"
    return Layout(channels, 0, name, tuple(f"ACN{index}" for index in range(channels)))


MID_SIDE = Layout(2, 0, "mid/side", ("M", "S"))
SIDE_MID = Layout(2, 0, "side/mid", ("S", "M"))
FUMA = Layout(4, 0, "fuma", ("W", "X", "Y", "Z"))
LAYOUTS = {name: from_mask(mask, mask.bit_count()) for name, mask in _MASKS.items()} | {
    layout.name: layout for layout in (*map(_ambisonic, (1, 2, 3)), FUMA, MID_SIDE)
}


# B-format's letters say which convention it follows only by their order.
_ENCODED = {layout.channel_names: layout for layout in LAYOUTS.values() if not layout.mask} | {
    SIDE_MID.channel_names: SIDE_MID,
    ("W", "Y", "Z", "X"): LAYOUTS["ambisonic"],
}


def from_names(labels: Sequence[str]) -> Layout | None:
    """The layout whose channels have these names in this order, if they mean anything."""
    names = channels_named(labels)
    if names is None or names in _ENCODED:
        return _ENCODED.get(names or ())
    is_front = set(names) in ({"C"}, {"L", "R"})
    if not set(names) <= set(ALL_SPEAKERS) or (len(names) <= 2 and not is_front):
        return None
    for pair in ("rs", "ss"):
        flags = _with_surrounds_as(pair, names)
        layout = from_mask(sum(1 << SPEAKERS.index(n) for n in flags if n in SPEAKERS), len(names))
        if layout.channel_names == names:
            return layout
        if layout.is_labelled and is_begun_by(names, layout):
            return Layout(len(names), layout.mask, " ".join(names), names)
    return Layout(len(names), 0, " ".join(names), names)


def is_begun_by(names: Sequence[str], layout: Layout) -> bool:
    """Whether `names` agree with every channel of `layout` that has a name."""
    named = layout.channels - layout.spare_channels
    return tuple(names[:named]) == layout.channel_names[:named]


def wav_order(labels: Sequence[str]) -> list[int] | None:
    """The indices of channels that come in no order, as one file would hold them."""
    names = channels_named(labels)
    if names is None:
        return None
    for layout in LAYOUTS.values():
        if set(names) == set(layout.channel_names):
            return [names.index(name) for name in layout.channel_names]
    if not {"L", "R"} <= set(names) <= set(ALL_SPEAKERS):
        return None
    flags = _with_surrounds_as("rs", names)
    return [flags.index(name) for name in dict.fromkeys(SPEAKERS + ALL_SPEAKERS) if name in flags]


def _with_surrounds_as(pair: str, names: Sequence[str]) -> list[str]:
    return [name[0] + pair if name in ("Ls", "Rs") else name for name in names]


def layout_named(name: str | int) -> Layout:
    """A layout by name, or by its number of channels. Six channels are 5.1."""
    text = str(name).strip().casefold()
    if text in LAYOUTS:
        return LAYOUTS[text]
    if text not in map(str, range(1, MAX_CHANNELS + 1)):
        raise GrainwalkError(
            f"{name!r} is not a channel layout, nor a number of channels from 1 to "
            f"{MAX_CHANNELS}. {suggest(text, LAYOUTS)}"
        )
    return LAYOUTS["5.1"] if text == "6" else unlabelled(int(text))
