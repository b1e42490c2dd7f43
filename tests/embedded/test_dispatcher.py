"""From the embedded topics to a real webhook and a real mail server."""

import os
import stat
from datetime import timedelta

import pytest

from senjo.delivery.channel import parse_channel
from senjo.delivery.filter import Filter
from senjo.delivery.pacing import claimed
from senjo.delivery.recipients import Recipients
from senjo.embedded.dispatcher import Dispatcher
from senjo.times import HOUR
from support.flow import Flow
from support.messages import message
from support.receivers import SECRET, mail_server, webhook
from support.scenes import T, rain, risk

TIMEOUT = timedelta(seconds=10)


@pytest.fixture
def flow():
    flow = Flow()
    flow.clock.advance_to(T - 4 * HOUR)
    return flow


def subscribe(flow, url, **choices):
    return Recipients(flow.world).subscribe(parse_channel(url), "bulletins", Filter.of(**choices))


def publish(flow, *messages):
    flow.clock.advance_to(T)
    for each in messages:
        flow.world.topics.publish(each, "email")


def test_a_storms_bulletin_reaches_a_webhook_and_a_mailbox_once_and_the_url_is_in_one_private_file(flow):
    with webhook() as hook, webhook() as elsewhere, mail_server() as mail:
        recipient = subscribe(flow, hook.url, areas=["4022100"])
        subscribe(flow, elsewhere.url, areas=["0110000"])
        subscribe(flow, mail.url)
        flow.send(*rain(0, 60), risk(3))
        for _ in ("a server", "the same after a restart"):
            with Dispatcher(flow.world) as dispatcher:
                dispatcher.drain(TIMEOUT)
    [bulletin] = (each for each in flow.messages() if each.topic == "bulletins")
    assert (hook.ids, mail.ids, elsewhere.ids) == ([bulletin.id], [bulletin.id], [])
    assert (hook.posts[0]["title"], hook.posts[0]["message"]) == (bulletin.subject, bulletin.email.strip())

    folder = flow.out.parent
    holding_it = [path for path in folder.rglob("*") if path.is_file() and SECRET.encode() in path.read_bytes()]
    assert {path.parent for path in holding_it} == {folder / "secrets"}
    if os.name == "posix":
        modes = [stat.S_IMODE(path.stat().st_mode) for path in (folder / "secrets", folder / "secrets" / recipient.id)]
        assert modes == [0o700, 0o600]


def test_dispatching_does_not_wait_for_a_recipient_that_hangs(flow):
    with webhook() as slow, webhook() as quick, Dispatcher(flow.world) as dispatcher:
        slow.is_answering.clear()
        subscribe(flow, slow.url)
        subscribe(flow, quick.url)
        publish(flow, message(1))
        dispatcher.dispatch()
        slow.wait_for_requests(1)
        publish(flow, message(2))
        while len(quick.posts) < 2:
            dispatcher.drain(timedelta(seconds=0.1))
        assert (slow.ids, quick.ids) == ([], ["a-1", "a-2"])
        slow.is_answering.set()
        dispatcher.drain(TIMEOUT)
        assert slow.ids == ["a-1", "a-2"]


def test_a_killed_servers_claim_holds_up_nothing(flow):
    with webhook() as hook, Dispatcher(flow.world) as dispatcher:
        recipient = subscribe(flow, hook.url)
        publish(flow, message(1))
        Recipients(flow.world).change_queue(recipient, lambda old: claimed(old, "this machine", recipient.service, T))
        dispatcher.dispatch()
        assert hook.wait_for(1)


def test_a_command_can_send_only_its_own_messages_and_does_not_wait_out_a_failure(flow):
    with webhook() as hook, webhook() as dead:
        dead.status = 503
        subscribe(flow, hook.url)
        subscribe(flow, dead.url)
        publish(flow, message(1, "backlog"), message(1, "drill"))
        with Dispatcher(flow.world, only=lambda waiting: waiting.lane == "drill") as dispatcher:
            dispatcher.drain(TIMEOUT)
        assert (hook.ids, len(dead.requests)) == (["drill-1"], 1)
        with Dispatcher(flow.world) as dispatcher:
            dispatcher.drain(TIMEOUT)
        assert hook.ids == ["drill-1", "backlog-1"]
