"""A copy of JMA's site on loopback, for `--mirror`. It records what it is asked, and can be told to misbehave.

To try senjo by hand, run `python -m support.jma_site` in `tests/`. `jma_content.py` makes what it serves.
"""

import argparse
import gzip
import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Event, Thread
from urllib.parse import urlsplit

from senjo.store.world import SystemClock
from support.jma_content import JmaContent, Storm

__all__ = ["JmaSite", "Reply", "Request", "Storm"]


@dataclass(frozen=True)
class Reply:
    """What the site answers. `Reply(404)`, `Reply(body=b"<html>")` and `Reply()`, which is empty, are three faults."""

    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    seconds_a_byte: float = 0
    """With this, the whole reply drips, from its first line on."""


@dataclass(frozen=True)
class Request:
    """What the site was asked, and the status that it answered."""

    path: str
    headers: dict
    status: int


class JmaSite(JmaContent):
    """Serves, inside a `with` block, what JMA would have at the clock's present moment."""

    def __init__(self, clock=None, *, reference=None, port=0):
        super().__init__(clock or SystemClock(), reference)
        self.requests = []
        self.closing = Event()
        self._faults = {}
        self._server = ThreadingHTTPServer(("127.0.0.1", port), _Handler)
        self._server.site = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        Thread(target=self._server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def misbehave(self, path_part, reply):
        """Give this reply for every path that holds this text, until `behave` is called."""
        self._faults[path_part] = reply

    def behave(self):
        self._faults.clear()

    def asked(self, path_part="", status=None):
        """List the requested paths that hold this text, in order, or only those that got this status."""
        return [each.path for each in self.requests if path_part in each.path and status in (None, each.status)]

    def answer(self, target, headers):
        """Answer one request and record it. `target` is a path or, when the site is asked as a proxy, an address."""
        path = urlsplit(target).path
        faults = [reply for path_part, reply in list(self._faults.items()) if path_part in path]
        reply = faults[0] if faults else self._good_reply(path, headers)
        self.requests.append(Request(path, dict(headers), reply.status))
        return reply

    def _good_reply(self, path, headers):
        body = self.content_of(path)
        if body is None:
            return Reply(404, b"<html><body>Not Found</body></html>")
        etag = f'"{hashlib.sha256(body).hexdigest()[:16]}"'
        if headers.get("If-None-Match") == etag:
            return Reply(304, headers={"ETag": etag})
        if "gzip" in headers.get("Accept-Encoding", ""):
            return Reply(200, gzip.compress(body, 1), {"ETag": etag, "Content-Encoding": "gzip"})
        return Reply(200, body, {"ETag": etag})


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        # A client that gives up on a reply hangs up in the middle of it.
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self):
        site = self.server.site
        if site.closing.is_set():
            self.close_connection = True
            return
        reply = site.answer(self.path, self.headers)
        headers = {"Content-Length": len(reply.body), **reply.headers}
        self.close_connection = headers["Content-Length"] != len(reply.body)
        lines = [f"HTTP/1.1 {reply.status} -", *(f"{name}: {value}" for name, value in headers.items()), "", ""]
        whole = "\r\n".join(lines).encode() + reply.body
        if not reply.seconds_a_byte:
            self.wfile.write(whole)
            return
        for byte in whole:
            if site.closing.wait(reply.seconds_a_byte):
                break
            self.wfile.write(bytes([byte]))
        self.close_connection = True


def main():
    parser = argparse.ArgumentParser(description="Serve a made-up copy of JMA's site on loopback, by the real clock.")
    parser.add_argument("--port", type=int, default=8081, help="0 takes any free one")
    parser.add_argument("--storm-in", type=int, default=-240, metavar="MIN", help="when the rain starts: -240")
    parser.add_argument("--dry", action="store_true", help="have no storm")
    parser.add_argument("--keep-unlisted", action="store_true", help="keep past 10-minute analyses")
    parser.add_argument("--reference", type=Path, help="the folder of real files, for AMeDAS and the telegrams")
    options = parser.parse_args()
    with JmaSite(reference=options.reference, port=options.port) as site, suppress(KeyboardInterrupt):
        site.storm = None if options.dry else Storm(site.clock.now() + timedelta(minutes=options.storm_in))
        site.keeps_unlisted = options.keep_unlisted
        print(f"--mirror {site.url}", flush=True)
        while not site.closing.wait(1):
            while site.requests:
                request = site.requests.pop(0)
                print(request.status, request.path, flush=True)


if __name__ == "__main__":
    main()
