"""The one place where the bytes of a text file become text."""

import codecs
import os
import re
from pathlib import Path

from plugin_host.base import code_pages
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
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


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
    """It is a guess, so show what it gave."""
    codec = code_pages.likeliest(data)
    text = data.decode(codec, "replace")
    example = next(word for word in re.split(r"[\t\r\n]", text) if not word.isascii())
    warn(
        f"{label} is not UTF-8, so it was read as {code_pages.NAMES[codec]}: "
        f"'{example.strip()[:60]}'. If letters look wrong, save it as UTF-8."
    )
    return text


def _not_text(label: str) -> GrainwalkError:
    return GrainwalkError(f"{label} is not a text file; check that it is the right file.")
