"""What the web server gives, and what it doesn't."""

from types import SimpleNamespace

import pytest
from werkzeug.test import Client

from senjo.embedded.alarms import Alarm, AlarmName
from senjo.errors import BadInputError
from senjo_cli.serve.web import Site, listen, names_to_answer


@pytest.fixture
def alarms():
    return []


@pytest.fixture
def web(flow, alarms):
    return Client(Site(flow.outputs.objects, lambda: alarms))


def test_the_page_says_that_nothing_is_judged_until_there_is_one(web, flow):
    assert "does not mean that all is clear" in web.get("/").text
    assert web.get("/state.json").status_code == 404
    flow.outputs.put("latest.html", b"the map")
    assert (web.get("/").text, web.get("/").content_type) == ("the map", "text/html; charset=utf-8")


def test_an_output_has_its_type_and_is_sent_again_only_when_it_has_changed(web, flow):
    path = "/test/drill/防災 訓練/state.json"
    flow.outputs.put(path[1:], b"{}")
    first = web.get(path)
    headers = [first.headers[name] for name in ("Content-Type", "Cache-Control", "X-Content-Type-Options")]
    assert headers == ["application/json", "no-cache", "nosniff"]
    assert (web.head(path).data, web.head(path).content_length) == (b"", 2)
    assert web.get(path, headers={"If-None-Match": first.headers["ETag"]}).status_code == 304
    flow.outputs.put(path[1:], b"[]")
    assert web.get(path, headers={"If-None-Match": first.headers["ETag"]}).data == b"[]"


def test_health_is_503_with_the_reasons_while_an_alarm_sounds(web, alarms):
    assert (web.get("/health").status_code, web.get("/health").json["ok"]) == (200, True)
    alarms.append(Alarm(name=AlarmName.SILENT_FEED, text="No live file has come."))
    reply = web.get("/health")
    assert reply.status_code == 503
    assert reply.json["alarms"] == [{"name": "silent_feed", "text": "No live file has come."}]


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE", "OPTIONS"])
def test_it_only_reads(web, method):
    reply = web.open("/state.json", method=method)
    assert (reply.status_code, reply.headers["Allow"]) == (405, "GET, HEAD")


def test_nothing_is_served_but_the_outputs_that_senjo_wrote(web, flow):
    for key in ("linked.json", "cycles/a.json", "uploads/tables/a.gz"):
        flow.outputs.put(key, b"{}")
    flow.work.put("a.json", b"private")
    (flow.out / ".unfinished").write_bytes(b"half")
    (flow.out / "stray.txt").write_bytes(b"stray")
    (flow.out / "linked.json").unlink()
    (flow.out / "linked.json").symlink_to(flow.out.parent / "senjo.sqlite")
    (flow.out / "cycles").rename(flow.out / "moved")
    (flow.out / "cycles").symlink_to(flow.out.parent / "work")
    paths = ["../senjo.sqlite", "%2e%2e/work/a.json", "..\\senjo.sqlite", ".unfinished", "stray.txt", "cycles/", "%00"]
    for path in (
        *paths,
        "uploads/tables/a.gz",
        "linked.json",
        "cycles/a.json",
        f"/{flow.out.parent}/senjo.sqlite",
        "%ff",
    ):
        assert web.get(f"/{path}").status_code == 404, path


def test_a_port_in_use_is_refused_with_the_way_out():
    with listen("127.0.0.1", 0) as first, pytest.raises(BadInputError, match=r"in use\. Give another --port"):
        listen(*first.getsockname())


@pytest.mark.parametrize("host", ["other.example", "localhost.other.example:8765", "127.0.0.1.other.example", "[", ""])
@pytest.mark.parametrize("path", ["/", "/health", "/state.json"])
def test_a_name_that_is_not_its_own_gets_nothing(web, host, path):
    assert web.get(path, environ_overrides={"HTTP_HOST": host}).status_code == 421


@pytest.mark.parametrize("host", ["LOCALHOST.:8765", "127.0.0.1:8765", "[::1]:8765", "desk", "senjo.example.jp"])
def test_it_answers_to_addresses_and_to_the_names_of_host_and_page_url(flow, host):
    with listen("127.0.0.1", 0) as listener:
        names = names_to_answer(listener, "Desk", "https://senjo.example.jp/rain/")
    web = Client(Site(flow.outputs.objects, list, names))
    assert web.get("/", headers={"Host": host}).status_code == 200


def test_a_server_that_is_open_to_other_machines_answers_to_any_name(flow):
    listener = SimpleNamespace(getsockname=lambda: ("0.0.0.0", 8765))
    web = Client(Site(flow.outputs.objects, list, names_to_answer(listener, "0.0.0.0", "")))
    assert web.get("/", headers={"Host": "bousai-pc:8765"}).status_code == 200
