"""HTTP on loopback, for this page and no other, and for whoever has the printed address."""

import errno
import json
import secrets
import socket
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any, Self

from cheroot import server, wsgi
from werkzeug import wrappers
from werkzeug.exceptions import HTTPException
from werkzeug.utils import send_file

from plugin_host.base.progress import print_message
from plugin_host.ui.exchange import Fields, RefusedError, Reply, Request, json_reply
from synth_core.errors import GrainwalkError

LOOPBACK = "127.0.0.1"
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; media-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_ALWAYS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_THREADS = 24  # a browser opens six connections a window, and a movie holds one for long
_PATIENCE_S = 120
_MOST_HEADER_BYTES = 1 << 16
_DRAINED_BYTES = 1 << 24
_SINGLE_HEADERS = (b"Host", b"Origin", b"Content-Length")

Answer = Callable[[str, str, Request], Reply]  # of a method, a path and the rest


class Server:
    """The secret is never a cookie, as a browser sends those to every port of the computer."""

    def __init__(self, port: int) -> None:
        self.answer: Answer
        self._secret = secrets.token_urlsafe(24)
        self._tickets: list[str] = []
        self._http = _HttpServer(
            (LOOPBACK, port),
            self._respond,
            numthreads=_THREADS,
            server_name="grainwalk",
            request_queue_size=64,
            timeout=_PATIENCE_S,
            shutdown_timeout=0,
        )
        try:
            self._http.prepare()
        except OSError as error:
            is_taken = f"{errno.EADDRINUSE}]" in str(error)  # cheroot keeps only the text
            raise GrainwalkError(
                f"Port {port} {'is in use' if is_taken else 'cannot be opened'}. Choose another "
                "with --port, or leave --port out to take any free one."
            ) from None
        self.socket: socket.socket = self._http.socket
        port = self.socket.getsockname()[1]
        self._root = f"http://{LOOPBACK}:{port}/"
        self._hosts = {name + f":{port}" * (port != 80) for name in (LOOPBACK, "localhost")}
        self.url = f"{self._root}?secret={self._secret}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.ready = False  # `stop` would wait for whatever the requests are doing
        self.socket.close()

    def serve_forever(self) -> None:
        self._http.serve()

    def url_for_one_visit(self) -> str:
        """For a browser's command line, which other accounts can read."""
        self._tickets.append(secrets.token_urlsafe(24))
        return f"{self._root}?ticket={self._tickets[-1]}"

    def _respond(self, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        asked, request = wrappers.Request(environ), None
        try:
            request = _request(asked)
            response = _response(self._reply(asked, request), environ)
        except GrainwalkError as error:
            response = _failure(str(error), getattr(error, "status", HTTPStatus.BAD_REQUEST))
        except HTTPException as error:  # a range that the file does not have
            response = error.get_response()
        except Exception as error:  # a fault of ours must not cost the editor unsaved work
            print_message(f"error: {asked.method} {asked.path!a} failed: {error!r}")
            response = _failure(f"That failed: {error!r}.", HTTPStatus.INTERNAL_SERVER_ERROR)
        if request is None or request.unread_bytes > _DRAINED_BYTES:
            environ["grainwalk.hang_up"]()  # or cheroot would read it all into memory
        response.headers.update(_ALWAYS)
        return response(environ, start_response)

    def _reply(self, asked: wrappers.Request, request: Request) -> Reply:
        self._check_sender(asked)
        if asked.path == "/" and self._redeem(asked.args.get("ticket", "")):
            onward = {"Location": f"/?secret={self._secret}"}
            return Reply("text/plain", b"", onward, HTTPStatus.SEE_OTHER)
        bearer = asked.headers.get("Authorization", "").removeprefix("Bearer ")
        is_known = _same(asked.args.get("secret", bearer), self._secret)
        if not (is_known or asked.path.startswith("/static/")):
            raise RefusedError(
                HTTPStatus.FORBIDDEN,
                "Open the whole address that grainwalk printed. Its secret is new at each start.",
            )
        return self.answer(asked.method, asked.path, request)

    def _redeem(self, given: str) -> bool:
        with suppress(ValueError, StopIteration):
            self._tickets.remove(next(it for it in self._tickets if _same(given, it)))
            return True
        return False

    def _check_sender(self, asked: wrappers.Request) -> None:
        """Another site can reach loopback through the browser, but cannot hide that it did."""
        headers = asked.headers
        if (host := headers.get("Host", "").lower()) not in self._hosts:
            raise RefusedError(HTTPStatus.FORBIDDEN, f"Open this page at {self._root}")
        is_foreign = headers.get("Origin", f"http://{host}") != f"http://{host}"
        follows_link = asked.path == "/" and headers.get("Sec-Fetch-Dest") == "document"
        site = headers.get("Sec-Fetch-Site", "none")
        if is_foreign or not (site in ("none", "same-origin") or follows_link):
            raise RefusedError(HTTPStatus.FORBIDDEN, "Requests from other sites are refused.")


def _same(given: str, wanted: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), wanted.encode())


