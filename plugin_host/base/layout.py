"""What each channel is for."""

from collections.abc import Sequence
from dataclasses import dataclass

from synth_core.errors import GrainwalkError, suggest

MAX_CHANNELS = 16

# In the order of the bits of a WAV's channel mask, which is also the order of its channels.
SPEAKERS = (
    *("L", "R", "C", "LFE", "Lrs", "Rrs", "Lc", "Rc", "Cs", "Lss", "Rss"),
    *("Tc", "Ltf", "Tfc", "Rtf", "Ltr", "Trc", "Rtr"),
)
_BACK_PAIR, _SIDE_PAIR = 0x30, 0x600
_SPEAKER_NAMES = {name.casefold(): name for name in (*SPEAKERS, "Ls", "Rs")}
_SPEAKER_NAMES |= {"lf": "LFE", "lsr": "Lrs", "rsr": "Rrs", "left": "L", "right": "R"}
_MASKS = {
    "mono": 0x4,
    "stereo": 0x3,
    "lcr": 0x7,
    "quad": 0x33,
    "5.0": 0x37,
    "5.1": 0x3F,
    "7.0": 0x637,
    "7.1": 0x63F,
    "7.1.2": 0x563F,
    "7.1.4": 0x2D63F,
}


@dataclass(frozen=True)
class Layout:
    channels: int
    mask: int  # a WAV's speaker bits; 0 where the channels are not speakers in a WAV's order
    name: str
    channel_names: tuple[str, ...]

    @property
    def is_labelled(self) -> bool:
        """Whether anything is known about the channels but their number."""
        return not self.channel_names[0].isdigit()


def from_mask(mask: int, channels: int) -> Layout:
    """The layout that a WAV's channel mask states. One that names too few states nothing."""
    bits = [bit for bit in range(len(SPEAKERS)) if mask >> bit & 1][:channels]
    if len(bits) < channels or (channels <= 2 and mask not in (0x3, 0x4)):
        return unlabelled(channels)
    mask = sum(1 << bit for bit in bits)
    names = [SPEAKERS[bit] for bit in bits]
    usual_mask = mask
    if (mask & (_BACK_PAIR | _SIDE_PAIR)) in (_BACK_PAIR, _SIDE_PAIR):
        # A lone pair of surrounds is flagged as back by some programs and as side by others.
        lone = {"Lrs": "Ls", "Lss": "Ls", "Rrs": "Rs", "Rss": "Rs"}
        names = [lone.get(name, name) for name in names]
        usual_mask = mask & ~_SIDE_PAIR | _BACK_PAIR
    name = next((name for name, known in _MASKS.items() if known == usual_mask), " ".join(names))
    return Layout(channels, mask, name, tuple(names))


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
FUMA = Layout(4, 0, "fuma", ("W", "X", "Y", "Z"))
LAYOUTS = {name: from_mask(mask, mask.bit_count()) for name, mask in _MASKS.items()} | {
    layout.name: layout for layout in (*map(_ambisonic, (1, 2, 3)), FUMA, MID_SIDE)
}


def speaker_named(text: str) -> str | None:
    return _SPEAKER_NAMES.get(text.casefold())


def from_names(names: Sequence[str]) -> Layout | None:
    """The layout whose channels have these names in this order, if they mean anything."""
    wanted = tuple((speaker_named(name) or name).casefold() for name in names)
    for layout in LAYOUTS.values():
        if wanted == tuple(name.casefold() for name in layout.channel_names):
            return layout
    speakers = tuple(filter(None, map(speaker_named, names)))
    if len(names) > 2 and len(set(speakers)) == len(names):
        return Layout(len(names), 0, " ".join(speakers), speakers)
    return None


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
