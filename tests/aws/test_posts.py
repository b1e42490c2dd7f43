"""What SNS puts in the channels' queue becomes a post."""

import json

from senjo.aws.posts import posts_in
from senjo.bulletins.feed_notice import FeedNotice, write_feed_notice
from senjo.delivery.post import Post
from senjo.settings import Settings
from senjo.times import iso
from support.scenes import T


def post_from(text, **more):
    notification = {"Type": "Notification", "MessageId": "sns-1", "Message": text, "Timestamp": iso(T), **more}
    [post] = posts_in({"Records": [{"body": json.dumps(notification)}]})
    return post


def test_a_notice_to_the_operators_gives_the_same_post_as_on_one_machine():
    notice = write_feed_notice(FeedNotice(overdue={"amedas": None}, back={}), Settings(), T)
    assert post_from(notice.json_body, Subject=notice.subject) == Post.of(notice, T)


def test_an_alarm_is_put_into_words():
    alarm = {
        "AlarmName": "senjo-RejectedAlarm-1A2B",
        "AlarmDescription": "A file was rejected.",
        "NewStateValue": "ALARM",
        "NewStateReason": "Threshold Crossed: 1 datapoint [1.0] was greater than the threshold (0.0).",
        "StateChangeTime": "2026-07-01T03:00:36.560+0000",
        "Trigger": {"MetricName": "Rejected"},
    }
    post = post_from(json.dumps(alarm))
    assert (post.topic, post.lane) == ("operators", "senjo-RejectedAlarm-1A2B")
    assert post.text.startswith("senjo's alarm: A file was rejected.\n2026-07-01 12:00 JST\n")
    assert "{" not in post.text
    assert "is over" in post_from(json.dumps(alarm | {"NewStateValue": "OK"})).title


def test_what_is_published_by_hand_goes_to_the_operators_and_the_schedule_has_no_posts():
    post = post_from("Hello", Subject="A test", MessageAttributes={"areas": {"Type": "String", "Value": "["}})
    assert (post.topic, post.text) == ("operators", "A test\n\nHello")
    assert posts_in({"detail-type": "Scheduled Event"}) == ()
