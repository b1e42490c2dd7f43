"""Serves the page, the other outputs and `/health`. It changes nothing, and reads nothing but the outputs."""

import json
import socket
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from ipaddress import ip_address
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from waitress import wasyncore
from waitress.server import create_server
from werkzeug import Request, Response

from senjo.embedded.alarms import Alarm
from senjo.embedded.folder import FolderObjects
from senjo.errors import BadInputError, system_reason
from senjo.language import _
from senjo.store.inquiries.kept import KEPT

_PAGE = "latest.html"
_BEFORE_THE_FIRST_CYCLE = Path(__file__).with_name("waiting.html")
# Python's own table of types comes, on Windows, from the registry, which any program may change.
_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".json": "application/json",
    ".geojson": "application/geo+json",
    ".txt": "text/plain; charset=utf-8",
    ".xml": "application/xml",
    ".gz": "application/gzip",
}
_HEADERS = {
    # A browser may keep a copy, but must ask each time whether it is still the newest.
    "Cache-Control": "no-cache",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "X-Robots-Tag": "noindex",
}
# Only GET and HEAD are answered, so no request needs a body.
_LARGEST_BODY_BYTES = 4096
_LONGEST_STOP_S = 2
_UNKNOWN_NAME = "senjo does not answer to this name. Behind a proxy, put the proxy's address in the setting page_url.\n"


@dataclass(frozen=True)
class Site:
    """The WSGI application. A path is looked up among the stored outputs' keys, and not on the disk."""

    outputs: FolderObjects
    alarms: Callable[[], list[Alarm]]
    names: frozenset[str] | None = frozenset({"localhost"})
    """The host names that it answers to, besides IP addresses. None means any."""

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        """Answer one request as a WSGI application, and add the headers that every response has."""
        response = self._answer(Request(environ))
        response.headers.update(_HEADERS)
        return response(environ, start_response)

    def _answer(self, request: Request) -> Response:
        """Answer one request."""
        if not self._answers_to(request.headers.get("Host")):
            return Response(_UNKNOWN_NAME, HTTPStatus.MISDIRECTED_REQUEST)
        if request.method not in ("GET", "HEAD"):
            return Response("senjo is read-only.\n", HTTPStatus.METHOD_NOT_ALLOWED, headers={"Allow": "GET, HEAD"})
        if request.path == "/health":
            return self._health()
        key = request.path.removeprefix("/") or _PAGE
        try:
            response = self._output(key)
        except FileNotFoundError:
            if key == _PAGE:
                return Response(_BEFORE_THE_FIRST_CYCLE.read_bytes(), content_type=_TYPES[".html"])
            return Response("senjo has written no such output.\n", HTTPStatus.NOT_FOUND)
        return response.make_conditional(request)

    def _answers_to(self, host_header: str | None) -> bool:
        """Say whether a request is addressed to this server.

        Any web page can point its own name at 127.0.0.1, and then read what is served there (DNS rebinding). Its
        requests still bear that name. It can't do so with an IP address, and a browser never leaves the header out.
        """
        if self.names is None or host_header is None:
            return True
        name = _host_name(f"//{host_header}")
        return name in self.names or _is_ip_address(name)

    def _health(self) -> Response:
        """Answer 200 if all is well, and otherwise 503 with the alarms."""
        alarms = self.alarms()
        listed = [{"name": alarm.name, "text": alarm.text} for alarm in alarms]
        body = {"format": 1, "ok": not alarms, "alarms": listed}
        status = HTTPStatus.SERVICE_UNAVAILABLE if alarms else HTTPStatus.OK
        return Response(json.dumps(body, ensure_ascii=False) + "\n", status, content_type=_TYPES[".json"])

    def _output(self, key: str) -> Response:
        """Answer with an output, or raise FileNotFoundError.

        It is read whole and closed at once, since Windows can't replace a file that a slow reader holds open.
        """
        # The kept uploads are the user's own files and JMA's licensed ones, which are not for every reader of the page.
        if key.startswith(KEPT) or self.outputs.head(key) is None or self.outputs.is_linked_elsewhere(key):
            raise FileNotFoundError(key)
        content, version = self.outputs.get(key)
        response = Response(content, content_type=_TYPES.get(PurePosixPath(key).suffix, "application/octet-stream"))
        response.set_etag(version)
        return response


def names_to_answer(listener: socket.socket, host: str, page_url: str) -> frozenset[str] | None:
    """Return the host names that requests may be addressed to, or None if any name will do.

    A server that only this machine can reach answers to localhost, to `host` and to the host of `page_url`. A server
    that is open to other machines gets None, since their network may give it any name.
    """
    if not ip_address(listener.getsockname()[0]).is_loopback:
        return None
    return frozenset({"localhost", _host_name(f"//{host}"), _host_name(page_url)} - {""})


def _host_name(url: str) -> str:
    """Return a URL's host in lower case, with no port or closing dot. It is empty if there is none to be read."""
    try:
        return (urlsplit(url).hostname or "").removesuffix(".")
    except ValueError:
        return ""


def _is_ip_address(name: str) -> bool:
    """Say whether a host is given by its number, and not by a name."""
    try:
        ip_address(name)
    except ValueError:
        return False
    return True


def listen(host: str, port: int) -> socket.socket:
    """Open a socket that listens on a host and a port, or raise BadInputError.

    This is not left to the web server, waitress, which on Windows would share a port that is already in use.
    """
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = system_reason(error) if isinstance(error, OSError) else str(error)
        raise BadInputError(
            _("can't listen on {host}, port {port}: {cause}", host=host, port=port, cause=cause),
            _("Give another --port or --host, or stop what is using it"),
        ) from error


def address_of(listener: socket.socket) -> str:
    """Return the address at which a browser on this machine finds the page."""
    host, port = listener.getsockname()[:2]
    # These two mean every address of the machine, and can't themselves be visited.
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


@contextmanager
def serving(site: WSGIApplication, listener: socket.socket) -> Iterator[threading.Thread]:
    """Answer requests on an open port, in a thread, within the `with` block."""
    # waitress keeps its open sockets in this, which it calls its `map`.
    connections: dict[int, Any] = {}
    server: Any = create_server(
        site, map=connections, sockets=[listener], ident="senjo", max_request_body_size=_LARGEST_BODY_BYTES
    )
    thread = threading.Thread(target=server.run, name="the web server", daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        server.task_dispatcher.shutdown()
        # The server's own thread must close its connections. Its loop ends when there are none.
        server.trigger.pull_trigger(partial(wasyncore.close_all, connections))
        thread.join(timeout=_LONGEST_STOP_S)
