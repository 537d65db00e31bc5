"""Find the subcommand, run it, and turn whatever goes wrong into one line."""

import argparse
import contextlib
import difflib
import importlib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import NoReturn

from plugin_host.base.progress import print_message
from synth_core.cores import keep_numpy_on_one_thread
from synth_core.errors import GrainwalkError, GrainwalkWarning, suggest

COMMANDS = {
    "demo": "write a starter session and render it; needs no recordings",
    "extend": "make ambience of any length from recordings",
    "render": "render a session to stems, a mix and DAW projects",
    "analyze": "describe recordings, and list their events",
    "spot": "turn an EDL, an AAF or markers into a session, or follow a re-cut",
    "fill": "fill the holes in dialogue with its own room tone",
    "play": "play textures live, steered by MIDI",
    "ui": "cut a reel against picture, or explore recordings, in the browser",
    "install": "put grainwalk inside your DAW",
    "preset": "write a preset that has the plugin play a session or recordings",
}
_EXAMPLES = """\
examples:
  grainwalk demo
  grainwalk extend wind.wav -d 5m -o wind-long.wav
  grainwalk spot reel1.edl --fps 25 --by-slate --texture library -o reel1.toml
  grainwalk render reel1.toml -o reel1 --daw aaf

`grainwalk COMMAND --help` lists a command's options."""
_STRAY_WORD = "Put quotes around a name with spaces, and repeat an option for each of its values."
_CLOSE_SPELLING = 0.75  # one wrong letter in four
_SHORTEST_STEM = 3  # of a flag that was cut short, as in --dur


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message.rstrip('.')}. See `{self.prog} --help`.\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    _tolerate_any_file_name()
    keep_numpy_on_one_thread()
    try:
        with _plain_warnings(), _stop_signals_as_ctrl_c():
            _run(list(sys.argv[1:] if arguments is None else arguments))
            sys.stdout.flush()
    except GrainwalkError as error:
        return _fail(str(error))
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}.")
    except MemoryError:
        return _fail("There is not enough memory. Use fewer or shorter recordings.")
    except KeyboardInterrupt as stop:
        print_message("Stopped.")
        return 128 + int(stop.args[0] if stop.args else signal.SIGINT)
    return 0


def _run(arguments: list[str]) -> None:
    name = arguments[0] if arguments else "--help"
    if name == "--version":
        from importlib.metadata import version

        print(f"grainwalk {version('grainwalk')}")
    elif name == "help" and arguments[1:]:
        _run([arguments[1], "--help"])
    elif name in ("-h", "--help", "help"):
        print(_overview())
    elif name in COMMANDS:
        _run_command(name, arguments[1:])
    else:
        _Parser().exit(2, f"error: '{name}' is not a command. {_command_hint(name)}\n")


def _command_hint(word: str) -> str:
    if word.lower().endswith(".toml"):
        return "For a session, write: grainwalk render SESSION.toml -o DIR"
    if "." in word or ":" in word:
        return "For a recording, write: grainwalk extend SOURCE -d 5m -o OUT.wav"
    return suggest(word, COMMANDS)


def _run_command(name: str, arguments: list[str]) -> None:
    command = importlib.import_module(f"plugin_host.cli.{name}")
    parser = _Parser(
        prog=f"grainwalk {name}",
        description=f"{COMMANDS[name][0].upper()}{COMMANDS[name][1:]}.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    command.add_arguments(parser)
    args, unknown = parser.parse_known_intermixed_args(arguments)
    if unknown:
        hint = _flag_hint(unknown[0], parser) if unknown[0].startswith("-") else _STRAY_WORD
        parser.exit(2, f"error: {parser.prog} does not take '{unknown[0]}'. {hint}\n")
    command.run(args)


def _flag_hint(typed: str, parser: argparse.ArgumentParser) -> str:
    """Flags are compared without their dashes, which would make any two look alike."""
    shown = (action for action in parser._actions if action.help != argparse.SUPPRESS)
    flags = [flag for action in shown for flag in action.option_strings if flag[:2] == "--"]
    names = {flag.lstrip("-"): flag for flag in flags}
    word = typed.partition("=")[0].lstrip("-").casefold().replace("_", "-")
    close = difflib.get_close_matches(word, names, n=1, cutoff=_CLOSE_SPELLING) or [
        name
        for name in names
        if len(word) >= _SHORTEST_STEM
        and any(part.startswith(word) for part in (name, *name.split("-")))
    ]
    if len(close) == 1:
        return f"Did you mean '{names[close[0]]}'?"
    return f"Choose from: {', '.join(names[name] for name in close or names if name != 'help')}."


def _overview() -> str:
    commands = "\n".join(f"  {name:9}{summary}" for name, summary in COMMANDS.items())
    return (
        "usage: grainwalk COMMAND [OPTIONS]\n       grainwalk --version\n\n"
        "Score a reel's backgrounds from short field recordings, extended without a loop.\n\n"
        f"commands:\n{commands}\n\n{_EXAMPLES}"
    )


def _fail(message: str) -> int:
    print_message(f"error: {message}")
    return 1


def _tolerate_any_file_name() -> None:
    """A name that the terminal cannot encode must not fail a render that has finished."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    shown: set[str] = set()

    def show(message: Warning | str, *_details: object, **_more: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print_message(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", GrainwalkWarning)
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def _stop_signals_as_ctrl_c() -> Iterator[None]:
    """Let `kill` and a closed terminal unwind as Ctrl-C does, which removes unfinished files."""
    owner = os.getpid()

    def stop(number: int, _frame: object) -> None:
        if os.getpid() != owner:  # a forked worker inherits the handler, and has nothing to undo
            os._exit(128 + number)
        raise KeyboardInterrupt(number)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    in_main_thread = threading.current_thread() is threading.main_thread()
    taken = [n for n in numbers if in_main_thread and signal.getsignal(n) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
