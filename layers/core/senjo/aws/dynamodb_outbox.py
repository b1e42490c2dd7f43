"""The port `Outbox`, on the table that `dynamodb` describes."""

import math
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from botocore.exceptions import ClientError

from senjo.aws.dynamodb import COMPRESSED, PLAIN, Item, as_number, format_of, key_of, query
from senjo.bulletins.message import Body, Message, Topic
from senjo.store.ports import FURTHEST_TURN, PROGRESS_KEPT, Backlog, Unsent

if TYPE_CHECKING:
    from mypy_boto3_dynamodb import DynamoDBClient

_PROGRESS_AND_PACE_FORMAT = 1
"""The format of a progress or pace item, which is numbered apart from that of the others."""


class DynamoOutbox:
    """A message is unsent for as long as an outbox item holds it, and those items never expire."""

    def __init__(self, client: "DynamoDBClient", table: str) -> None:
        self._client = client
        self._table = table

    def backlog(self) -> Backlog:
        """List the unsent messages, and the items that can't be read."""
        backlog = Backlog(unsent=[], unreadable=[])
        for item in query(self._client, self._table, "outbox"):
            try:
                backlog.unsent.extend(_read_unsent(item))
            except (KeyError, ValueError, zlib.error):
                backlog.unreadable.append(item["sk"]["S"])
        return backlog

    def claim(self, unsent: Unsent, owner: str, now: datetime, until: datetime) -> set[str] | None:
        """Reserve a message for the publisher named `owner`, from `now` to `until`, so that no other sends it.

        Return the bodies that are already sent, such as `{"email"}`, or None if another publisher has reserved it.
        """
        unclaimed = "attribute_not_exists(claimed_until)"
        expired = "claimed_until <= :now"
        # botocore repeats a call whose reply was lost, and the repeat must succeed too.
        already_ours = "claimed_by = :owner"
        progress = _write_conditionally(
            self._client.update_item,
            TableName=self._table,
            Key=_progress_key(unsent),
            UpdateExpression="SET claimed_by = :owner, claimed_until = :until, expires = :expires, #format = :format",
            ConditionExpression=f"{unclaimed} OR {expired} OR {already_ours}",
            ExpressionAttributeNames={"#format": "format"},
            ExpressionAttributeValues={
                ":format": as_number(_PROGRESS_AND_PACE_FORMAT),
                ":owner": {"S": owner},
                ":now": as_number(now.timestamp()),
                ":until": as_number(until.timestamp()),
                # This item outlives the message, so that a publisher with an old backlog does not send it again.
                ":expires": as_number(int((now + PROGRESS_KEPT).timestamp())),
            },
            ReturnValues="ALL_NEW",
        )
        if progress is None:
            return None
        # "SS" marks a set of strings.
        return set(progress["sent"]["SS"]) if "sent" in progress else set()

    def release(self, unsent: Unsent, owner: str) -> None:
        """Give up a claim, if it is still this owner's."""
        _write_conditionally(
            self._client.update_item,
            TableName=self._table,
            Key=_progress_key(unsent),
            UpdateExpression="REMOVE claimed_by, claimed_until",
            ConditionExpression="claimed_by = :owner",
            ExpressionAttributeValues={":owner": {"S": owner}},
        )

    def mark_sent(self, unsent: Unsent, body: Body) -> None:
        """Record that one body of a claimed message is sent."""
        self._client.update_item(
            TableName=self._table,
            Key=_progress_key(unsent),
            UpdateExpression="ADD sent :body",
            ExpressionAttributeValues={":body": {"SS": [body]}},
        )

    def remove(self, unsent: Unsent) -> None:
        """Take a message that is wholly sent out of the outbox.

        It usually has an item to itself, which is deleted. An item that several messages share is deleted only once it
        holds no other.
        """
        key = key_of("outbox", unsent.item_key)
        if unsent.shares_item:
            item_afterwards = _write_conditionally(
                self._client.update_item,
                TableName=self._table,
                Key=key,
                UpdateExpression="REMOVE messages.#name",
                ConditionExpression="attribute_exists(pk)",
                ExpressionAttributeNames={"#name": unsent.name},
                ReturnValues="ALL_NEW",
            )
            if item_afterwards is None:
                # It has been deleted already.
                return
            other_messages = item_afterwards["messages"]["M"]
            if other_messages:
                return
        self._client.delete_item(TableName=self._table, Key=key)

    def take_turn(self, topic: Topic, now: datetime, gap: timedelta) -> bool:
        """Say whether a message may go to a topic now and, if so, make every publisher wait `gap` for the next turn.

        A topic is an audience, such as `bulletins` or `operators`. Its messages are spaced out because SNS cuts off an
        e-mail address that gets a flood of them.
        """
        # The topic's item holds the time of its next turn. Whoever succeeds in moving that on has taken the turn.
        first_ever = "attribute_not_exists(next_turn)"
        has_come = "next_turn <= :now"
        # A turn that is more than `FURTHEST_TURN` gaps ahead is not waited for.
        set_by_a_wrong_clock = "next_turn > :implausible"
        turn = _write_conditionally(
            self._client.update_item,
            TableName=self._table,
            Key=key_of("pace", topic),
            UpdateExpression="SET next_turn = :next, #format = :format",
            ConditionExpression=f"{first_ever} OR {has_come} OR {set_by_a_wrong_clock}",
            ExpressionAttributeNames={"#format": "format"},
            ExpressionAttributeValues={
                ":format": as_number(_PROGRESS_AND_PACE_FORMAT),
                ":now": as_number(now.timestamp()),
                ":next": as_number((now + gap).timestamp()),
                ":implausible": as_number((now + FURTHEST_TURN * gap).timestamp()),
            },
        )
        return turn is not None


