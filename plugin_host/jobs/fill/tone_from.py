"""The recordings of `--tone-from`, reduced to their clean tone."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from plugin_host.base.progress import progress
from plugin_host.media.header import Header
from plugin_host.media.read import decode
from plugin_host.media.sources import find_sources
from synth_core.errors import GrainwalkError, warn
from synth_core.room_tone.spare import SpareTone


@dataclass(frozen=True)
class ToneFrom:
    paths: tuple[Path, ...] = ()  # every file that was named or found
    by_rate: Mapping[int, Mapping[Path, SpareTone]] = field(default_factory=dict)

    def for_take(self, take: Header) -> list[SpareTone]:
        """Without the take itself, whose spare tone could hold the very sound to be replaced."""
        found = self.by_rate.get(take.sample_rate, {})
        return [tone for path, tone in found.items() if path != take.path.resolve()]


def read_tone_from(texts: Sequence[str], sample_rates: Iterable[int]) -> ToneFrom:
    """`texts` are files, folders or patterns; `sample_rates` are those of the takes to fill."""
    if not texts:
        return ToneFrom()
    sources = find_sources(texts, Path())
    by_rate: dict[int, dict[Path, SpareTone]] = {rate: {} for rate in sample_rates}
    total_s = round(sum(header.duration_s for header in sources.takes))
    without = []
    with progress("Gathering tone", total_s, 1) as advance:
        for header in sources.takes:
            for rate, found in by_rate.items():
                try:
                    audio = decode(header, rate, header.layout)
                except GrainwalkError as problem:
                    sources.reject(header.path, problem)
                    break
                if tone := SpareTone.of(header.path.name, audio, rate):
                    found[header.path.resolve()] = tone
                elif header.path not in without:
                    without.append(header.path)
            advance(round(header.duration_s))
    if not all(by_rate.values()):
        raise GrainwalkError(
            f"{', '.join(texts)} has no clean room tone. Use a wild track, or a take with a pause "
            "of 0.3 s or more."
        )
    if without:
        others = f" and {len(without) - 1} more" if without[1:] else ""
        warn(f"No clean room tone was found in {without[0]}{others}.")
    return ToneFrom(sources.paths, by_rate)
