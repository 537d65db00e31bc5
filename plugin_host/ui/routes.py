"""What each address answers. The routes are private to the page, and may change in any release."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from http import HTTPStatus
from importlib.resources import files
from pathlib import Path, PurePath

from plugin_host.base.actions import GAIN, PARTS
from plugin_host.base.timecode import FRAME_RATES
from plugin_host.export.daw.formats import FORMATS
from plugin_host.media.picture import PICTURE_SUFFIXES
from plugin_host.media.sources import AUDIO_SUFFIXES
from plugin_host.session.keys import labelled
from plugin_host.session.model import LOCATION_SCENE_KEYS, SCENE_KEYS
from plugin_host.ui.clip_edits import effect_types
from plugin_host.ui.cures import for_the_page
from plugin_host.ui.editor import Editor
from plugin_host.ui.exchange import Fields, RefusedError, Reply, Request, json_reply
from plugin_host.ui.library import Browser
from plugin_host.ui.loaded import LoadedTextureCache
from plugin_host.ui.location_edits import LAYER_FIELDS
from plugin_host.ui.main_thread import MainThread
from plugin_host.ui.notices import Notices
from plugin_host.ui.picture import Screen
from plugin_host.ui.playback import in_stereo, sound_reply
from plugin_host.ui.preparation import Preparation
from plugin_host.ui.rendering import Render
from plugin_host.ui.rides import LEARNABLE
from plugin_host.ui.session_view import View
from plugin_host.ui.texture_view import grain_audio, texture_view
from plugin_host.ui.transport import Transport
from plugin_host.ui.uploads import MAX_UPLOAD_BYTES, Uploads
from plugin_host.ui.workspace import Workspace
from synth_core.analysis.names import UNITS
from synth_core.demo_sounds import DEMO_SOUNDS
from synth_core.errors import GrainwalkError
from synth_core.methods.catalog import METHODS

_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_DAW_LABELS = {
    "reaper": "REAPER",
    "ardour": "Ardour",
    "aaf": "AAF, for Pro Tools or Resolve",
    "dawproject": "DAWproject, for Cubase",
    "otio": "OpenTimelineIO",
}
_CHOICES = {
    "sceneFields": labelled(SCENE_KEYS),
    "locationSceneFields": labelled(LOCATION_SCENE_KEYS),
    "layerFields": LAYER_FIELDS,
    "menus": {"part": list(PARTS)},
    "learnable": list(LEARNABLE),
    "pictureSuffixes": sorted(PICTURE_SUFFIXES),
    "units": UNITS,
    "methods": METHODS,
    "frameRates": list(FRAME_RATES),
    "demos": list(DEMO_SOUNDS),
    "daws": {name: _DAW_LABELS.get(name, name) for name in FORMATS},
    "suffixes": sorted(AUDIO_SUFFIXES),
    "maxUploadBytes": MAX_UPLOAD_BYTES,
}

Route = Callable[[Request], Reply | View]


class Routes:
    def __init__(
        self,
        workspace: Workspace,
        notices: Notices,
        main_thread: MainThread,
        libraries: Sequence[Path] = (),
    ) -> None:
        self._workspace, self._notices, self._main_thread = workspace, notices, main_thread
        self._library = LoadedTextureCache()
        self._uploads = Uploads(workspace.session.folder)
        self._browser = Browser(libraries, self._uploads.library)
        self._transport = Transport(self._library, self._browser, self._with_plugins)
        self.editor = Editor(
            workspace, self._library, self._uploads, self._browser, lambda: self._transport.ride
        )
        self._preparation = Preparation(self._library, notices)
        self._screen = Screen()
        self._render: Render | None = None
        self._routes: dict[str, Mapping[str, Route]] = {
            **_static_routes(),
            "/api/session": {
                "GET": lambda _: {**self.editor.view(), "choices": self._choices()},
                "POST": lambda request: self.editor.act(request.json()),
            },
            "/api/recording": {"POST": self._receive_recording},
            "/api/file": {"POST": self._receive_file},
            "/api/library": {"GET": self._search},
            "/api/effects": {"GET": lambda _: {"types": effect_types()}},
            "/api/progress": {"GET": self._progress},
            "/api/waves": {"POST": self._waves},
            "/api/picture": {"GET": lambda _: self._screen.reply(workspace.session)},
            "/api/texture": {"GET": self._texture},
            "/api/grain": {"GET": self._grain},
            "/api/playback": {"POST": self._open_playback},
            "/api/sound": {"POST": self._sound},
            "/api/render": {"GET": self._render_state, "POST": self._command_render},
            "/api/download": {"GET": self._download},
        }

    def prepare(self) -> None:
        self._preparation.start(self._workspace.session)

    def answer(self, method: str, path: str, request: Request) -> Reply:
        if path not in self._routes:
            raise RefusedError(HTTPStatus.NOT_FOUND, "There is no such page.")
        route = self._routes[path].get("GET" if method == "HEAD" else method)
        if route is None:
            raise RefusedError(HTTPStatus.METHOD_NOT_ALLOWED, f"{path} does not take {method}.")
        try:
            result = route(request)
        except GrainwalkError as error:
            error.args = (self._briefly(str(error)),)
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise GrainwalkError(f"{place}{error.strerror or error}.") from None
        except MemoryError:
            raise GrainwalkError("There is not enough memory. Use shorter recordings.") from None
        if path == "/api/session":
            self.prepare()
        if isinstance(result, Reply):
            return result
        notices = [*result.get("notices", ()), *self._notices.take()]
        return json_reply({**result, "notices": list(map(self._briefly, notices))})

    def _briefly(self, message: str) -> str:
        """The page shows which session is open, so its messages need not."""
        path, message = self._workspace.path, for_the_page(message)
        for lead in (f"{path}, ", f"{path}: "):
            if message.startswith(lead):
                message = message[len(lead)].upper() + message[len(lead) + 1 :]
        return message.replace(str(path.parent / "_")[:-1], "") if path.parent.name else message

    def _choices(self) -> View:
        return {**_CHOICES, "hasLibrary": bool(self._browser.folders)}

    def _receive_recording(self, request: Request) -> View:
        with self._notices.kept_apart():  # they name a temporary file, and come again at its use
            return {"recording": self._uploads.receive(request)}

    def _receive_file(self, request: Request) -> View:
        with self._notices.kept_apart():
            number = self._uploads.receive_file(request)
        self._browser.look_again()
        return {"file": number}

    def _search(self, request: Request) -> View:
        return self._browser.search(self._workspace.session, request.query.text("words"))

    def _progress(self, request: Request) -> View:
        return {
            **self._preparation.view(),
            "revision": self._workspace.revision,
            "isEditing": self.editor.lock.locked(),
            "picture": self._screen.view(self._workspace.session, "proxy" in request.query),
        }

    def _waves(self, request: Request) -> View:
        return self._preparation.waves([each.text("keys") for each in request.json().each("keys")])

    def _texture(self, request: Request) -> View:
        session = self._workspace.session
        name = request.query.choice("texture", session.textures)
        return texture_view(self._library.texture(session, name))

    def _grain(self, request: Request) -> Reply:
        session = self._workspace.session
        name = request.query.choice("texture", session.textures)
        with self._notices.kept_apart():
            loaded = self._library.texture(session, name, look_again=False)
            at_s = request.query.number("at", 0, loaded.texture.corpus.duration_s)
            audio = in_stereo(loaded.layout).mix([grain_audio(loaded, at_s)])
        return sound_reply(audio, {})

    def _open_playback(self, request: Request) -> View:
        return self._transport.open(self._workspace.session, request.json())

    def _with_plugins(self, job: Callable[[], object]) -> object:
        self._refuse_while_rendering("The plugins are busy with the render.")
        return self._main_thread.submit(job).result()

    def _sound(self, request: Request) -> Reply:
        with self._notices.kept_apart():  # the plot itself shows that a target is out of reach
            return self._transport.pull(request.json())

    def _render_state(self, _: Request) -> View:
        view = self._render.view() if self._render else {"state": "idle", "warnings": []}
        return view | {"warnings": list(map(self._briefly, view["warnings"]))}

    def _command_render(self, request: Request) -> View:
        fields = request.json()
        if "stop" not in fields:
            self._start_render(fields)
        elif self._render:
            self._render.stop()
        return self._render_state(request)

    def _start_render(self, fields: Fields) -> None:
        daws = [each.choice("daws", FORMATS) for each in fields.each("daws")]
        with self.editor.lock:
            self._refuse_while_rendering("A render is running.")
            engine = self._library.engine(self._workspace.session)
            self._render = Render(engine, daws, self._workspace.revision, _review(fields))
            self._main_thread.submit(partial(self._run, self._render))

    def _run(self, render: Render) -> None:
        with self._preparation.paused():
            render.run(self._notices)

    def _refuse_while_rendering(self, cause: str) -> None:
        if self._render and self._render.state == "running":
            raise RefusedError(HTTPStatus.CONFLICT, f"{cause} Wait for it, or stop it.")

    def _download(self, request: Request) -> Reply:
        downloads = self._render.downloads if self._render else []
        return downloads[request.query.index("file", len(downloads))].reply()


def _review(fields: Fields) -> dict[str, float] | None:
    """The options of the review movie, if one is wanted."""
    if "review" not in fields:
        return None
    options = fields.table("review")
    return {"guide_db": GAIN.check(options.scalar("guide_db"))} if "guide_db" in options else {}


def _static_routes() -> dict[str, Mapping[str, Route]]:
    """Listed now, so that no request's path ever reaches the disk."""

    def serving(reply: Reply) -> Mapping[str, Route]:
        return {"GET": lambda _: reply}

    routes = {
        f"/static/{file.name}": serving(Reply(_TYPES[suffix], file.read_bytes()))
        for file in (files(__package__) / "static").iterdir()
        if (suffix := PurePath(file.name).suffix) in _TYPES
    }
    return {"/": routes.pop("/static/index.html"), **routes}
