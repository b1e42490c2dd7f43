"""One request: its manners and its limits."""

import gzip
import socket
from contextlib import closing
from datetime import timedelta

import pytest

from senjo.errors import BadInputError
from senjo.opendata.client import AskedToWaitError, Client, FetchError, SiteError, Version
from senjo.opendata.mirror import Mirror
from support.jma_content import LATEST_TIME
from support.jma_site import JmaSite, Reply

URL = "https://www.jma.go.jp" + LATEST_TIME
LATEST = b"2026-07-01T12:10:00+09:00"


@pytest.fixture
def client(site):
    with closing(Client(site.clock, Mirror(site.url), 15)) as client:
        yield client


def test_a_request_names_senjo_and_takes_a_packed_reply(client, site):
    assert client.get(URL) == LATEST
    [request] = site.requests
    assert request.headers["User-Agent"].startswith("senjo/")
    assert request.headers["Accept-Encoding"] == "gzip"


def test_a_site_that_gives_only_a_date_is_asked_by_that_date(client, site):
    date = "Wed, 01 Jul 2026 03:15:00 GMT"
    site.misbehave(LATEST_TIME, Reply(200, LATEST, {"Last-Modified": date}))
    first = client.get_if_changed(URL, Version())
    site.misbehave(LATEST_TIME, Reply(304))
    assert client.get_if_changed(URL, first.version) is None
    assert site.requests[-1].headers["If-Modified-Since"] == date


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(404), "answered 404"),
        (Reply(500), "answered 500"),
        (Reply(304), "answered 304"),
        (Reply(206, b"part"), "answered 206"),
        (Reply(body=b" \n"), "is empty"),
        (Reply(body=b"half", headers={"Content-Length": 8}), "was cut short"),
        (Reply(body=b"plain", headers={"Content-Encoding": "gzip"}), "damaged"),
        (Reply(302, headers={"Location": LATEST_TIME}), "redirects again and again"),
    ],
)
def test_anything_but_a_whole_file_is_an_error_that_names_the_address(client, site, reply, cause):
    site.misbehave(LATEST_TIME, reply)
    with pytest.raises(FetchError, match=f"^{site.url}{LATEST_TIME} .*{cause}"):
        client.get(URL)


def test_the_limit_on_size_is_on_the_unpacked_reply(client, site):
    site.misbehave(LATEST_TIME, Reply(200, gzip.compress(b"0" * 32_000_001, 1), {"Content-Encoding": "gzip"}))
    with pytest.raises(FetchError, match="over the limit of 32,000,000 bytes"):
        client.get(URL)


def test_a_reply_that_drips_is_given_up_though_no_byte_is_late(site):
    client = Client(site.clock, Mirror(site.url), 0.2)
    site.misbehave(LATEST_TIME, Reply(body=LATEST, seconds_a_byte=0.05))
    with pytest.raises(SiteError, match=r"took over 0\.2 s"):
        client.get(URL)


def test_a_redirect_is_followed_within_the_host_alone(client, site):
    site.files["/moved.txt"] = b"moved"
    site.misbehave(LATEST_TIME, Reply(301, headers={"Location": "/moved.txt"}))
    assert client.get(URL) == b"moved"
    with JmaSite() as other:
        site.misbehave(LATEST_TIME, Reply(302, headers={"Location": other.url + LATEST_TIME}))
        with pytest.raises(SiteError, match="redirects to another host"):
            client.get(URL)
        assert other.requests == []


@pytest.mark.parametrize(
    ("status", "retry_after", "minutes"),
    [
        (503, "120", 2),
        (429, "Wed, 01 Jul 2026 03:46:00 GMT", 30),
        (503, "Wed, 01 Jul 2026 03:00:00 GMT", 0),
        (429, "soon", 10),
        (429, "9" * 400, 24 * 60),
    ],
    ids=["seconds", "date", "past date", "nonsense", "for ever"],
)
def test_retry_after_gives_seconds_or_a_date(client, site, status, retry_after, minutes):
    site.misbehave(LATEST_TIME, Reply(status, headers={"Retry-After": retry_after}))
    with pytest.raises(AskedToWaitError) as caught:
        client.get(URL)
    assert caught.value.wait == timedelta(minutes=minutes)


@pytest.fixture
def use_proxy(monkeypatch):
    monkeypatch.delenv("no_proxy", raising=False)
    monkeypatch.delenv("NO_PROXY", raising=False)
    return lambda address: monkeypatch.setenv("http_proxy", address)


def test_the_office_proxy_is_used(client, site, use_proxy):
    with JmaSite(site.clock) as proxy:
        use_proxy(proxy.url)
        assert client.get(URL) == LATEST
        assert (proxy.asked(), site.asked()) == ([LATEST_TIME], [])


def test_a_dead_proxy_is_named_without_its_password(client, use_proxy):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        use_proxy(f"http://clerk:hunter2@127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(SiteError, match="can't be reached through the proxy") as caught:
            client.get(URL)
    assert "hunter2" not in str(caught.value)


def test_a_mirror_replaces_the_scheme_and_host():
    assert Mirror.parse("http://127.0.0.1:8081/").address_of(URL) == "http://127.0.0.1:8081" + LATEST_TIME
    assert Mirror.parse("https://cache/jma").address_of(URL) == "https://cache/jma" + LATEST_TIME


@pytest.mark.parametrize("text", ["", "localhost:8081", "file:///x", "http://", "http://a:b", "http://a:hunter2@b"])
def test_a_bad_mirror_is_refused_without_being_repeated(text):
    with pytest.raises(BadInputError, match="the mirror") as caught:
        Mirror.parse(text)
    assert "hunter2" not in str(caught.value)
