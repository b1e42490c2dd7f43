"""The contract of the ports, which makes every step safe to repeat. Each test runs in both worlds."""

import threading
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import boto3
import pytest

from senjo.aws.world import aws_world
from senjo.delivery.publisher import Publisher
from senjo.embedded.world import embedded_world
from senjo.rainband.region_state import RegionState
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.ports import ABSENT, Change, LostRaceError
from senjo.times import MINUTE
from support.flow import ManualClock
from support.messages import message
from support.scenes import FUKUOKA, T

STATE = RegionState(occurred={FUKUOKA: T})
SECOND = timedelta(seconds=1)


@pytest.fixture(params=["aws", "embedded"])
def world(request, tmp_path):
    if request.param == "aws":
        yield aws_world(boto3.Session(), request.getfixturevalue("stack").output, Settings, ManualClock(T))
    else:
        with embedded_world(tmp_path, Settings(), ManualClock(T)) as embedded:
            yield embedded


class Topics(list):
    def publish(self, message, body):
        if body == "json":
            self.append(message.id)


def test_an_object_is_read_whole_or_in_part_and_its_version_follows_its_content(world):
    objects = world.work.objects
    assert objects.head("a/b.json") is None
    with pytest.raises(FileNotFoundError):
        objects.get("a/b.json")

    objects.put("a/b.json", b"first", as_of=T)
    content, version = objects.get("a/b.json")
    head = objects.head("a/b.json")
    assert (content, head.version, head.as_of) == (b"first", version, T)
    assert objects.get("a/b.json", 3) == (b"fir", version)

    objects.put("a/b.json", b"second")
    head = objects.head("a/b.json")
    assert (head.version != version, head.as_of) == (True, None)
    assert world.outputs.list("") == []


def test_a_listing_is_by_exact_prefix_in_order_of_key_whatever_a_key_holds(world):
    odd = ["a_/../../x", "a_/" + "長" * 100, "a_/b c+%20:?*.csv", "a_/末尾."]
    for key in ("a_/2", "A_/3", "ab/4", "a_/1", *odd):
        world.work.put(key, key.encode())
    listed = [entry.key for entry in world.work.list("a_/")]
    assert listed == sorted(["a_/1", "a_/2", *odd])
    assert [world.work.get(key).decode() for key in listed] == listed
    assert [entry.key for entry in world.work.list("a_/", start_after="a_/1")] == listed[2:]


def test_a_conditional_write_or_delete_fails_on_any_other_version(world):
    objects = world.work.objects
    objects.put("key", b"first", if_version=ABSENT)
    first = objects.head("key").version
    objects.put("key", b"second", if_version=first)
    for stale in (ABSENT, first):
        with pytest.raises(LostRaceError):
            objects.put("key", b"third", if_version=stale)
    with pytest.raises(LostRaceError):
        objects.delete("key", if_version=first)

    content, second = objects.get("key")
    assert content == b"second"
    objects.delete("key", if_version=second)
    with pytest.raises(LostRaceError):
        objects.put("key", b"third", if_version=second)
    assert world.work.list("") == []


def test_an_older_judgement_never_replaces_or_deletes_a_newer_one(world):
    bucket = world.outputs
    wrote = [bucket.put_unless_newer("key", bytes([n]), T + n * MINUTE) for n in (1, 3, 2)]
    assert (wrote, bucket.get("key")) == ([True, True, False], bytes([3]))
    assert [bucket.delete_unless_newer("key", T + n * MINUTE) for n in (2, 3, 4)] == [False, True, False]


def test_adding_an_object_that_is_there_already_replaces_only_an_older_one(world):
    wrote = [world.work.add_unless_newer("key", bytes([n]), T + n * MINUTE) for n in (1, 3, 2)]
    assert (wrote, world.work.get("key")) == ([True, True, False], bytes([3]))


def test_an_update_that_another_writer_overtakes_starts_again_from_that_writers_content(world):
    seen = []

    def change(old):
        seen.append(old)
        if len(seen) < 3:
            world.work.put("key", b"theirs %d" % len(seen))
        return (old or b"") + b", ours"

    assert world.work.update("key", change)
    assert (seen, world.work.get("key")) == ([None, b"theirs 1", b"theirs 2"], b"theirs 2, ours")
    assert not world.work.update("key", lambda old: None)


def test_a_commit_on_a_stale_version_writes_neither_state_nor_bulletin(world):
    states = world.states
    assert states.load("live#a", RegionState) == (RegionState(), 0)
    for version in (0, 1):
        assert states.commit("live#a", version, STATE, [message(version)], T)
        assert not states.commit("live#a", version, RegionState(), [message(9)], T)
    assert states.commit("LIVE#b", 0, STATE, [], None)
    assert states.load("live#a", RegionState) == (STATE, 2)
    [(key, stored)] = states.load_all("live#").items()
    assert (key, stored.read(RegionState), stored.version) == ("live#a", STATE, 2)
    assert [each.message for each in world.outbox.backlog().unsent] == [message(0), message(1)]


