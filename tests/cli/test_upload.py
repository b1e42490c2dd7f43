"""`senjo upload`."""

import gzip
import os

import pytest
from botocore.exceptions import EndpointConnectionError

from senjo.times import HOUR, MINUTE
from senjo_cli.ops.uploader import Uploader
from support.scenes import (
    FUKUOKA,
    T,
    analysis,
    issued,
    rain,
    risk,
    soil_table,
)
from support.terminal import save, senjo


def test_upload_sends_the_past_3_hours_in_order_and_leaves_the_rest(live, tmp_path):
    files = [*rain(0, 60), risk(3)]
    old = analysis(T - 3 * HOUR, 0)
    unused = (files[0][0].replace("Ggis1km", "Gll5km"), b"", T)
    feed = save(tmp_path / "feed", *files, old, unused, soil_table([1] * 151), (f"{files[0][0]}.part", b"", T))
    said = senjo("upload", feed).stdout.splitlines()
    assert said[0].startswith("Left out 1 file")
    assert said[1:] == [f"Sent feed/{name}" for name in (*(file[0] for file in files), "2_1_fukuoka.csv")]
    assert issued(live) == [("forecast", 1, [FUKUOKA])]
    assert "Sent" in senjo("upload", feed / old[0], "--bucket", live.ref("InputBucket"), "--stack", "unseen").stdout


def test_upload_names_what_it_will_not_send(served, tmp_path):
    name, data, _ = analysis(T, 9)
    with served.as_its_server():
        result = senjo("upload", save(tmp_path, (name, data[:-1], T), ("notes.txt", b"x", T)), status=1)
    assert (result.stdout, result.stderr.count("Not sent")) == ("", 2)


def test_with_no_server_running_an_upload_waits_for_one_and_says_so(served, tmp_path):
    said = senjo("upload", save(tmp_path, *rain(0, 60), risk(3))).stdout
    assert said.startswith(f"No server is running on {served.path}.")
    assert "not running, with 5 uploads waiting" in senjo("status", status=1).stdout
    assert issued(served) == []
    served.folder.judge_waiting_uploads()
    assert issued(served) == [("forecast", 1, [FUKUOKA])]


class Script:
    """A clock that does the next thing to the folder each time the uploader waits, and a bucket."""

    def __init__(self, *steps):
        self.steps = list(steps)
        self.time = T + 9 * MINUTE
        self.sent = []
        self.is_down = False

    def now(self):
        return self.time

    def sleep(self, duration):
        self.time += duration
        if not self.steps:
            raise KeyboardInterrupt
        self.steps.pop(0)()

    def put(self, key, data):
        if self.is_down:
            raise EndpointConnectionError(endpoint_url="down")
        self.sent.append(data)


@pytest.mark.parametrize("kind", ["grid", "gzip", "table"])
def test_watch_sends_each_version_of_a_file_once_and_never_half_of_it(tmp_path, kind):
    name, data, _ = soil_table([1] * 151) if kind == "table" else analysis(T, 9)
    if kind == "gzip":
        name = f"{name}.gz"
        data = gzip.compress(data)

    def write(content, version):
        return lambda: ((tmp_path / name).write_bytes(content), os.utime(tmp_path / name, (version, version)))

    # A grid may stall half-written for any length of time. A table can't be told from a shorter one.
    idle = [lambda: None] * 15
    stall = [lambda: None] * (5 if kind == "table" else 30)
    outage = [
        lambda: setattr(script, "is_down", True),
        write(data, 4),
        *idle,
        lambda: setattr(script, "is_down", False),
    ]
    script = Script(write(b"", 1), write(data[:-20], 2), *stall, write(data, 3), *idle, *outage, *idle)
    with pytest.raises(KeyboardInterrupt):
        Uploader([tmp_path], script, script, access_errors=(EndpointConnectionError,)).run(watch=True)
    assert script.sent == [data, data]
