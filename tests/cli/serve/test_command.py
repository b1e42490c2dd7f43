"""`senjo serve` as its users run it: a process of its own, by the real clock."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
import requests

from senjo.embedded.data_folder import data_folder
from senjo.store.world import SystemClock
from senjo_cli.serve.web import address_of, listen, serving
from support.jma_site import JmaSite
from support.receivers import SECRET, mail_server, webhook
from support.terminal import senjo

# It ends by naming any module for AWS that the command has imported.
PROGRAM = """
import atexit, sys
atexit.register(lambda: print("Imported:", sorted({"boto3", "botocore", "moto"} & sys.modules.keys())))
from senjo_cli.main import app
app()
"""


def wait_until(is_so):
    deadline = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@contextmanager
def started(folder, *arguments):
    """Start the command with no AWS credentials, and kill it afterwards if it still runs."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
    command = [sys.executable, "-c", PROGRAM, *arguments]
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def monitor():
    calls = []

    def answer(environ, start_response):
        calls.append(environ["PATH_INFO"])
        start_response("200 OK", [])
        return []

    with listen("127.0.0.1", 0) as listener, serving(answer, listener):
        yield f"{address_of(listener)}{SECRET}", calls


def test_three_commands_bring_a_storms_bulletin_to_a_webhook_and_a_mailbox(tmp_path):
    data = tmp_path / "senjo-data"
    with JmaSite() as site, webhook() as hook, mail_server() as mail, monitor() as (heartbeat, beats):
        for url in (hook.url, mail.url):
            senjo("subscribe", url, "--area", "太宰府市", "--data", data)
        options = ["--open-data", "--mirror", site.url, "--port", "0", "--heartbeat", heartbeat]
        with started(tmp_path, "serve", "feed", "--data", "senjo-data", *options) as server:
            page = re.fullmatch(r"The page is at (http://127\.0\.0\.1:\d+/)\n", server.stdout.readline())[1]
            wait_until(lambda: any("線状降水帯発生" in post["title"] for post in hook.posts))
            wait_until(lambda: any("線状降水帯発生" in each["Subject"] for each in mail.mails))
            wait_until(lambda: "福岡地方" in requests.get(f"{page}state.json", timeout=10).text)
            wait_until(lambda: "<script" in requests.get(page, timeout=10).text)
            assert requests.get(f"{page}health", timeout=10).json() == {"format": 1, "ok": True, "alarms": []}
            wait_until(lambda: beats)

            second = senjo("serve", tmp_path / "feed", "--data", data, "--set", "rainband.rain_mm=90", status=1)
            assert f"in use by a server at {page} (process {server.pid}," in second.stderr
            server.send_signal(signal.SIGTERM)
            server.wait(timeout=30)
            said = server.stdout.read()  # `communicate` would lose what `readline` has buffered.

    assert (server.returncode, said.splitlines()[-1]) == (0, "Imported: []"), said
    assert "Stopped." in said
    assert "Nobody is subscribed to alarms" in said
    assert [word for word in ("Nobody is subscribed to bulletins", "Traceback", SECRET) if word in said] == []
    with data_folder(data, SystemClock()) as folder:
        assert (folder.server(), folder.world.settings.rainband.rain_mm) == (None, 100)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([".", "--data", "data"], "would read its own files"),
        (["feed", "--data", "data", "--mirror", "http://127.0.0.1:1"], "without --open-data"),
        (["feed", "--data", "data", "--heartbeat", "monitor"], "not a web address"),
        (["feed", "--data", "data", "--set", "rain_m=1"], "Did you mean rainband.rain_mm?"),
    ],
)
def test_a_wrong_call_is_refused_before_anything_is_made(tmp_path, monkeypatch, arguments, complaint):
    monkeypatch.chdir(tmp_path)
    assert complaint in senjo("serve", *arguments, status=2).stderr
    assert list(tmp_path.iterdir()) == []
