"""The viewer's web server. It listens on loopback, and answers only requests with its own token and Host.

The token is the first part of every path, so the page's relative addresses carry it. The Host is checked
because another site can point a name of its own at 127.0.0.1.
"""

import hmac
import io
import json
import logging
import re
import secrets
import shutil
import socketserver
import sys
import time
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from urllib.parse import unquote

from printsep.core import PrintsepError, SettingError
from printsep.core.errors import described
from printsep.viewer.requests import Request, Requests, Superseded

LOOPBACK = "127.0.0.1"
LARGEST_REQUEST = 100_000  # bytes
# Seconds: for a browser to start, for a page to come back after a reload, and between looks at whether it is open.
FIRST_WAIT, WAIT_AFTER_CLOSING, PULSE = 120, 5, 0.5
_PAGE = Path(__file__).parent / "page"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FILES = {path.name: path for path in _PAGE.iterdir() if path.suffix in _TYPES} | {"": _PAGE / "index.html"}
_GIVE_FACTS, _GIVE_PICTURES = (
    ("start", "open", "describe", "screens", "findings", "measure", "save"),
    ("picture", "original"),
)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _told(error: Exception) -> str:
    if not isinstance(error, PrintsepError | MemoryError | ImportError):
        logging.getLogger("printsep.viewer").error("the viewer failed: %r", error)
    return described(error)