def _request(asked: wrappers.Request) -> Request:
    length = asked.environ.get("CONTENT_LENGTH", "0")
    if "Transfer-Encoding" in asked.headers:
        raise RefusedError(HTTPStatus.LENGTH_REQUIRED, "Send a Content-Length.")
    if not (length.isascii() and length.isdecimal() and len(length) < 20):
        raise GrainwalkError("Content-Length must be one whole number.")
    if not asked.query_string.isascii():
        raise GrainwalkError("The address must be percent-encoded.")
    return Request(Fields(asked.args.to_dict()), asked.mimetype, int(length), asked.input_stream)


def _response(reply: Reply, environ: dict[str, Any]) -> wrappers.Response:
    if isinstance(reply.body, Path):
        response = send_file(reply.body, environ, reply.content_type, conditional=True)
        response.headers.update(reply.headers)
        return response
    headers = {**reply.headers, "Content-Type": reply.content_type}
    return wrappers.Response(reply.body, reply.status, headers)


def _failure(message: str, status: HTTPStatus) -> wrappers.Response:
    return _response(json_reply({"error": message}, status), {})


class _Headers(dict[bytes, bytes]):
    """cheroot lets the last of two win. Joined, they match nothing and are refused."""

    def __setitem__(self, name: bytes, value: bytes) -> None:
        is_second = name in _SINGLE_HEADERS and name in self
        super().__setitem__(name, self[name] + b"," + value if is_second else value)


class _HttpRequest(server.HTTPRequest):
    def read_request_headers(self) -> bool:
        self.inheaders = _Headers()
        return super().read_request_headers()

    def simple_response(self, status: str, msg: str = "") -> None:
        """For what cheroot refuses itself. An unknown version is the request's fault."""
        code = HTTPStatus(int(str(status)[:3]))
        code = HTTPStatus.BAD_REQUEST if code in (501, 505) else code
        body = json.dumps({"error": f"{code.phrase}."})
        head = f"HTTP/1.1 {code.value} {code.phrase}\r\nContent-Type: application/json\r\n"
        head += f"Connection: close\r\nContent-Length: {len(body)}\r\n\r\n"
        self.close_connection = True
        with suppress(OSError):
            self.conn.wfile.write((head + body).encode())


class _Connection(server.HTTPConnection):
    RequestHandlerClass = _HttpRequest


class _Gateway(wsgi.Gateway_10):
    def get_environ(self) -> Any:
        def hang_up() -> None:
            self.req.close_connection = True

        return {**super().get_environ(), "grainwalk.hang_up": hang_up}


class _HttpServer(wsgi.Server):
    ConnectionClass = _Connection
    max_request_header_size = _MOST_HEADER_BYTES

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.gateway = _Gateway

    def prepare(self) -> None:
        """From a daemon thread, whose workers are then daemons too and never hold up the exit."""
        prepared: Future[None] = Future()
        prepare = super().prepare

        def run() -> None:
            try:
                prepared.set_result(prepare())
            except OSError as error:
                prepared.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        prepared.result()

    def error_log(self, msg: str = "", level: int = 20, traceback: bool = False) -> None:
        """These are browsers that have gone. `Server` reports our own faults."""
