"""One run of `grainwalk play`: from the devices being opened to the take being saved."""

import os
import shlex
import subprocess
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, nullcontext, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from plugin_host.base.layout import Layout
from plugin_host.base.timecode import format_time, to_samples
from plugin_host.live import running
from plugin_host.live.callback import AudioCallback
from plugin_host.live.device import Device, find_output
from plugin_host.live.display import display_for
from plugin_host.live.monitor import speakers_for
from plugin_host.live.recorder import Recorder
from plugin_host.live.source import LiveSource
from plugin_host.midi.ports import MidiInput, NoMidiError, open_input
from synth_core.errors import GrainwalkError, warn


@dataclass(frozen=True)
class PlayJob:
    load: Callable[[], LiveSource]  # slow, so it is called once all else has been checked
    files_read: Sequence[Path]
    command: Sequence[str]  # the one that renders the same, less its take, length and output
    device: str | None
    port: str | None
    speakers: Layout | None
    block_samples: int | None
    follow_timecode: bool
    duration_s: Fraction | None
    record: Path | None
    force: bool

    def run(self) -> None:
        recorder = Recorder(self.record, self.files_read, self.force) if self.record else None
        device = find_output(self.device)
        if self.speakers and self.speakers.channels > device.channels:
            raise GrainwalkError(
                f"--channels: {device} has {device.channels}, too few for {self.speakers.name}. "
                "Leave the flag out, or choose another --device."
            )
        with closing(self._open_midi()) as midi, ExitStack() as cleanup:
            callback, stream = self._connect(self.load(), device, midi)
            cleanup.callback(device.close, stream)
            with running.one_interruption() as is_ending:
                try:
                    self._play(callback, recorder, lambda: device.start(stream), is_ending)
                finally:
                    is_ending.set()
                    if callback.blocks:
                        self._finish(callback, recorder)
        if callback.error is not None:
            raise _as_message(callback.error)

    def _open_midi(self) -> MidiInput:
        try:
            return open_input(self.port)
        except NoMidiError as error:
            if self.record or self.follow_timecode:
                raise
            warn(f"Playing without MIDI. {error}")
            return MidiInput([], "none")

    def _connect(
        self, source: LiveSource, device: Device, midi: MidiInput
    ) -> tuple[AudioCallback, Any]:
        speakers = self.speakers or speakers_for(source.layout, device.channels)
        rate = device.rate_for(source.sample_rate, speakers.channels)
        callback = AudioCallback(
            source,
            midi.poll,
            speakers,
            rate,
            follow_timecode=self.follow_timecode,
            is_recorded=self.record is not None,
            length_samples=to_samples(self.duration_s, source.sample_rate)
            if self.duration_s
            else None,
        )
        stream = device.open(callback.fill, rate, speakers.channels, self.block_samples)
        if callback.follower:
            callback.follower.latency_samples = round(stream.latency * source.sample_rate)
        own, theirs = (f"{each / 1000:g} kHz" for each in (source.sample_rate, rate))
        channels = _converted(source.layout.name, speakers.name)
        print(f"Playing {source.name} on {device}: {channels}, {_converted(own, theirs)}")
        print(f"MIDI input: {midi.description}. Ctrl-C stops.", flush=True)
        return callback, stream

    def _play(
        self,
        callback: AudioCallback,
        recorder: Recorder | None,
        start: Callable[[], None],
        is_ending: threading.Event,
    ) -> None:
        display = display_for(callback, self.record is not None)
        saving = recorder.saving(callback) if recorder else nullcontext()
        with running.calm_interpreter(), running.deferred_warnings() as warned, saving:
            try:
                with suppress(KeyboardInterrupt):  # the usual way to stop
                    start()
                    running.mind(callback, display, warned)
            finally:
                is_ending.set()
                running.fade_out(callback, display)

    def _finish(self, callback: AudioCallback, recorder: Recorder | None) -> None:
        """Saves before it prints, since the terminal may be gone."""
        source, performance = callback.source, callback.performance
        played_s = Fraction(callback.samples_played, source.sample_rate)
        lines = [f"Played {format_time(played_s, None)}; drop-outs: {callback.drop_outs}"]
        if recorder:
            takes = [*performance.earlier_takes, performance.take]
            earlier = recorder.save(
                [[*source.backing, *take] for take in takes],
                source.sample_rate,
                0 if self.follow_timecode else callback.samples_played,
            )
            lines.append(
                f"Saved {recorder.path}: {len(performance.take)} message(s). To render it:"
            )
            lines.append(f"  {self._render_command(callback, recorder.path, played_s)}")
            if earlier:
                lines.append(f"Earlier takes are kept as {', '.join(map(str, earlier))}")
        print("\n".join(lines))
        if recorder and not self.follow_timecode:
            _warn_if_past_the_end(source, callback.samples_played)

    def _render_command(self, callback: AudioCallback, take: Path, played_s: Fraction) -> str:
        words = ["grainwalk", *self.command, "--midi", str(take)]
        if callback.source.plan.has_timeline:
            words += ["-o", str(take.with_suffix(""))]
        else:
            length = f"{float(played_s):.6f}".rstrip("0").rstrip(".")  # enough to name a sample
            words += ["-d", length, "-o", str(take.with_suffix(".wav"))]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _warn_if_past_the_end(source: LiveSource, samples: int) -> None:
    if samples > source.samples:
        warn(
            f"The take runs past the session's end, where a render stops. To render all of it, "
            f"give the last scenes end = {-(-samples // source.sample_rate)} or later."
        )


def _converted(own: str, played: str) -> str:
    return own if own == played else f"{own} as {played}"


def _as_message(error: BaseException) -> GrainwalkError:
    if isinstance(error, GrainwalkError):
        return GrainwalkError(f"Playing stopped. {error}")
    return GrainwalkError(
        f"Playing stopped on a fault in grainwalk or a plugin ({type(error).__name__}: {error}). "
        "Please report it, with the session and the take."
    )
