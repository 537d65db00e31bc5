"""In an AAF, Pro Tools writes fades, and edits between frames, as clips. They belong to others."""

import itertools
from dataclasses import replace

from plugin_host.cues.model import Cue

_NAMES = {
    *("Fade", "Fondu", "Fundido", "페이드", "淡变", "淡變"),
    *("Sample accurate edit", "Samplegenaue Bearbeitung", "Edición con precisión de muestra"),
    *("Modification à l'échantillon près", "サンプル精度編集", "샘플 단위 정밀 편집"),
    *("精确采样编辑", "精確取樣編輯"),
}


def with_fades_joined(clips: list[Cue]) -> list[Cue]:
    """The clips of one track, each grown over the fades that touch it. A crossfade is halved."""
    kept: list[Cue] = []
    fades: list[Cue] = []
    for is_fade, group in itertools.groupby(clips, lambda clip: clip.name.strip() in _NAMES):
        if is_fade:
            fades = _unbroken(list(group))
            if kept and kept[-1].end == fades[0].start:
                kept[-1] = replace(kept[-1], end=fades[0].end)
            continue
        first, *rest = group
        if fades and fades[-1].end == first.start:
            start = fades[-1].start
            if kept and kept[-1].end == first.start:
                start = (start + first.start) / 2
                kept[-1] = replace(kept[-1], end=start)
            footage = first.footage and first.footage.after(start - first.start)
            first = replace(first, start=start, footage=footage)
        kept += [first, *rest]
    return kept


def _unbroken(pieces: list[Cue]) -> list[Cue]:
    runs = pieces[:1]
    for piece in pieces[1:]:
        if piece.start == runs[-1].end:
            runs[-1] = replace(runs[-1], end=piece.end)
        else:
            runs.append(piece)
    return runs
