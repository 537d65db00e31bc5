"""What recorders, DAWs and people call a channel, and our one name for each."""

import re
from collections.abc import Sequence

# In the order of the bits of a WAV's channel mask, which is also the order of its channels.
SPEAKERS = (
    *("L", "R", "C", "LFE", "Lrs", "Rrs", "Lc", "Rc", "Cs", "Lss", "Rss"),
    *("Tc", "Ltf", "Tfc", "Rtf", "Ltr", "Trc", "Rtr"),
)
# Pro Tools', iXML's, ffmpeg's and Core Audio's spellings. A mask has no bit for Lw or Lts.
_SPELLINGS = {
    "L": "left fl lt lo frontleft leftfront",
    "R": "right fr rf rt ro frontright rightfront",
    "C": "centre center fc",
    "LFE": "lf sub",
    "Ls": "leftsurround surroundleft",
    "Rs": "rightsurround surroundright",
    "Lss": "sl sideleft leftside",
    "Rss": "sr sideright rightside",
    "Lrs": "lsr rls bl lb rl rearleft leftrear backleft",
    "Rrs": "rsr br rb rr rearright rightrear backright",
    "Lc": "flc",
    "Rc": "frc",
    "Cs": "bc surround",
    "Lw": "wl",
    "Rw": "wr",
    "Tc": "vog",
    "Ltf": "tl tfl",
    "Rtf": "tr tfr",
    "Tfc": "",
    "Lts": "ltm tsl",
    "Rts": "rtm tsr",
    "Ltr": "trl tbl",
    "Rtr": "trr tbr",
    "Trc": "tbc",
}
ALL_SPEAKERS = tuple(_SPELLINGS)
_NAMES = {
    spelling.casefold(): name
    for name, others in (_SPELLINGS | dict.fromkeys("WXYZ", "") | {"M": "mid", "S": "side"}).items()
    for spelling in (name, *others.split())
} | {f"acn{index}": f"ACN{index}" for index in range(16)}


def channel_named(text: str) -> str | None:
    """Our name for a speaker, for mid or side, or for an ambisonic component."""
    return _NAMES.get("".join(_words(text)))


def channels_named(labels: Sequence[str]) -> tuple[str, ...] | None:
    """Our names for the channels of one recording; None unless each has one of its own."""
    words = [_words(label) for label in labels]
    shared = {word for each in words for word in each if all(word in other for other in words)}
    readings = (
        words,
        [[word for word in each if word not in shared] for each in words],  # Ambeo W, Mix-L
        [[word for word in each if word.isalpha()] for each in words],  # Ch1 W, MKH30 S
        [[word for word in each if word in ("mid", "side")] for each in words],  # MKH30 Side
    )
    for reading in readings:
        spellings = ["".join(each) for each in reading]
        if all(spelling in _NAMES for spelling in spellings):
            names = _in_company(spellings)
            if len(set(names)) == len(labels):
                return names
    return None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _in_company(spellings: Sequence[str]) -> tuple[str, ...]:
    """Some names mean one speaker or another, by which others are there."""
    names = [_NAMES[spelling] for spelling in spellings]
    if "rf" in spellings and "lf" in spellings:  # left front, and not Pro Tools' old LFE
        names[spellings.index("lf")] = "L"
    there, meant = set(names), {}
    if {"L", "R"} <= there:
        meant["S"] = "Cs"
    pairs = there & {"Ls", "Lss", "Lrs"}
    if pairs in ({"Lss"}, {"Lrs"}):
        meant |= {"Lss": "Ls", "Lrs": "Ls", "Rss": "Rs", "Rrs": "Rs"}
    elif len(pairs) == 2 and "Ls" in pairs:
        other = "rs" if "Lss" in pairs else "ss"
        meant |= {"Ls": f"L{other}", "Rs": f"R{other}"}
    if not there & {"Ltf", "Ltr"}:  # a lone pair of tops, which a mask can flag only as front
        meant |= {"Lts": "Ltf", "Rts": "Rtf"}
    return tuple(meant.get(name, name) for name in names)