class _Handler(BaseHTTPRequestHandler):
    server: "Server"
    timeout = 60  # seconds, for a browser that has opened a connection in advance

    def log_message(self, *_: object) -> None:
        """Nothing: each line would show the token."""

    def _begin(self, status: HTTPStatus, kind: str, **more: str) -> None:
        self.send_response(status)
        for name, value in {"Content-Type": kind, **_HEADERS, **more}.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()

    def _send(self, status: HTTPStatus, kind: str, data: bytes, **more: str) -> None:
        self._begin(status, kind, Content_Length=str(len(data)), **more)
        self.wfile.write(data)

    def _json(self, facts: object) -> str:
        return json.dumps(self.server.requests.dropped.public(facts))

    def _send_json(self, facts: object, status: HTTPStatus = HTTPStatus.OK) -> None:
        self._send(status, "application/json", self._json(facts).encode())

    def _send_download(self, path: Path) -> None:
        with path.open("rb") as file:
            size = str(path.stat().st_size)
            self._begin(
                HTTPStatus.OK, "application/octet-stream", Content_Length=size, Content_Disposition="attachment"
            )
            shutil.copyfileobj(file, self.wfile)

    def _stay_with_the_page(self) -> None:
        """Until a write fails, which tells that it was closed. A page's own timers would stop in the background."""
        if self.server.ends_at is None:
            self._send(HTTPStatus.NO_CONTENT, "text/plain", b"")
            return
        self._begin(HTTPStatus.OK, "text/event-stream")
        while True:
            self.wfile.write(b":\n")
            self.server.ends_at = time.monotonic() + WAIT_AFTER_CLOSING
            time.sleep(PULSE)

    def _name(self) -> str | None:
        """What a request asks for, or None if it has been refused."""
        _, token, name = [*self.path.split("/", 2), "", ""][:3]
        is_ours = self.headers.get_all("Host") == [self.server.host]
        is_from_us = self.headers.get("Origin", self.server.origin) == self.server.origin
        if is_ours and is_from_us and hmac.compare_digest(token.encode(), self.server.token.encode()):
            return name
        self._send(HTTPStatus.FORBIDDEN, "text/plain", b"Open the whole address that printsep view has printed.\n")
        return None

    def do_GET(self) -> None:
        if (name := self._name()) is None:
            return
        if (download := self.server.requests.dropped.download) and name == download[0]:
            self._send_download(download[1])
        elif name == "presence":
            self._stay_with_the_page()
        elif name not in _FILES:
            self._send(HTTPStatus.NOT_FOUND, "text/plain", b"The viewer has no such page.\n")
        elif self.path.count("/") == 1:  # from where relative addresses would lose the token
            self._send(HTTPStatus.FOUND, "text/plain", b"", Location=self.server.address)
        else:
            self._send(HTTPStatus.OK, f"{_TYPES[_FILES[name].suffix]}; charset=utf-8", _FILES[name].read_bytes())

    def _request(self) -> Request:
        length = self.headers.get("Content-Length", "")
        with suppress(ValueError, RecursionError):
            found = json.loads(self.rfile.read(int(length))) if 0 < int(length) <= LARGEST_REQUEST else None
            if isinstance(found, dict):
                return found
        raise SettingError(f"a request is a JSON object of at most {LARGEST_REQUEST:,} bytes")

    def _write(self, request: Request) -> None:
        """A line of JSON for each step of the progress, and one for the outcome. It goes on if the page is closed."""

        def tell(facts: dict[str, object]) -> None:
            with suppress(OSError):
                self.wfile.write(self._json(facts).encode() + b"\n")

        self._begin(HTTPStatus.OK, "application/x-ndjson")
        try:
            tell(self.server.requests.write(request, lambda done: tell({"progress": done})))
        except Exception as error:
            tell({"error": _told(error)})

    def _drop(self) -> None:
        length, name = self.headers.get("Content-Length", ""), unquote(self.headers.get("X-Name", ""))
        if not re.fullmatch("[0-9]{1,20}", length):
            raise SettingError("a dropped file must state its length")
        self._send_json(self.server.requests.drop(name, self.rfile, int(length)))

    def _answer(self, name: str) -> None:
        request = self._request()
        if name in _GIVE_FACTS:
            self._send_json(getattr(self.server.requests, name)(request))
        elif name in _GIVE_PICTURES:
            (image, box), notes = getattr(self.server.requests, name)(request)
            image.save(data := io.BytesIO(), "BMP")  # on loopback, compressing would cost more than it saves
            self._send(HTTPStatus.OK, "image/bmp", data.getvalue(), X_Facts=self._json({"box": box, "notes": notes}))
        elif name == "write":
            self._write(request)
        else:
            self._send_json({"error": "the viewer has no such action"}, HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if (name := self._name()) is None:
            return
        try:
            self._drop() if name == "drop" else self._answer(name)
        except Superseded:
            self._send_json({"superseded": True}, HTTPStatus.CONFLICT)
        except (ConnectionError, TimeoutError):
            raise
        except Exception as error:
            status = HTTPStatus.BAD_REQUEST if isinstance(error, PrintsepError) else HTTPStatus.INTERNAL_SERVER_ERROR
            self._send_json({"error": _told(error)}, status)


class Server(socketserver.ThreadingTCPServer):
    """Port 0 takes any that is free. With `until_closed`, serving ends as by Ctrl-C once no page is open."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # where it would let another program share the port
    request_queue_size = 32
    _last_look = 0.0

    def __init__(self, requests: Requests, port: int = 0, *, until_closed: bool = False) -> None:
        try:
            super().__init__((LOOPBACK, port), _Handler)
        except OSError as error:
            raise SettingError(f"cannot listen on port {port}: {error.strerror}; choose another --port") from error
        self.requests, self.token, port = requests, secrets.token_urlsafe(24), self.server_address[1]
        self.host = LOOPBACK if port == 80 else f"{LOOPBACK}:{port}"  # as browsers write it
        self.origin = f"http://{self.host}"
        self.address = f"{self.origin}/{self.token}/"
        self.ends_at = time.monotonic() + FIRST_WAIT if until_closed else None

    def service_actions(self) -> None:
        now, last, self._last_look = time.monotonic(), self._last_look, time.monotonic()
        has_slept = now - last > WAIT_AFTER_CLOSING / 2  # the computer, so that no page could be heard from
        if self.ends_at is not None and (has_slept or self.requests.is_working):
            self.ends_at = max(self.ends_at, now + WAIT_AFTER_CLOSING)
        if self.ends_at is not None and now > self.ends_at:
            raise KeyboardInterrupt

    def handle_error(self, *arguments: object) -> None:
        if not isinstance(sys.exception(), ConnectionError | TimeoutError):  # a page that has gone
            super().handle_error(*arguments)  # type: ignore[arg-type]
