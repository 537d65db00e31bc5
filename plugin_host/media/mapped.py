"""Objects in files, with their large arrays mapped into memory and not read.

Processes then share one copy, and only the pages in use take memory. An array that already lies in
a mapped file is stored as a reference to it.
"""

import io
import mmap
import os
import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any
from weakref import WeakValueDictionary

import numpy as np
import xxhash

TEMPORARY_SUFFIX = ".job"
_LEAST_BYTES = 1 << 16  # a smaller array is pickled with the rest
_ALIGNMENT = 64
_TRAILER_BYTES = 16  # the pickle's length and its hash
_RELEASE_EVERY_S = 0.02
_NUMPY_NAMES = {"dtype", "ndarray", "scalar", "_reconstruct", "_frombuffer"}
_PLAIN_TYPES = {"slice", "range", "set", "frozenset", "bytearray", "complex"}


class _Mapping(mmap.mmap):
    path: str
    address: int


_MAPPINGS: WeakValueDictionary[str, _Mapping] = WeakValueDictionary()
_LOCK = threading.Lock()


def mapping_of(path: Path | str, writable: bool = False) -> mmap.mmap:
    """One for each file. It lasts as long as any array over it."""
    name = os.fspath(path)
    with _LOCK:
        if (mapping := _MAPPINGS.get(name)) is None:
            with opened(name, "r+b" if writable else "rb") as file:
                access = mmap.ACCESS_WRITE if writable else mmap.ACCESS_READ
                mapping = _MAPPINGS[name] = _Mapping(file.fileno(), 0, access=access)
            mapping.path, mapping.address = name, np.frombuffer(mapping, np.uint8, 1).ctypes.data
        return mapping


def dump(value: object, file: IO[bytes]) -> list[mmap.mmap]:
    """From the file's present place to its end. Returns the mappings that it refers to."""
    pickled = io.BytesIO()
    pickler = _Pickler(pickled, file)
    pickler.dump(value)
    rest = pickled.getbuffer()
    file.write(rest)
    file.write(len(rest).to_bytes(8) + xxhash.xxh3_64_digest(rest))
    return list(pickler.referred_to.values())


def load(path: Path | str, trusted: bool = False) -> tuple[Any, set[str]]:
    """The value, and the files that its arrays lie in. Raises if any is gone or cut short.

    Unless `trusted`, it can hold only arrays and `synth_core`'s own classes, and so run no code.
    """
    with opened(os.fspath(path), "rb") as file:
        file.seek(-_TRAILER_BYTES, os.SEEK_END)
        length, digest = int.from_bytes(file.read(8)), file.read(8)
        file.seek(-_TRAILER_BYTES - length, os.SEEK_END)
        rest = file.read(length)
    if xxhash.xxh3_64_digest(rest) != digest:
        raise pickle.UnpicklingError(f"{path} is damaged")
    unpickler = _Unpickler(rest, os.fspath(path), trusted)
    return unpickler.load(), unpickler.files


@contextmanager
def pages_released() -> Iterator[None]:
    """Meanwhile, pages that have been read are handed back, to be mapped again if they are needed.

    Otherwise a process would keep all that it had ever played. Windows does this by itself.
    """

    def release() -> None:
        while not is_over.wait(_RELEASE_EVERY_S):
            with _LOCK:
                mappings = list(_MAPPINGS.values())
            for mapping in mappings:
                with suppress(OSError, ValueError):
                    mapping.madvise(mmap.MADV_DONTNEED)
            mappings.clear()

    is_over = threading.Event()
    if hasattr(mmap, "MADV_DONTNEED"):
        threading.Thread(target=release, daemon=True).start()
    try:
        yield
    finally:
        is_over.set()


def opened(name: str, mode: str) -> IO[bytes]:
    """Windows opens a temporary file only as it was made."""
    shareable = getattr(os, "O_TEMPORARY", 0) if name.endswith(TEMPORARY_SUFFIX) else 0
    return open(name, mode, opener=lambda path, flags: os.open(path, flags | shareable))


class _Pickler(pickle.Pickler):
    def __init__(self, pickled: IO[bytes], file: IO[bytes]) -> None:
        super().__init__(pickled, protocol=5)
        self._file = file
        self.referred_to: dict[str, mmap.mmap] = {}
        self._written: dict[int, tuple[np.ndarray, int]] = {}
        with _LOCK:
            self._mappings = list(_MAPPINGS.values())

    def persistent_id(self, value: Any) -> Any:
        if type(value) is not np.ndarray or value.nbytes < _LEAST_BYTES or value.dtype.hasobject:
            return None
        form, address = (value.shape, value.dtype, value.strides), value.ctypes.data
        for mapping in self._mappings:
            if 0 <= address - mapping.address < len(mapping):
                self.referred_to[mapping.path] = mapping
                return mapping.path, address - mapping.address, *form
        if not (value.flags.c_contiguous or value.flags.f_contiguous):
            return None
        if id(value) not in self._written:
            self._file.write(bytes(-self._file.tell() % _ALIGNMENT))
            self._written[id(value)] = value, self._file.tell()
            self._file.write(value.ravel("K").view(np.uint8).data)
        return None, self._written[id(value)][1], *form


class _Unpickler(pickle.Unpickler):
    def __init__(self, pickled: bytes, path: str, trusted: bool) -> None:
        super().__init__(io.BytesIO(pickled))
        self._path, self._trusted = path, trusted
        self._arrays: dict[Any, np.ndarray] = {}
        self.files: set[str] = set()

    def persistent_load(self, pid: Any) -> np.ndarray:
        if pid not in self._arrays:
            path, offset, shape, dtype, strides = pid
            if dtype.hasobject:
                raise pickle.UnpicklingError("an array of objects cannot be mapped")
            self.files.add(path := path or self._path)
            self._arrays[pid] = np.ndarray(shape, dtype, mapping_of(path), offset, strides)
        return self._arrays[pid]

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        known = {"numpy": _NUMPY_NAMES, "builtins": _PLAIN_TYPES}.get(package, ())
        if self._trusted or name in known:
            return super().find_class(module, name)
        found = super().find_class(module, name) if package == "synth_core" else None
        if not (isinstance(found, type) and found.__module__ == module):
            raise pickle.UnpicklingError(f"{module}.{name} is not ours")
        return found
