"""The one place where the bytes of a text file become text."""

import codecs
import os
import re
from pathlib import Path

from plugin_host.base.paths import missing_file
from synth_core.errors import GrainwalkError, warn

MAX_TEXT_BYTES = 64 * 2**20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# The first wins a tie.
_CODE_PAGES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "cp1251": "Windows-1251"}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_COMMON_LETTERS = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüœß")
_ONE_LETTER_WORDS = set("àáåéèíóöø")
_COMMON_SIGNS = set("\xa0\u2018\u2019\u201c\u201d\u201e\u2013\u2014…«»°€£¿¡•©®™§µ")
_APOSTROPHE_AND_DASHES = set("\xa0\u2019\u2013\u2014")


def read_text(path: str | os.PathLike[str], what: str) -> str:
    """The file's text with "\\n" line ends. `what` names it in messages: "cue list"."""
    path = Path(path)
    label = f"The {what} '{path}'"
    if path.is_dir():
        raise GrainwalkError(f"{label} is a folder; name a file.")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except FileNotFoundError:
        raise missing_file(path, label) from None
    except OSError as error:
        raise GrainwalkError(f"{label} cannot be read: {error.strerror}.") from None
    if len(data) > MAX_TEXT_BYTES:
        raise GrainwalkError(
            f"{label} is over the limit of {MAX_TEXT_BYTES // 2**20} MB for text; "
            "check that it is the right file."
        )
    return decode_text(data, label)


def decode_text(data: bytes, label: str) -> str:
    """`label` begins each message: "The cue list 'reel.edl'"."""
    # Old tools pad a file with NULs, or end it with Ctrl-Z.
    text = _decode(data, label).lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise _not_text(label)
    return re.sub(r"\r\r?\n|\r", "\n", text) if "\r" in text else text


def _decode(data: bytes, label: str) -> str:
    encoding = _marked_encoding(data)
    if encoding is not None:
        try:
            return data.decode(encoding)
        except UnicodeError:
            raise GrainwalkError(
                f"{label} is not text, or is damaged {encoding.upper()}; save it again as UTF-8."
            ) from None
    if b"\0" in data.rstrip(b"\0"):
        raise _not_text(label)
    declared = _XML_ENCODING.match(data)
    for encoding in ("utf-8", *([declared[1].decode()] if declared else [])):
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    return _decode_mixed(data, label) or _decode_code_page(data, label)


def _decode_mixed(data: bytes, label: str) -> str | None:
    """UTF-8 into which a few letters were pasted from a legacy file."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if len(text) - len(text.encode("ascii", "ignore")) < 3 * strays:
        return None
    warn(f"{label} is UTF-8 but for {strays} stray bytes. If letters look wrong, retype them.")
    return _STRAY_BYTE.sub(
        lambda byte: byte[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text
    )


def _marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) <= len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_code_page(data: bytes, label: str) -> str:
    """No file says which code page it uses, so take the likelier and show what that gave."""
    readings = {name: data.decode(codec, "replace") for codec, name in _CODE_PAGES.items()}
    name = min(readings, key=lambda name: _oddness(readings[name][:200_000]))
    example = next(word for word in re.split(r"[\t\r\n]", readings[name]) if not word.isascii())
    warn(
        f"{label} is not UTF-8, so it was read as {name}: '{example.strip()[:60]}'. "
        "If letters look wrong, save it as UTF-8."
    )
    return readings[name]


def _oddness(text: str) -> int:
    """How many characters stand where ordinary writing would not put them."""
    padded = f" {text} "
    places = (match.start() for match in re.finditer(r"[^\x00-\x7f]", padded))
    return sum(_is_odd(*padded[place - 1 : place + 2]) for place in places)


def _is_odd(before: str, character: str, after: str) -> bool:
    if "\u0410" <= character <= "\u044f":  # Cyrillic: it keeps to its own words
        beside = [letter for letter in (before, after) if letter.isalpha()]
        return not beside or any(letter.isascii() for letter in beside)
    if all(letter.isalpha() and not letter.isascii() for letter in (before, character, after)):
        return True
    if character.lower() not in _COMMON_LETTERS:
        inside_word = before.isalpha() and after.isalpha()
        return character not in (_APOSTROPHE_AND_DASHES if inside_word else _COMMON_SIGNS)
    if not before.isalpha() and not after.isalpha():
        return character.lower() not in _ONE_LETTER_WORDS
    if character.isupper():
        return before.islower() or (before.isalpha() and after.islower())
    return before.isupper() and after.isupper() and character != "ß"


def _not_text(label: str) -> GrainwalkError:
    return GrainwalkError(f"{label} is not a text file; check that it is the right file.")
