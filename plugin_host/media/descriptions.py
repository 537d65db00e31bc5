"""The words with which a library or a recordist describes a file: bext, iXML, INFO and tags."""

import codecs
import html
import re
from collections.abc import Iterator
from pathlib import Path

import soundfile

from plugin_host.media.riff import Chunk, list_chunks, read_chunk

_LONGEST_DESCRIPTION = 1000
_BEXT_DESCRIPTION = slice(256)
# iXML's own fields, then those of the USER block that librarians' programs fill, and of ASWG.
_IXML_FIELD = re.compile(
    r"<(?:NOTE|SCENE|LOCATION_NAME|BWF_DESCRIPTION|DESCRIPTION|KEYWORDS|FXNAME|TRACKTITLE|NOTES"
    r"|COMMENTS?|CATID|CATEGORY|SUBCATEGORY|MICPERSPECTIVE|USER)>([^<]*)"
    r"|<NAME>(?:MediaComment|SmfSongName|MusicalCategory)</NAME>\s*(?:<TYPE>\w*</TYPE>\s*)?"
    r"<VALUE>([^<]*)<",
    re.IGNORECASE,
)
_CDATA = re.compile(r"<!\[CDATA\[(.*?)\]\]>", re.DOTALL)
_RECORDER_LINE = re.compile(
    r"^[a-z]?(?:(?:NOTE|SCENE|DESCRIPTION)=|[A-Z][A-Z0-9_]+=.*)", re.MULTILINE
)
_INFO_FIELDS = (b"INAM", b"ICMT", b"IKEY", b"ISBJ")


def read_description(path: Path) -> str:
    """All that the file says of its sound, on one line. None of the audio is read."""
    chunks = list_chunks(path)
    fields = _wav_fields(path, chunks) if chunks else _tags(path)
    lines = (" ".join(field.split()) for field in fields)
    return "; ".join(dict.fromkeys(filter(None, lines)))[:_LONGEST_DESCRIPTION]


def _wav_fields(path: Path, chunks: list[Chunk]) -> Iterator[str]:
    yield _RECORDER_LINE.sub("", _text(read_chunk(path, chunks, b"bext")[_BEXT_DESCRIPTION]))
    ixml = _CDATA.sub(lambda data: html.escape(data[1]), _text(read_chunk(path, chunks, b"iXML")))
    for field, attribute in _IXML_FIELD.findall(ixml):
        yield _RECORDER_LINE.sub("", html.unescape(field or attribute))
    for chunk in chunks:
        if chunk.name == b"LIST":
            yield from _info_fields(read_chunk(path, [chunk], chunk.name))


def _info_fields(contents: bytes) -> Iterator[str]:
    offset = 4 if contents.startswith(b"INFO") else len(contents)
    while offset + 8 <= len(contents):
        size = int.from_bytes(contents[offset + 4 : offset + 8], "little")
        if contents[offset : offset + 4] in _INFO_FIELDS:
            yield _text(contents[offset + 8 : offset + 8 + size])
        offset += 8 + size + size % 2


def _tags(path: Path) -> Iterator[str]:
    try:
        with path.open("rb") as file, soundfile.SoundFile(file) as sound:
            tags = sound.title, sound.comment
    except soundfile.SoundFileError:  # a format that only ffmpeg reads
        return
    yield from tags


def _text(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    data = data.partition(b"\0")[0]
    try:
        return data.decode()
    except UnicodeError:
        return data.decode("cp1252", "replace")
