"""The items that picture editors make to show nothing. They are no scenes."""

import re

from plugin_host.cues.rows import words

# Premiere's Black Video in its languages, then what other programs call it.
_BLACK = (
    "Black Video, Schwarzbild, Vidéo noire, Vídeo en negro, Video nero, Vídeo preto, "
    "Чёрное видео, ブラックビデオ, 黑场视频, 검정 비디오, Schwarzes Video, "
    "Black, Slug, Solid Color, Color Matte"
)
_SEE_THROUGH = "Transparent Video, Adjustment Layer, Adjustment Clip"
_NAMES = {" ".join(words(name)) for name in f"{_BLACK}, {_SEE_THROUGH}".split(", ")}
_COPY = re.compile(r"( copy)?( \d+)?( mov| mp4| mxf| png| tiff?)?$")


def is_black(name: str) -> bool:
    return _COPY.sub("", " ".join(words(name))) in _NAMES
