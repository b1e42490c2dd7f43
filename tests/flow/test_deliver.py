"""Each recipient's own queue: its order, its retries, its limits and its log."""

import hashlib
import threading
import zlib
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from senjo.delivery import apprise_client
from senjo.delivery.channel import parse_channel
from senjo.delivery.filter import Filter
from senjo.delivery.history import deliveries
from senjo.delivery.post import Post, post_key
from senjo.delivery.queue import MOST_REMEMBERED, MOST_WAITING, Queue
from senjo.delivery.recipients import Recipients
from senjo.delivery.services import Setback
from senjo.flow.deliver import NewPosts, deliver
from senjo.store.bucket import Bucket
from senjo.times import HOUR, MINUTE
from support.flow import Flow
from support.posts import SLACK, TEAMS, post
from support.receivers import SECRET, id_in
from support.scenes import T

A = f"json://a.example.org/{SECRET}"
B = f"json://b.example.org/{SECRET}"
DOWN = Setback("the service answered HTTP 503")


class Rooms:
    """A world whose channels post to lists. `answers` has a function for each URL that does not simply take a post."""

    def __init__(self):
        self.flow = Flow()
        self.flow.clock.advance_to(T)
        self.world = self.flow.world
        self.recipients = Recipients(self.world)
        self.answers = {}
        self.tries = defaultdict(list)
        self.got = defaultdict(list)

    def send(self, url, service, wording):
        self.tries[url].append((self.flow.now - T).total_seconds())
        setback = self.answers[url](wording) if url in self.answers else None
        if setback is None:
            self.got[url].append(wording)
        return setback

    def subscribe(self, url, topic="bulletins", **choices):
        return self.recipients.subscribe(parse_channel(url), topic, Filter.of(**choices))

    def deliver(self, *posts):
        return deliver(NewPosts(posts=posts), self.world)

    def run_minutes(self, count):
        """Run the schedule each minute, and pass on the notices to the operators as their topic would."""
        for _ in range(count):
            self.flow.clock.advance_to(self.flow.now.replace(second=0, microsecond=0) + MINUTE)
            self.deliver(*(Post.of(each, self.flow.now) for each in self.notices()))

    def notices(self):
        return self.flow.messages()

    def ids(self, url):
        return [id_in(each.body) for each in self.got[url]]

    def results(self, recipient):
        return [(each.id, each.result) for each in deliveries(self.world, T) if each.recipient_id == recipient.id]


@pytest.fixture
def rooms(monkeypatch):
    rooms = Rooms()
    monkeypatch.setattr(apprise_client, "send", rooms.send)
    return rooms


def test_each_recipient_gets_what_its_own_filter_passes_the_most_urgent_first(rooms):
    rooms.subscribe(A)
    rooms.subscribe(B, areas=["生瀬"], min_level=3)
    rooms.deliver(
        post("advisory", level=2, areas=("生瀬",)),
        post("second", lane="x", n=1, level=5, areas=("生瀬",)),
        post("first", lane="x", level=2),
        post("warning", areas=("生瀬",)),
        post("drill", topic="drills"),
    )
    assert rooms.ids(A) == ["first", "second", "warning", "advisory"]
    assert rooms.ids(B) == ["second", "warning"]


def test_a_repeat_is_posted_and_logged_once(rooms):
    recipient = rooms.subscribe(A)
    rooms.deliver(post("a"), post("a"))
    rooms.flow.clock.sleep(HOUR)
    rooms.deliver(post("a"))
    assert rooms.ids(A) == ["a"]
    logged = [(each.recipient, each.result) for each in deliveries(rooms.world, T)]
    assert logged == [("bulletins", "published"), (recipient.label, "sent")]
    assert deliveries(rooms.world, T + MINUTE) == []


def test_a_new_recipient_gets_nothing_old_and_a_new_filter_loses_nothing(rooms):
    rooms.subscribe(A)
    rooms.flow.clock.sleep(1.01 * MINUTE)
    rooms.subscribe(A, min_level=2)
    rooms.subscribe(B)
    rooms.deliver(post("old"), post("new", at=T + MINUTE))
    assert (rooms.ids(A), rooms.ids(B)) == (["old", "new"], ["new"])


