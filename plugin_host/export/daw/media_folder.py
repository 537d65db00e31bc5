"""The audio files that a project plays."""

import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from plugin_host.base.file_names import safe_name
from plugin_host.base.layout import Layout
from plugin_host.base.timecode import parse_timecode, to_samples
from plugin_host.export.daw.formats import Format
from plugin_host.export.daw.timeline import Media, MediaFile, plain_text
from plugin_host.media.bwf import wav_bytes
from plugin_host.media.channel_files import ChannelWriter, claim_wavs, wav_names
from plugin_host.media.output import Outputs
from plugin_host.media.temporary import temporary_beside
from plugin_host.session.model import Session
from synth_core.arrays import Audio

Blocks = Callable[[], Iterable[Audio]]


class MediaFolder:
    """`claim` a file, or a split-mono set, and then `write` it."""

    def __init__(
        self, project: Path, form: Format, session: Session, outputs: Outputs, split_mono: bool
    ) -> None:
        self.is_split = split_mono or form.mono_files_only
        # Clips are faded and turned up later, which 16 bits would not survive.
        self.bits = max(session.bits, 24) if form.holds_float else 24
        self.archived_bytes = 0
        self._project, self._format, self._session, self._outputs = project, form, session, outputs
        self._taken: set[str] = set()
        self._layouts: dict[tuple[MediaFile, ...], Layout] = {}

    def claim(self, name: str, layout: Layout, samples: int, time_reference: int = 0) -> Media:
        links = [f"{self._format.media_folder}/{file}" for file in self._free_names(name, layout)]
        if self._format.is_archive:
            temporaries = [temporary_beside(self._project) for _ in links]
            self.archived_bytes += wav_bytes(samples, layout.channels, self.bits)
        else:
            paths = [self._project.parent / link for link in links]
            temporaries = claim_wavs(self._outputs, paths, samples, layout, self.bits)
        files = tuple(map(MediaFile, links, temporaries))
        self._layouts[files] = layout
        return Media(plain_text(name), files, samples, self._stamp(time_reference), gain=1.0)

    def write(self, media: Media, blocks: Blocks) -> Media:
        """Audio that would clip is written again lower, for the clip's gain to make up."""
        peak = self._write(media, blocks)
        if peak <= 1 or self.bits == 32:
            return media
        media = replace(media, gain=media.gain / 2 ** math.ceil(math.log2(peak)))
        self._write(media, blocks)
        return media

    def discard_archived(self) -> None:
        """An archive's files are no outputs themselves, so nobody else removes them."""
        if self._format.is_archive:
            for file in (file for files in self._layouts for file in files):
                file.temporary.unlink(missing_ok=True)

    def _write(self, media: Media, blocks: Blocks) -> float:
        with ExitStack() as files:
            writer = ChannelWriter(
                [file.temporary for file in media.files],
                self._layouts[media.files],
                files,
                sample_rate=self._session.sample_rate,
                bits=self.bits,
                time_reference=media.time_reference,
                frame_rate=self._session.frame_rate,
                description=media.name,
                samples=media.samples,
            )
            for block in blocks():
                writer.write(block if media.gain == 1 else block * media.gain)
        return max(clipping.peak for clipping in writer.clippings)

    def _free_names(self, name: str, layout: Layout) -> list[str]:
        stem, number = safe_name(name), 1
        names = wav_names(stem, layout, self.is_split)
        while self._taken & {each.casefold() for each in (*names, stem)}:
            number += 1
            stem = f"{safe_name(name)} {number}"
            names = wav_names(stem, layout, self.is_split)
        self._taken |= {each.casefold() for each in (*names, stem)}
        return names

    def _stamp(self, time_reference: int) -> int:
        """A handle that begins before 00:00:00:00 begins on the evening before."""
        rate = self._session.frame_rate
        day_s = parse_timecode("24:00:00:00", rate) if rate else 24 * 3600
        before_midnight = time_reference + to_samples(day_s, self._session.sample_rate)
        return before_midnight if time_reference < 0 else time_reference
