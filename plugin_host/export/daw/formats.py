"""The project formats, and what each can hold. `plugin_host.export.daw.<name>.write` writes one."""

from dataclasses import dataclass

from synth_core.errors import GrainwalkError, suggest
from synth_core.parameters import Parameter

HANDLES = Parameter("handles", 2.0, "audio kept beyond each end of a clip", 0, 60, "s")


@dataclass(frozen=True)
class Format:
    name: str
    suffix: str
    media_folder: str  # within the project's folder or archive
    is_archive: bool = False
    mono_files_only: bool = False
    joins_mono_files: bool = False  # whether a split-mono set can be one clip
    holds_gain: bool = True
    has_faders: bool = True
    holds_float: bool = True


FORMATS = {
    each.name: each
    for each in (
        Format("reaper", ".rpp", "Media"),
        # Ardour expects one folder in interchange, so its name must not follow the session's.
        Format("ardour", ".ardour", "interchange/ardour/audiofiles", joins_mono_files=True),
        Format(
            "aaf", ".aaf", "Audio Files", mono_files_only=True, holds_float=False, has_faders=False
        ),
        Format("dawproject", ".dawproject", "audio", is_archive=True),
        Format("otio", ".otio", "media", holds_gain=False, has_faders=False),
    )
}
_OPENED_BY = {
    "aaf": ("protools", "resolve", "davinciresolve", "nuendo", "logic", "mediacomposer"),
    "dawproject": ("cubase", "studioone", "bitwig"),
}


def format_named(name: str) -> Format:
    word = "".join(filter(str.isalnum, str(name).casefold()))
    if word in FORMATS:
        return FORMATS[word]
    imported = [f"For that program, use '{key}'." for key, by in _OPENED_BY.items() if word in by]
    cure = imported[0] if imported else suggest(name, FORMATS)
    raise GrainwalkError(f"'{name}' is not a DAW project format. {cure}")


def product_version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("grainwalk")
    except PackageNotFoundError:  # run from a checkout
        return "0"
