"""Tells a recipient of the messages that were given up, so that their absence does not pass for calm."""

from datetime import datetime
from typing import Self

from senjo.bulletins.edition import NOT_JMA, UNOFFICIAL
from senjo.bulletins.phrases import short_time
from senjo.delivery.post import Post
from senjo.record import Record
from senjo.times import second_stamp

MISSED = "missed"


class Missed(Record):
    """How many messages a recipient will never get, and when the first and the last were issued."""

    count: int
    first: datetime
    last: datetime

    def with_one_more(self, issued_at: datetime) -> Self:
        """Return a copy that counts one more missed message, which was issued at this time."""
        more = {"count": self.count + 1, "first": min(self.first, issued_at), "last": max(self.last, issued_at)}
        return self.model_copy(update=more)

    def to_post(self, now: datetime) -> Post:
        """Write the post that tells a recipient how many messages it has missed, and between which times.

        The post goes straight to that one recipient. Though it bears the topic `bulletins`, it is never published.
        """
        notice_id = f"live-{MISSED}-{second_stamp(self.first)}-{self.count}"
        paragraphs = [
            f"{UNOFFICIAL}【未配信】お届けできなかった通知が{self.count}件あります",
            f"{short_time(self.first)} から {short_time(self.last)} までの通知のうち、{self.count}件です。"
            "警報などの発表や解除が含まれている可能性があります。現在の状況を確認してください。",
            f"ID：{notice_id}",
            f"※{NOT_JMA}",
        ]
        text = "\n\n".join(paragraphs)
        return Post(
            id=notice_id, topic="bulletins", lane=MISSED, issued_at=now, kind=MISSED, text=text, published_at=now
        )
