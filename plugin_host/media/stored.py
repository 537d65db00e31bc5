"""A large library kept in the cache, decoded and indexed, so that a render maps what it plays.

An entry is found by its files' names, sizes and dates, and by the code that made it. Losing one
costs only time.
"""

import contextlib
import functools
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
import xxhash

import synth_core
from plugin_host.base.layout import Layout
from plugin_host.media import mapped
from plugin_host.media.cache import cache_folder
from plugin_host.media.header import Header
from plugin_host.media.preallocate import preallocate
from plugin_host.media.read import decode
from plugin_host.media.sources import find_sources
from plugin_host.media.textures import TextureSpec, audible, load_corpus
from synth_core.errors import noted_warnings, warn
from synth_core.methods.catalog import DEFAULT_METHOD
from synth_core.texture import Texture

WORTH_STORING_BYTES = 128 << 20  # of decoded audio; less is loaded about as soon
MAX_STORED_BYTES = 16 << 30
_SPARE_DISK_BYTES = 10 << 30  # left free for the stems
_IN_USE_S = 6 * 3600  # another render may still open an entry that is this fresh
_SPARE_SAMPLES = 1024  # a resampler's output may be a little longer than its share
_ENTRY_SUFFIX, _AUDIO_SUFFIX = ".entry", ".audio"

T = TypeVar("T")

_KEYS: WeakKeyDictionary[Texture, str] = WeakKeyDictionary()


def stored_texture(spec: TextureSpec, sample_rate: int, layout: Layout) -> Texture:
    def make() -> Texture:
        corpus = load_corpus(spec, sample_rate, layout, _stored_audio)
        return Texture(corpus, spec.method, spec.settings)

    key = repr((spec, sample_rate, layout, _stamps(find_sources(spec.sources, spec.folder).paths)))
    texture = _kept(key, make) if spec.method == DEFAULT_METHOD else make()
    _KEYS[texture] = key
    return texture


def kept_with(texture: Texture, recipe: str, make: Callable[[], T]) -> T:
    """What `make` gives for a texture: from the cache, if that is where the texture is from."""
    return _kept(_KEYS[texture] + recipe, make) if is_stored(texture) else make()


def is_stored(texture: Texture) -> bool:
    return texture in _KEYS and texture.method_name == DEFAULT_METHOD


def _stored_audio(header: Header, sample_rate: int, layout: Layout) -> np.ndarray:
    def decoded() -> np.ndarray:
        samples = header.samples * sample_rate // header.sample_rate + _SPARE_SAMPLES
        room = None
        with contextlib.suppress(OSError):  # then it is decoded in memory
            room = _new_audio(layout.channels, samples)
        return audible(header, sample_rate, decode(header, sample_rate, layout, room))

    files = header.path, *header.other_files
    return _kept(repr((files, _stamps(filter(Path.exists, files)), sample_rate, layout)), decoded)


def _new_audio(channels: int, samples: int) -> np.ndarray:
    size = 4 * channels * samples
    path = _folder_with_room(size) / f"{uuid.uuid4().hex}{_AUDIO_SUFFIX}"
    with path.open("wb") as file:
        preallocate(file, size)
        file.truncate(size)
    return np.ndarray((channels, samples), np.float32, mapped.mapping_of(path, writable=True))


def _kept(key: str, make: Callable[[], T]) -> T:
    """Its warnings are given each time."""
    name = xxhash.xxh3_128_hexdigest(ascii((_code_version(), key)).encode()) + _ENTRY_SUFFIX
    if (found := _loaded(_folder() / name)) is not None:
        for message in found[1]:
            warn(message)
        return cast(T, found[0])
    with noted_warnings() as warnings:
        value = make()
    with contextlib.suppress(OSError):
        _store((value, warnings), _folder_with_room(0) / name)
    found = _loaded(_folder() / name)  # so that its arrays are mapped from now on
    return value if found is None else cast(T, found[0])


def _loaded(entry: Path) -> tuple[object, list[str]] | None:
    try:
        (value, warnings), files = mapped.load(entry)
    except Exception:  # damage surfaces as almost any error
        return None
    for path in (os.fspath(entry), *files):
        with contextlib.suppress(OSError):
            os.utime(path)
    return value, warnings


def _store(value: object, entry: Path) -> None:
    """Nothing checks an array when it is mapped, so all are on the drive before they are named."""
    part = entry.with_name(f"{uuid.uuid4().hex}{_ENTRY_SUFFIX}")
    try:
        with part.open("wb") as file:
            for mapping in mapped.dump(value, file):
                with contextlib.suppress(OSError):  # one that is only read has nothing to flush
                    mapping.flush()
            file.flush()
            os.fsync(file.fileno())
        part.replace(entry)
    finally:
        part.unlink(missing_ok=True)


def _folder() -> Path:
    return cache_folder().absolute() / "library"


def _folder_with_room(size_bytes: int) -> Path:
    """Drops what was used longest ago. Raises if the drive has no room to spare."""
    folder, entries = _folder(), []
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.iterdir():
        with contextlib.suppress(OSError):  # another run may be doing the same
            if path.suffix in (_ENTRY_SUFFIX, _AUDIO_SUFFIX):
                entries.append(((status := path.stat()).st_mtime, status.st_size, path))
    excess = size_bytes + max(
        sum(size for _, size, _ in entries) - MAX_STORED_BYTES,
        _SPARE_DISK_BYTES - shutil.disk_usage(folder).free,
    )
    for used, size, path in sorted(entries):
        if excess > 0 and used < time.time() - _IN_USE_S:
            with contextlib.suppress(OSError):
                path.unlink()
                excess -= size
    if shutil.disk_usage(folder).free < size_bytes + _SPARE_DISK_BYTES:
        raise OSError("no room")
    return folder


def _stamps(paths: Iterable[Path]) -> list[object]:
    found = ((path.resolve(), path.stat()) for path in paths)
    return [(path, it.st_size, it.st_mtime_ns, it.st_ctime_ns, it.st_ino) for path, it in found]


@functools.cache
def _code_version() -> str:
    """Of all that decodes and indexes, so that no change to it can meet an older entry."""
    import soundfile
    import soxr

    libraries = np.__version__, soundfile.__libsndfile_version__, soxr.__version__
    digest = xxhash.xxh3_128(repr(libraries).encode())
    for folder in (Path(synth_core.__file__).parent, Path(__file__).parent):
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()
