"""Progress bars, shown only on a terminal, and messages that do not tear them."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator

_BAR = "{desc} {percentage:3.0f}%|{bar}| {n:.0f}/{total:.0f} s of audio, {remaining} to go"
_QUIET_START_S = 0.3


@contextlib.contextmanager
def progress(label: str, total_samples: int, sample_rate: int) -> Iterator[Callable[[int], object]]:
    """Yields `advance(samples)`, to be called with each amount of audio that is done."""
    if not sys.stderr.isatty() or total_samples <= 0:
        yield lambda samples: None
        return
    from tqdm import tqdm

    with tqdm(
        desc=label,
        total=total_samples,
        unit_scale=1 / sample_rate,
        bar_format=_BAR,
        delay=_QUIET_START_S,
        dynamic_ncols=True,
        leave=False,
    ) as bar:
        yield lambda samples: bar.update(min(samples, total_samples - bar.n))


@contextlib.contextmanager
def busy(label: str) -> Iterator[None]:
    """For work of unknown length: once it has taken a second, show a running clock."""
    if not sys.stderr.isatty():
        yield
        return
    done = threading.Event()

    def show() -> None:
        if done.wait(1):
            return
        from tqdm import tqdm

        with tqdm(desc=label, bar_format="{desc} {elapsed}", leave=False) as clock:
            while not done.wait(1):
                clock.refresh()

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def print_message(line: str) -> None:
    """Print to standard error, above any bar."""
    if "tqdm" in sys.modules:
        from tqdm import tqdm

        tqdm.write(line, file=sys.stderr)
    else:
        print(line, file=sys.stderr)
