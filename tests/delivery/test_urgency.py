"""The most urgent message goes first, and each lane stays in order."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from senjo.delivery.urgency import most_urgent_first
from senjo.flow.publish_bulletins import publish_bulletins
from senjo.record import Record
from senjo.times import MINUTE
from support.flow import Flow
from support.messages import message
from support.posts import post
from support.scenes import T


def test_levels_decide_and_a_notice_ranks_with_a_warning():
    oldest_first = [
        post("drill", topic="drills", level=5),
        post("watch", topic="watch", level=1),
        post("advisory", level=2),
        post("not judged", kind="not_judged", level=5),
        post("warning", level=3),
        post("alarm", topic="operators", level=0),
        post("rainband", level=4),
        post("emergency", level=5),
    ]
    sent = [each.id for each in most_urgent_first(oldest_first)]
    assert sent == ["emergency", "rainband", "not judged", "warning", "alarm", "advisory", "drill", "watch"]


@given(st.lists(st.tuples(st.sampled_from("abc"), st.integers(2, 5)), min_size=1, max_size=8), st.randoms())
def test_the_most_urgent_waits_only_for_its_own_lane(lanes_and_levels, random):
    posts = [post(str(n), lane=lane, level=level, n=n) for n, (lane, level) in enumerate(lanes_and_levels)]
    sent = most_urgent_first(random.sample(posts, len(posts)))
    for lane in "abc":
        assert [each for each in sent if each.lane == lane] == [each for each in posts if each.lane == lane]
    highest = max(each.level for each in posts)
    urgent_lanes = {each.lane for each in posts if each.level == highest}
    last_urgent = max(index for index, each in enumerate(sent) if each.level == highest)
    assert {each.lane for each in sent[:last_urgent]} <= urgent_lanes


def waiting_in_the_outbox():
    """An emergency of ten minutes ago, behind its lane's advisory, and a new advisory and warning elsewhere."""
    flow = Flow()
    flow.clock.advance_to(T + 10 * MINUTE)
    changes = [("a", 2, T), ("a", 5, T), ("b", 4, T), ("c", 2, flow.now), ("d", 3, flow.now)]
    messages = [
        message(n, lane).model_copy(update={"level": level, "issued_at": at})
        for n, (lane, level, at) in enumerate(changes)
    ]
    flow.world.states.commit("any", 0, Record(), messages, None)
    return flow


def test_after_an_outage_the_publisher_sends_the_most_urgent_first():
    assert publish_bulletins(None, waiting_in_the_outbox().world).ids == ["a-0", "a-1", "b-2", "d-4", "c-3"]


def test_once_a_send_has_failed_the_news_goes_before_the_lanes_that_are_stuck():
    flow = waiting_in_the_outbox()

    class FailingForOneLane:
        def publish(self, message, body):
            if message.lane == "a":
                raise TimeoutError
            flow.world.topics.publish(message, body)

    with pytest.raises(ExceptionGroup):
        publish_bulletins(None, replace(flow.world, topics=FailingForOneLane()))
    assert [each.id for each in flow.messages()][:3] == ["d-4", "c-3", "b-2"]


def test_the_users_sites_go_after_every_warning_and_before_the_advisories():
    oldest_first = [
        post("slow down", kind="site", level=2),
        post("advisory", level=2),
        post("close", kind="site", level=5),
        post("expected", kind="site_forecast", level=4),
        post("warning", level=3),
        post("rainband", level=4),
    ]
    sent = [each.id for each in most_urgent_first(oldest_first)]
    assert sent == ["rainband", "warning", "close", "expected", "advisory", "slow down"]
