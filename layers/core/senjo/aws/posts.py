"""Reads the posts in a Lambda event from the channels' queue.

The queue is subscribed to the e-mail topics, which have the text, and to the operators' topic, which has no attributes.
"""

import json
from contextlib import suppress
from datetime import datetime
from typing import Any

from pydantic import AliasChoices, Field, ValidationError

from senjo.delivery.post import Post
from senjo.record import Record
from senjo.times import jst_text


class _Attribute(Record):
    """One attribute of a message, as SNS hands it to a queue. Even a number or a list is text."""

    value: str = Field(alias="Value")


class _Notification(Record):
    """What SNS puts in a queue."""

    id: str = Field(alias="MessageId")
    subject: str | None = Field(None, alias="Subject")
    text: str = Field(alias="Message")
    published_at: datetime = Field(alias="Timestamp")
    attributes: dict[str, _Attribute] = Field({}, alias="MessageAttributes")


class _ForOperators(Record):
    """What a post needs of the JSON of senjo's own messages to the operators."""

    id: str
    kind: str
    issued_at: datetime
    # A message from an earlier release's outbox has only `text`.
    text: str = Field(validation_alias=AliasChoices("email", "text"))


class _Alarm(Record):
    """What CloudWatch sends when an alarm sounds or ends."""

    name: str = Field(alias="AlarmName")
    description: str | None = Field(None, alias="AlarmDescription")
    state: str = Field(alias="NewStateValue")
    reason: str = Field(alias="NewStateReason")
    changed_at: datetime = Field(alias="StateChangeTime")


def posts_in(event: dict[str, Any]) -> tuple[Post, ...]:
    """Return the posts in a Lambda event from the queue. The schedule's event has none."""
    return tuple(_post_of(_Notification.model_validate_json(record["body"])) for record in event.get("Records", ()))


def _post_of(notification: _Notification) -> Post:
    """Make the post of a bulletin, of a message to the operators, of an alarm, or of anything else on the topics."""
    for make_post in (_bulletin_post, _operators_post, _alarm_post):
        # Each raises ValidationError for a notification of another sort, and the next is then tried.
        with suppress(ValidationError):
            return make_post(notification)
    # Someone has published it by hand. It has no level or areas to filter on, so only the operators get it.
    title = notification.subject or "A message on senjo's topics"
    return _outside_post(notification, "by_hand", notification.published_at, f"{title}\n\n{notification.text}")


def _bulletin_post(notification: _Notification) -> Post:
    """Make a post from an e-mail that senjo has published to subscribers.

    `senjo.aws.sns` gave the e-mail attributes with the same names as the fields of `Post`, such as `kind` and `lane`.
    """
    fields: dict[str, Any] = {name: attribute.value for name, attribute in notification.attributes.items()}
    # `areas` is a list in JSON text. If it is missing or is not JSON, `Post`'s own validation decides what to do.
    with suppress(KeyError, json.JSONDecodeError):
        fields["areas"] = json.loads(fields["areas"])
    return Post.model_validate(fields | {"text": notification.text, "published_at": notification.published_at})


def _operators_post(notification: _Notification) -> Post:
    """Make a post from the JSON of one of senjo's own messages to the operators."""
    message = _ForOperators.model_validate_json(notification.text)
    return Post(
        id=message.id,
        topic="operators",
        lane=message.kind,
        issued_at=message.issued_at,
        kind=message.kind,
        text=message.text,
        published_at=notification.published_at,
    )


def _alarm_post(notification: _Notification) -> Post:
    """Make a post that says in words that a CloudWatch alarm has sounded or ended. CloudWatch itself sends JSON."""
    alarm = _Alarm.model_validate_json(notification.text)
    meaning = alarm.description or alarm.name
    if alarm.state == "OK":
        title = f"senjo's alarm is over. It said: {meaning}"
        advice = "Nothing needs doing."
    else:
        title = f"senjo's alarm: {meaning}"
        advice = "Run `senjo status`."
    text = f"{title}\n{jst_text(alarm.changed_at)}\n\n{alarm.name} is now {alarm.state}. {alarm.reason}\n\n{advice}"
    post = _outside_post(notification, "alarm", alarm.changed_at, text)
    # Each alarm has a lane of its own, in which its start and its end stay in order.
    return post.model_copy(update={"lane": alarm.name})


def _outside_post(notification: _Notification, kind: str, issued_at: datetime, text: str) -> Post:
    """Make a post to the operators of a message that senjo did not write, and so gave no id.

    It takes SNS's id, which stays the same if the queue delivers the message again, so a repeat can be recognised.
    """
    return Post(
        id=notification.id,
        topic="operators",
        lane=kind,
        issued_at=issued_at,
        kind=kind,
        text=text,
        published_at=notification.published_at,
    )