def outbox_items(compressed: dict[str, Item], at_most: int) -> Iterator[Item]:
    """Pack one transaction's messages into no more than `at_most` outbox items, and yield those items.

    `compressed` has the messages by name. Each gets an item to itself if there are enough items. Otherwise they share:
    150 messages for 99 items go two to an item.
    """
    names = list(compressed)
    per_item = max(1, math.ceil(len(names) / at_most))
    for first in range(0, len(names), per_item):
        held = {name: compressed[name] for name in names[first : first + per_item]}
        # An item is named after its first message. "M" marks a map.
        yield key_of("outbox", names[first]) | {"format": as_number(COMPRESSED), "messages": {"M": held}}


def _read_unsent(item: Item) -> list[Unsent]:
    """Return the messages that one outbox item holds, each with that item's key as its `item_key`, for `remove`.

    In an item, "S" marks a string and "M" a map.
    """
    item_key = item["sk"]["S"]
    if format_of(item) == PLAIN:
        # An item of this older format holds one message, and its key is that message's name.
        message = Message.model_validate_json(item["body"]["S"])
        return [Unsent(message, name=item_key, item_key=item_key, shares_item=False)]
    held = item["messages"]["M"]
    return [
        Unsent(_decompress(compressed), name=name, item_key=item_key, shares_item=len(held) > 1)
        for name, compressed in held.items()
    ]


def _decompress(compressed: dict[str, bytes]) -> Message:
    """Read a message from the value that `compress` made of it."""
    return Message.model_validate_json(zlib.decompress(compressed["B"]))


def _write_conditionally(conditional_write: Callable[..., Any], **request: Any) -> Item | None:
    """Make a write that has a `ConditionExpression`, and return None if DynamoDB refuses it for that condition.

    `conditional_write` is a method of the client, such as `update_item`, and `request` is its arguments. After a write,
    return the item's attributes, which are empty unless the request asks for them with `ReturnValues`.
    """
    try:
        return dict(conditional_write(**request).get("Attributes", {}))
    except ClientError as error:
        if error.response["Error"]["Code"] != "ConditionalCheckFailedException":
            raise
        return None


def _progress_key(unsent: Unsent) -> Item:
    """Return the key of the item that says who has claimed a message, and which of its bodies are sent."""
    return key_of(f"sending#{unsent.name}", "progress")
