"""Building the shim for this installation, and putting it where hosts look."""

import importlib.metadata
import importlib.util
import os
import platform
import plistlib
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from plugin_host.media.temporary import temporary_beside
from plugin_host.vst3 import child
from plugin_host.vst3.state import CLASS_ID
from synth_core.errors import GrainwalkError

NAME = "grainwalk"
SOURCES = Path(__file__).with_name("shim")
FLAGS = ("-std=c11", "-O2", "-Wall", "-Wextra", "-Wno-unused-parameter", "-Werror")
_OLDEST_MACOS = "11.0"


@dataclass(frozen=True)
class System:
    name: str  # as in sys.platform
    processor: str  # x86_64 or aarch64

    @classmethod
    def this(cls) -> "System":
        machine = platform.machine().lower()
        return cls(sys.platform, {"amd64": "x86_64", "arm64": "aarch64"}.get(machine, machine))

    @property
    def library(self) -> Path:
        """Within the bundle."""
        if self.name == "darwin":
            return Path("Contents/MacOS", NAME)
        if self.name == "win32":
            return Path(f"Contents/{self.processor.replace('aarch', 'arm')}-win/{NAME}.vst3")
        return Path(f"Contents/{self.processor}-linux/{NAME}.so")

    @property
    def zig(self) -> list[str]:
        names = {"darwin": f"macos.{_OLDEST_MACOS}", "win32": "windows-gnu"}
        target = f"{self.processor}-{names.get(self.name, 'linux-gnu')}"
        return [sys.executable, "-m", "ziglang", "cc", "-target", target]


def log_file() -> Path:
    return platformdirs.user_log_path(NAME, appauthor=False) / "vst3.log"


def usual_folder() -> Path:
    if sys.platform == "darwin":
        return Path.home() / "Library/Audio/Plug-Ins/VST3"
    if sys.platform != "win32":
        return Path.home() / ".vst3"
    shared = Path(os.environ.get("COMMONPROGRAMW6432", r"C:\Program Files\Common Files"), "VST3")
    try:  # every host looks there, and only newer ones in the user's own folder
        shared.mkdir(exist_ok=True)
        (probe := temporary_beside(shared / NAME)).touch()
        probe.unlink()
    except OSError:
        return platformdirs.user_data_path() / "Programs/Common/VST3"
    return shared


def install(folder: Path) -> Path:
    """Returns the bundle. One that was there is untouched until the new library is whole."""
    system, bundle = System.this(), folder.absolute() / f"{NAME}.vst3"
    if bundle.exists() and not bundle.is_dir():
        raise GrainwalkError(f"{bundle} is a file, and not our plugin. Move it, or use --to.")
    with tempfile.TemporaryDirectory() as work:
        built = build(system, _compilers(system), Path(work))
        library = bundle / system.library
        try:
            library.parent.mkdir(parents=True, exist_ok=True)
            _replace(library, built)
        except OSError as error:
            raise GrainwalkError(
                f"{bundle} cannot be written: {error.strerror}. Close any DAW that has it loaded, "
                "or choose another folder with --to."
            ) from None
    log_file().parent.mkdir(parents=True, exist_ok=True)
    if system.name == "darwin":
        _finish_for_macos(bundle)
    return bundle


def build(system: System, compilers: Iterator[Sequence[str]], work: Path) -> Path:
    """With the first compiler that can: a Mac without its developer tools has a `cc` that fails."""
    (work / "installation.h").write_text(installation_header(system), encoding="ascii")
    other = "system_posix.c" if system.name == "win32" else "system_windows.c"
    sources = [str(path) for path in sorted(SOURCES.glob("*.c")) if path.name != other]
    linking = ["-shared"] + ["-fPIC", "-fvisibility=hidden", "-pthread"] * (system.name != "win32")
    library, complaint = work / "shim.library", "No C compiler was found."
    for compiler in compilers:
        words = [*compiler, *FLAGS, *linking, "-I", str(work), *sources, "-o", str(library)]
        try:
            done = subprocess.run(words, capture_output=True, text=True, errors="replace")
        except OSError as error:
            complaint = f"{compiler[0]} does not run: {error.strerror}."
            continue
        if done.returncode == 0 and library.exists():
            return library
        lines = done.stderr.strip().splitlines() or ["it gave no reason"]
        reason = next((line for line in lines if "error" in line), lines[0])
        complaint = f"{compiler[0]} could not build the plugin ({reason})."
    raise GrainwalkError(
        f"{complaint} Install gcc or clang, or add the compiler of the vst3 extra: "
        "`pipx inject grainwalk ziglang`, or `pip install ziglang`."
    )


def installation_header(system: System) -> str:
    """The library knows its Python from here alone, so no project can name another program."""
    command, words = child.command("run_engine"), (CLASS_ID[at : at + 8] for at in range(0, 32, 8))
    values = {
        "CLASS_ID": f"UID({', '.join(f'0x{word}' for word in words)})",
        "VERSION": f'"{importlib.metadata.version(NAME)}"',
    }
    if system.name == "win32":
        values["ENGINE_COMMAND"] = _wide_literal(subprocess.list2cmdline(command))
        values["LOG_PATH"] = _wide_literal(str(log_file()))
    else:
        values["ENGINE_ARGUMENTS"] = ", ".join(map(_literal, command))
        values["LOG_PATH"] = _literal(str(log_file()))
    return "".join(f"#define {name} {value}\n" for name, value in values.items())


def _literal(text: str) -> str:
    return '"' + "".join(f"\\x{byte:02x}" for byte in os.fsencode(text)) + '"'


def _wide_literal(text: str) -> str:
    units = memoryview(text.encode("utf-16-le", "surrogatepass")).cast("H")
    return 'L"' + "".join(f"\\x{unit:04x}" for unit in units) + '"'


def _compilers(system: System) -> Iterator[Sequence[str]]:
    if chosen := os.environ.get("CC"):
        yield [chosen] if shutil.which(chosen) else shlex.split(chosen)
    elif found := next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None):
        # A host under Rosetta needs the other half, whichever Python is.
        both = ["-arch", "arm64", "-arch", "x86_64", f"-mmacosx-version-min={_OLDEST_MACOS}"]
        yield [found, *both] if system.name == "darwin" else [found]
    if importlib.util.find_spec("ziglang"):
        yield system.zig


def _replace(library: Path, built: Path) -> None:
    """By a rename, since writing into a loaded library would crash its host."""
    temporary = temporary_beside(library)
    try:
        shutil.copy(built, temporary)
        temporary.replace(library)
    finally:
        temporary.unlink(missing_ok=True)


def _finish_for_macos(bundle: Path) -> None:
    properties = {
        "CFBundleExecutable": NAME,
        "CFBundleIdentifier": f"{NAME}.vst3",
        "CFBundleName": NAME,
        "CFBundlePackageType": "BNDL",
        "CFBundleVersion": importlib.metadata.version(NAME),
    }
    (bundle / "Contents/Info.plist").write_bytes(plistlib.dumps(properties))
    (bundle / "Contents/PkgInfo").write_text("BNDL????", encoding="ascii")
    if codesign := shutil.which("codesign"):  # ad hoc, which is enough for code built here
        subprocess.run([codesign, "--force", "--sign", "-", str(bundle)], capture_output=True)
