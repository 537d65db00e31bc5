"""Where a take goes. A performance cannot be made again, so none is ever thrown away."""

import itertools
import tempfile
from collections.abc import Sequence
from pathlib import Path

from plugin_host.media.output import Outputs
from plugin_host.midi.takes import Timed, write_take
from synth_core.errors import GrainwalkError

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
        with Outputs(sources, force) as outputs:
            outputs.claim(path, _ROOM_BYTES)

    def save(self, takes: Sequence[Sequence[Timed]], sample_rate: int, samples: int) -> list[Path]:
        """The last take gets the name. Returns the numbered files that hold the earlier ones."""
        try:
            return self._save(takes, sample_rate, samples)
        except (GrainwalkError, OSError) as error:
            refuge = Path(tempfile.mkdtemp(prefix="grainwalk-take-")) / self.path.name
            for take, path in zip(takes, [*_numbered(refuge, len(takes) - 1), refuge], strict=True):
                write_take(path, take, sample_rate, samples)
            raise GrainwalkError(
                f"{str(error).rstrip('.')}. The take was saved as {refuge} instead."
            ) from None

    def _save(self, takes: Sequence[Sequence[Timed]], sample_rate: int, samples: int) -> list[Path]:
        with Outputs(self._sources, self._force) as outputs:
            newest = outputs.claim(self.path)
            earlier: list[Sequence[Timed] | Path] = list(takes[:-1])
            if self.path.exists() and not self._force:
                earlier.insert(0, self.path)
            paths = _numbered(self.path, len(earlier))
            for take, path in zip(earlier, paths, strict=True):
                if isinstance(take, Path):
                    outputs.claim(path).write_bytes(take.read_bytes())
                else:
                    write_take(outputs.claim(path), take, sample_rate, samples)
            write_take(newest, takes[-1], sample_rate, samples)
        return paths


def _numbered(path: Path, count: int) -> list[Path]:
    names = (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(1))
    return list(itertools.islice((name for name in names if not name.exists()), count))
