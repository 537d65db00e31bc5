"""What a clip's name says: its story scene, its subject, or that it is no part of the story."""

import re

from plugin_host.cues.black import is_black
from plugin_host.cues.rows import words

# What editing programs add to a name, a file's extension, and an editor's own marks.
_ADDED = re.compile(
    r"(?:\.(?:new|sub|copy|sync|grp|exported)(?:\.\d+)?|[ _-]+(?:copy|merged|subclip|synced)"
    r"(?: \d+)?|\.(?:mov|mp4|m4v|mxf|avi|mkv|mts|r3d|braw|ari|exr|dpx|tiff?|png|jpe?g|psd|wav)"
    r"|\s*\(\d+\)|[\s*]+)$",
    re.IGNORECASE,
)
# A camera's or a recorder's file, or a date. Their numbers count clips, not scenes.
_CAMERA_FILE = re.compile(
    r"[a-z]_?\d{3,4}_?[cl]\d{3}|[a-z]\d{3}_\d{8}|(?:c|p|g[hxop]|gopr)\d{4,}|\d{5}|0\d{3}$"
    r"|_?(?:img|mvi|dsc[fn]?|dji|vid|pxl|zoom|clip|shot|take|marker|region|cam|roll|reel|untitled)"
    r"[\W_]*(?:\d|[a-z]$)|(?:19|20)\d\d[-_.]\d\d[-_.]\d\d",
    re.IGNORECASE,
)
_EPISODE = re.compile(
    r"(?:s\d+ ?e\d+|ep?[ ._]?\d+|\d+x\d\d)[ _./-]+(?=\w*\d+[a-z]*[ _./-]+t?\d)"
    r"|\d{3}[ _]+(?=[a-z]{0,2}\d+[a-z]*[-/]t?\d)"
)
_TAKE = r"(?:\s*[-_/.]\s*(?:take|tk|t|sh|s)?[ ._]?|\s*(?:take|tk|t)[ ._]?)\d"
# One shot may cover several scenes, as in 12,13A-2. The first counts.
_SET_UP = r"(?:[,+&]\d{1,4})*(?:[ _-]?pt\d?)?(?:[ _/.-]?[a-z]{1,3}?)??"
# A leading V marks a visual effect and an R a reshoot. Any other letter makes a scene of its own.
_MARKS = r"(?:vfx[ _-]*|[vr]{1,2}[ _-]?)?"
_SLATES = (
    re.compile(rf"(?<![a-z])(?:scene|scn?|sz|seq|sq)[ ._#=-]*{_MARKS}([a-z]?)(\d{{1,4}})(?!\d)"),
    re.compile(rf"^{_MARKS}([a-z]{{0,2}})(\d{{1,4}}){_SET_UP}{_TAKE}"),
    re.compile(rf"^{_MARKS}([a-z]?)(\d{{1,3}})(?:[a-z]{{0,2}}(?: \d\d?)?$|(?!k)[a-z][ _-])"),
    re.compile(rf"[ _]{_MARKS}([a-z]?)(\d{{1,3}})[a-z]{{0,2}}(?:-|_?tk?)\d\d?[a-z]{{0,3}}$"),
    re.compile(r"^([a-z]{2,4}_)(\d{2,3})_\d{3,4}(?:_|$)"),  # an effects shot: show, scene, shot
)

