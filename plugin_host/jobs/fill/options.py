"""What one call asks of every take in it."""

from dataclasses import dataclass
from pathlib import Path

from plugin_host.base.timecode import FrameRate


@dataclass(frozen=True)
class FillOptions:
    """Ranges and times are text, since each take reads them by its own clock."""

    holes: tuple[str, ...] = ()  # with none and no `labels`, the take's digital silence is filled
    labels: Path | None = None
    avoid: tuple[str, ...] = ()
    max_gap: str | None = None
    channels: tuple[int, ...] = ()  # counted from 1; with none, all
    tone_only: bool = False
    frame_rate: FrameRate | None = None
    seed: int = 0
    force: bool = False
