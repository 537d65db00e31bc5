"""Where a take goes. A performance cannot be made again, so none is ever thrown away."""

import itertools
import os
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from plugin_host.live.callback import AudioCallback
from plugin_host.media.output import Outputs
from plugin_host.midi.takes import TakeTrack, Timed, take_bytes, write_take
from synth_core.errors import GrainwalkError, warn

SAVE_EVERY_S = 0.25
_SUFFIXES = (".mid", ".midi", ".smf")
_ROOM_BYTES = 1 << 20


class Recorder:
    """Making one refuses a file that could not be written, before a note is played."""

    def __init__(self, path: Path, sources: Sequence[Path], force: bool) -> None:
        if path.suffix.lower() not in _SUFFIXES:
            cure = path / "take.mid" if path.is_dir() else path.with_suffix(".mid")
            raise GrainwalkError(
                f"--record saves MIDI, so {path} will not do. Name it {cure}, and render that."
            )
        self.path = path
        self._sources, self._force = sources, force
        self._stored: bytes | None = None  # what this run last put under the name
        self._earlier_count = 0  # of this run's takes that are in `_numbered_paths`
        self._numbered_paths: list[Path] = []
        with Outputs(sources, force) as outputs:
            outputs.claim(path, _ROOM_BYTES)

    @contextmanager
    def saving(self, callback: AudioCallback) -> Iterator[None]:
        """Keeps the file up to date, since closing a Windows console leaves no time to save.

        It has its own thread, so that a slow disk holds up neither the sound nor a locate.
        """
        performance, is_over = callback.performance, threading.Event()
        backing, sample_rate = callback.source.backing, callback.source.sample_rate
        fixed = [TakeTrack(sample_rate, backing)] if backing else []

        def keep_up() -> None:
            take, track, count, is_stale = performance.take, TakeTrack(sample_rate), 0, False
            while not is_over.wait(SAVE_EVERY_S):
                if performance.take is not take:  # a punch-in
                    take, track, count = performance.take, TakeTrack(sample_rate), 0
                for timed in take[count:]:
                    track.add(*timed)
                    count, is_stale = count + 1, True
                if is_stale:
                    earlier = performance.earlier_takes[self._earlier_count :]
                    content = take_bytes([*fixed, track], 0)
                    try:
                        self._store([[*backing, *each] for each in earlier], content, sample_rate)
                        is_stale = False
                    except (GrainwalkError, OSError) as error:
                        warn(f"The take is not being saved as it plays; Ctrl-C saves it. {error}")

        thread = threading.Thread(target=keep_up, name="recorder", daemon=True)
        thread.start()
        try:
            yield
        finally:
            is_over.set()
            thread.join()

    def save(self, takes: Sequence[Sequence[Timed]], sample_rate: int, samples: int) -> list[Path]:
        """The last take gets the name. Returns the numbered files that hold the earlier ones."""
        try:
            content = take_bytes([TakeTrack(sample_rate, takes[-1])], samples)
            self._store(takes[self._earlier_count : -1], content, sample_rate)
        except (GrainwalkError, OSError) as error:
            # Not mkdtemp, whose files on Windows stay private wherever they are moved.
            folder = Path(tempfile.gettempdir(), f"grainwalk-take-{os.urandom(4).hex()}")
            folder.mkdir()
            refuge = folder / self.path.name
            for take, path in zip(takes, [*_numbered(refuge, len(takes) - 1), refuge], strict=True):
                write_take(path, take, sample_rate, samples)
            raise GrainwalkError(
                f"{str(error).rstrip('.')}. The take was saved as {refuge} instead."
            ) from None
        return self._numbered_paths

    def _store(self, earlier: Sequence[Sequence[Timed]], content: bytes, sample_rate: int) -> None:
        """`earlier` holds the takes that have been replaced since the last call."""
        found = self.path.read_bytes() if self.path.is_file() else None
        is_replaced = self._force or (found is not None and found == self._stored)
        kept = [] if found is None or is_replaced else [found]
        kept += [take_bytes([TakeTrack(sample_rate, take)], 0) for take in earlier]
        paths = _numbered(self.path, len(kept))
        with Outputs(self._sources, is_replaced) as outputs:
            for path, each in zip([*paths, self.path], [*kept, content], strict=True):
                outputs.claim(path).write_bytes(each)
        self._stored = content
        self._earlier_count += len(earlier)
        self._numbered_paths += paths


def _numbered(path: Path, count: int) -> list[Path]:
    names = (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(1))
    return list(itertools.islice((name for name in names if not name.exists()), count))