def test_a_subscription_from_a_fast_clock_works_at_once(rooms):
    Recipients(rooms.flow.at(T + 9 * HOUR)).subscribe(parse_channel(A), "bulletins", Filter())
    assert rooms.deliver(post("a")).sent == ["a"]


def test_a_hanging_recipient_delays_nobodys_later_messages_and_keeps_its_own_order(rooms):
    is_hanging, may_answer = threading.Event(), threading.Event()

    def hang(_):
        is_hanging.set()
        assert may_answer.wait(10)

    rooms.subscribe(A)
    rooms.answers[A] = hang
    with ThreadPoolExecutor(1) as other_function:
        first_run = other_function.submit(rooms.deliver, post("1", lane="x"))
        assert is_hanging.wait(10)
        rooms.subscribe(B)
        assert rooms.deliver(post("2", lane="x", n=1)).sent == ["2"]
        assert (rooms.ids(A), rooms.ids(B)) == ([], ["2"])
        may_answer.set()
    assert first_run.result().sent == rooms.ids(A) == ["1", "2"]


def test_a_crash_after_a_post_repeats_it_with_the_same_id_once_the_claim_has_lapsed(rooms):
    def take_it_and_crash(wording):
        rooms.got[A].append(wording)
        raise MemoryError

    rooms.subscribe(A)
    rooms.answers[A] = take_it_and_crash
    with pytest.raises(ExceptionGroup):
        rooms.deliver(post("a"))
    rooms.answers.clear()
    assert rooms.deliver(post("a")).sent == []
    rooms.run_minutes(2)
    assert rooms.ids(A) == ["a", "a"]


def test_a_dead_recipient_is_retried_with_back_off_and_the_operators_are_told_once_each_way(rooms):
    dead = rooms.subscribe(A)
    rooms.answers[A] = lambda _: DOWN
    rooms.deliver(post("a"))
    rooms.run_minutes(5)
    # The waits are 2, 5, 15, 30 and then 60 s, and a long one ends at the schedule's next minute.
    assert rooms.tries[A] == [0, 2, 7, 22, 60, 120, 180, 240, 300]
    assert [each.subject for each in rooms.notices()] == [f"senjo can't reach {dead.label}"]
    assert [(who.id, failure.reason) for who, failure in rooms.recipients.failing()] == [(dead.id, DOWN.reason)]
    assert sorted(rooms.results(dead)) == [("a", "failed"), ("a", "waiting")]
    assert (rooms.deliver().failing, rooms.deliver().longest_wait) == (1, 5 * MINUTE)

    rooms.answers.clear()
    rooms.run_minutes(3)
    assert rooms.results(dead) == [("a", "failed"), ("a", "sent")]
    assert [each.subject for each in rooms.notices()][1:] == [f"senjo reaches {dead.label} again"]
    assert SECRET not in repr(rooms.notices())


def test_the_operators_own_dead_channel_causes_no_loop(rooms):
    rooms.subscribe(A, "operators")
    rooms.answers[A] = lambda _: DOWN
    rooms.deliver(post("alarm", topic="operators"))
    rooms.run_minutes(10)
    assert len(rooms.notices()) == 1
    # It takes the alarm, and then fails again with only the notices about itself waiting.
    rooms.answers[A] = lambda wording: None if id_in(wording.body) == "alarm" else DOWN
    rooms.run_minutes(10)
    assert len(rooms.notices()) == 2


def test_a_late_post_says_so_and_one_over_three_hours_old_gives_way_to_a_notice(rooms):
    recipient = rooms.subscribe(A)
    rooms.answers[A] = lambda _: DOWN
    rooms.deliver(post("stale"))
    rooms.flow.clock.advance_to(T + 3 * HOUR + MINUTE)
    rooms.answers.clear()
    rooms.deliver(post("late", at=T + MINUTE))
    rooms.run_minutes(1)
    late, notice = rooms.got[A]
    assert late.title == "【遅延】【非公式】late"
    assert "180分前" in late.body
    assert "お届けできなかった通知が1件" in notice.title
    assert ("stale", "expired") in rooms.results(recipient)


