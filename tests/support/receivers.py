"""A webhook and a mail server on loopback, for channels to post to."""

import email
import email.policy
import json
import re
import socket
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

SECRET = "s3cr3tT0ken"
"""The webhook's URL holds it, so that a test can check that nothing shows it."""


def id_in(text):
    """Return the message's id that a post shows."""
    return re.search(r"^ID(?:：|: )(.+?)\r?$", text, re.MULTILINE)[1]


def _wait_for(received, count, timeout_s):
    end = time.monotonic() + timeout_s
    while len(received) < count:
        assert time.monotonic() < end, f"only {len(received)} of {count} came"
        time.sleep(0.01)
    return list(received)


class Webhook:
    """What a webhook has taken, and how it answers."""

    def __init__(self):
        self.url = None
        self.posts = []
        """The JSON of each post that it took, with a `title` and a `message`."""
        self.requests = []
        """The path and headers of every request, taken or not."""
        self.status = 200
        self.is_answering = threading.Event()
        """Clear this to have requests hang, until it is set again."""
        self.is_answering.set()

    @property
    def ids(self):
        return [id_in(post["message"]) for post in self.posts]

    def wait_for(self, count, timeout_s=10):
        return _wait_for(self.posts, count, timeout_s)

    def wait_for_requests(self, count, timeout_s=10):
        return _wait_for(self.requests, count, timeout_s)


@contextmanager
def webhook():
    hook = Webhook()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            length = int(self.headers["Content-Length"])
            body = self.rfile.read(length)
            if len(body) < length:
                return  # The sender was killed.
            hook.requests.append((self.path, self.headers))
            hook.is_answering.wait()
            status = hook.status
            if status == 200:
                hook.posts.append(json.loads(body))
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.send_header("Content-Length", "0")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        hook.url = f"json://127.0.0.1:{server.server_port}/hook/{SECRET}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield hook
        finally:
            hook.is_answering.set()
            server.shutdown()


class MailServer:
    """What a mail server has taken, and how it answers."""

    def __init__(self, port):
        self.url = f"mailto://127.0.0.1:{port}?from=senjo@example.org&to=duty@example.org"
        self.mails = []
        """Each is an `EmailMessage`: see `mail["Subject"]` and `mail.get_content()`."""
        self.reply = "250 OK"

    @property
    def ids(self):
        return [id_in(mail.get_content()) for mail in self.mails]

    def wait_for(self, count, timeout_s=10):
        return _wait_for(self.mails, count, timeout_s)

    async def handle_DATA(self, server, session, envelope):  # noqa: N802 - aiosmtpd's name.
        if self.reply.startswith("250"):
            self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return self.reply


def free_port():
    """Return a loopback port on which nothing listens."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def mail_server():
    port = free_port()
    server = MailServer(port)
    controller = Controller(server, hostname="127.0.0.1", port=port, server_hostname="localhost")
    controller.start()
    try:
        yield server
    finally:
        controller.stop()