def test_many_changes_are_stored_in_order_and_none_after_a_stale_one(world):
    states = world.states
    changes = [Change(f"key {number}", 0, STATE, [message(number)], None) for number in range(70)]
    assert states.commit_all([])
    assert states.commit_all([*changes, Change("key 69", 1, RegionState(), [message(70)], None)])
    assert states.load("key 69", RegionState) == (RegionState(), 2)

    assert not states.commit_all([changes[0], Change("new", 0, STATE, [message(71)], None)])
    assert states.load_all("").keys() == {change.key for change in changes}
    assert sorted(each.message.n for each in world.outbox.backlog().unsent) == list(range(71))


@pytest.mark.parametrize(("writing_s", "turns"), [(0, 1), (1, 2)])
def test_a_message_follows_its_files_and_takes_a_new_turn_if_they_were_slow(world, monkeypatch, writing_s, turns):
    with_files = message(1).model_copy(update={"files": {"bulletins/a.xml": "<a/>", "bulletins/b.xml": "<b/>"}})
    world.states.commit("key", 0, STATE, [with_files], None)
    events = []
    has_a_turn = threading.Event()

    class SlowFiles(Bucket):
        def put(self, key, data):
            assert has_a_turn.wait(10)
            world.clock.sleep(writing_s * SECOND)
            events.append("file")

    def wait_for_a_turn(publisher, message):
        events.append("turn")
        turn_at = world.clock.now()
        has_a_turn.set()
        return turn_at

    monkeypatch.setattr(Publisher, "_wait_for_a_turn", wait_for_a_turn)
    topics = SimpleNamespace(publish=lambda message, body: events.append(body))
    slow = replace(world, outputs=SlowFiles(world.outputs.objects), topics=topics)
    Publisher.starting(slow, world.clock.now()).send_unsent()
    assert events == ["turn", "file", "file", *["turn"] * (turns - 1), "email", "json", "sms"]


def test_a_claim_keeps_others_out_until_its_owner_releases_it_and_remembers_what_is_sent(world):
    outbox = world.outbox
    world.states.commit("key", 0, STATE, [message(1)], None)
    [unsent] = outbox.backlog().unsent
    assert outbox.claim(unsent, "us", T, T + MINUTE) == set()
    outbox.mark_sent(unsent, "email")
    assert outbox.claim(unsent, "us", T, T + MINUTE) == {"email"}
    outbox.release(unsent, "them")
    assert outbox.claim(unsent, "them", T, T + MINUTE) is None
    outbox.release(unsent, "us")
    assert outbox.claim(unsent, "them", T, T + MINUTE) == {"email"}


@pytest.mark.parametrize(("seconds", "sent"), [(59, ["b-1"]), (60, ["b-1", "a-9", "a-10"])])
def test_a_claim_holds_its_lane_for_60_seconds_and_no_other_lane(world, seconds, sent):
    world.states.commit("key", 0, STATE, [message(10), message(9), message(1, "b")], T)
    [ninth] = (each for each in world.outbox.backlog().unsent if each.message == message(9))
    assert world.outbox.claim(ninth, "one that died", T, T + MINUTE) == set()
    topics = Topics()
    now = world.clock.advance_to(T + seconds * SECOND)
    for _ in range(2):
        Publisher.starting(replace(world, topics=topics), now).send_unsent()
    assert topics == sent


def test_a_publisher_that_listed_a_bulletin_before_it_was_sent_finds_it_sent(world):
    world.states.commit("key", 0, STATE, [message(1)], T)
    [listed] = world.outbox.backlog().unsent
    assert Publisher.starting(world, T).send_unsent() == ["a-1"]
    assert world.outbox.claim(listed, "us", T + MINUTE, T + 2 * MINUTE) == {"email", "json", "sms"}
    assert world.outbox.backlog().unsent == []


def test_a_secret_is_kept_exactly_until_it_is_replaced_or_deleted(world):
    secrets = world.secrets
    address = "mailtos://当番:p%40ss word@example.com?to=a@example.com&x=1"
    longest = "x" * 4096
    assert secrets.get("0a1b2c") is None
    secrets.put("0a1b2c", address)
    secrets.put("0a1b2d", "another")
    assert secrets.get("0a1b2c") == address

    secrets.put("0a1b2c", longest)
    assert secrets.get("0a1b2c") == longest
    for _ in range(2):
        secrets.delete("0a1b2c")
    assert (secrets.get("0a1b2c"), secrets.get("0a1b2d")) == (None, "another")
    assert world.work.list("") == world.outputs.list("") == []


def test_turns_on_a_topic_are_a_gap_apart_and_a_wrong_clock_takes_none_away(world):
    def turn(topic, seconds):
        return world.outbox.take_turn(topic, T + seconds * SECOND, 2 * SECOND)

    assert [turn("bulletins", seconds) for seconds in (0, 1, 2)] == [True, False, True]
    assert turn("drills", 2)
    assert [turn("bulletins", 3600), turn("bulletins", 5)] == [True, True]