_FRAMING = re.compile(
    r"\b(?:(?:take|tk|t|v|shot|sh|cam|camera|angle|part|pt) ?(?:\d+|[a-d])|[a-d] cam|\d+[a-z]?"
    r"|wide|ws|ms|mws|ls|els|cu|mcu|ecu|bcu|ots|pov|close ?up|close$|medium|mid|master|insert"
    r"|cutaway|reverse|establishing|establisher|est|two shot|shot|pickup|pu|alt|mos|b ?roll"
    r"|[a-d]$)\b"
)
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~\u2013\u2014]")
_FORMAT_WORD = r"(?:\d\w*|prores\w*|dnx\w*|h26\d|hd|uhd|sd|hdr|fps|sec|secs|v\d+|mono|stereo)"
_LEADER_WORD = (
    r"(?:head|tail|academy|smpte|ebu|universal|counting|picture|film|start|sync|reel|r\d+|colou?r"
    r"|and|n|tone|two|video|screen|over|fade|cut|to|from|in|out|frames?|hold|commercial)"
)
_NO_PICTURE = re.compile(
    rf"(?:(?:{_LEADER_WORD}|{_FORMAT_WORD}) )*"
    r"(?:leader|countdown|bars|black|blk|bl|slug|filler|slate|2?pop|beep|ffoa|lfoa"
    r"|picture start|(?:head|tail) build)"
    rf"(?: (?:{_LEADER_WORD}|{_FORMAT_WORD}|leader|black))*"
)
_LEADER_OR_LOGO = re.compile(
    r"logos?\d*\b|\b(?:idents?|(?:head|tail|academy|smpte|counting|countdown) ?leader"
    r"|leader ?(?:head|tail)|bars (?:and |n )?tone|colou?r ?bars|2 ?pop|vanity card)\b"
)
_TITLE = re.compile(
    r"\b(?:(?:sub)?titles?|credits|end (?:roll|roller|crawl|card)|lower third|graphic|gfx|mt$)\b"
    r"|\bopening$|^text$"
)
_COMPANY = re.compile(
    r"\b(?:productions?|pictures|studios|entertainment|films|presents|distribution|leader"
    r"|prores\w*|dnx\w*|\d{3,4}x\d{3,4})\b"
)


def slate_scene(name: str) -> str | None:
    """The story scene: "12" for V12A-3, 12/3 or Sc12_T3, and "A16" for A16B-2."""
    text = re.sub(r"^[\W_]+", "", bare_name(name).casefold())  # editors mark takes to sort them
    if episode := _EPISODE.match(text):
        text = text[episode.end() :]
    if camera_file := _CAMERA_FILE.match(text):
        text = f"~{text[camera_file.end() :]}"  # a slate may follow, but does not begin here
    found = next(filter(None, (slate.search(text) for slate in _SLATES)), None)
    return found and f"{found[1].upper()}{int(found[2])}"


def beside_slate(name: str) -> str:
    """Any words that an editor has added: "kitchen" for 12A-3 Kitchen wide."""
    added = (word for word in words(bare_name(name)) if word.isalpha() and len(word) > 2)
    return " ".join(_FRAMING.sub("", " ".join(added)).split())


def subject(name: str) -> str:
    """What the shots of one scene share: "kitchen" for Kitchen wide and KITCHEN_CU_02.mov."""
    bare = bare_name(name)
    if _CAMERA_FILE.match(bare):
        return bare
    spaced = re.sub(r"(?<=[a-z]{3})(?=\d+$)|(?<=[a-z]{2})(?=[A-Z])", " ", bare)
    kept = " ".join(_PUNCTUATION.sub(" ", spaced.lower()).split())  # accents stay: it is shown
    while (shorter := " ".join(_FRAMING.sub("", kept).split())) != kept:
        kept = shorter
    return kept or bare


def bare_name(name: str) -> str:
    while (shorter := _ADDED.sub("", name)) and shorter != name:
        name = shorter
    return name


def is_leader(name: str) -> bool:
    """A leader, a logo or black. Black Forest and Gang leader are neither."""
    text = _plain(name)
    return is_black(name) or bool(_NO_PICTURE.fullmatch(text) or _LEADER_OR_LOGO.search(text))


def is_title(name: str) -> bool:
    return bool(_TITLE.search(_plain(name)))


def may_be_logo(name: str) -> bool:
    """Named for a company or a delivery format. That tells only outside the story."""
    return bool(_COMPANY.search(_plain(name)))


def _plain(name: str) -> str:
    return " ".join(words(bare_name(name)))