def test_a_post_that_its_lane_has_overtaken_says_so(rooms):
    rooms.subscribe(A)
    rooms.deliver(post("lifted", lane="x", n=1))
    rooms.deliver(post("raised", lane="x"))
    assert ["新しい続報" in each.body for each in rooms.got[A]] == [False, True]


def test_a_post_that_is_refused_or_lost_does_not_block_the_rest(rooms):
    recipient = rooms.subscribe(A)
    rooms.answers[A] = lambda _: DOWN
    rooms.deliver(post("odd", level=5), post("lost", level=4), post("next"))
    rooms.world.work.put(post_key(post("lost", level=4).digest), b"{")
    rooms.answers[A] = lambda wording: Setback("HTTP 400", is_refusal=True) if "odd" in wording.title else None
    rooms.run_minutes(5)
    assert rooms.results(recipient)[1:4] == [("odd", "refused"), ("lost", "dropped"), ("next", "sent")]
    assert "2件" in rooms.got[A][-1].title


@pytest.mark.parametrize(("url", "posts", "seconds"), [(SLACK, 1, 1), (TEAMS, 3, 1), (TEAMS, 25, 300)])
def test_a_services_rate_is_kept(rooms, url, posts, seconds):
    rooms.subscribe(url)
    rooms.deliver(*(post(str(number)) for number in range(30)))
    rooms.run_minutes(6)
    times = rooms.tries[url]
    assert len(times) == 30
    assert min(later - earlier for earlier, later in zip(times, times[posts:], strict=False)) == seconds


def test_a_failing_log_holds_up_no_post_and_loses_no_entry(rooms, monkeypatch):
    def full_disk(*_):
        raise OSError

    recipient = rooms.subscribe(A)
    with monkeypatch.context() as patch:
        patch.setattr(Bucket, "update_record", full_disk)
        with pytest.raises(ExceptionGroup):
            rooms.deliver(post("a"), post("b"))
    assert rooms.results(recipient) == [("a", "sent"), ("b", "sent")]
    rooms.deliver(post("a"), post("b"))
    assert rooms.ids(A) == ["a", "b"]
    assert rooms.recipients.queue_of(recipient).unlogged == ()
    assert rooms.results(recipient) == [("a", "sent"), ("b", "sent")]


def test_unsubscribing_cancels_what_waits_and_deletes_the_url_with_the_last_topic(rooms):
    rooms.subscribe(A, "drills")
    recipient = rooms.subscribe(A)
    rooms.answers[A] = lambda _: DOWN
    rooms.deliver(post("real"), post("drill", topic="drills"))
    rooms.answers.clear()
    rooms.recipients.unsubscribe(recipient, "bulletins")
    rooms.run_minutes(1)
    assert rooms.ids(A) == ["drill"]
    rooms.recipients.unsubscribe(recipient, "drills")
    assert (rooms.recipients.all(), rooms.world.secrets.get(recipient.id)) == ([], None)
    assert rooms.results(recipient) == [("real", "failed"), ("real", "cancelled"), ("drill", "sent")]


def test_the_fullest_queue_keeps_the_most_urgent_and_fits_one_dynamodb_item():
    def unlike_any_other(number, length):
        """A text that compresses worse than any real one."""
        return hashlib.shake_128(str(number).encode()).hexdigest(length // 2)

    posts = [
        post(
            unlike_any_other(number, 70),
            lane=unlike_any_other(-number, 40),
            at=T - timedelta(seconds=number),
            level=5 if number % 20 == 0 else 2,
            text=unlike_any_other(number + 0.5, 200),
        )
        for number in range(6000)
    ]
    queue = Queue().with_posts(posts, T)
    # Japan has 58 regions, each with about a dozen lanes.
    queue = queue.changed(newest_sent={each.lane: (each.issued_at, 0) for each in posts[-800:]})
    assert (len(queue.waiting), len(queue.seen), queue.missed.count) == (MOST_WAITING, MOST_REMEMBERED, 5500)
    assert [each.level for each in queue.waiting] == [5] * 300 + [2] * 200
    assert len(zlib.compress(queue.model_dump_json().encode())) < 400_000 * 0.75
