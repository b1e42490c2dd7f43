"""`StateStore` and `Outbox` on one DynamoDB table.

| pk               | sk                        | Holds                                                       |
|------------------|---------------------------|-------------------------------------------------------------|
| `state`          | `<scope>#<type>#<region>` | a state                                                     |
| `rest#<key>`     | a number from 1           | the further parts of a state that is too large for one item |
| `outbox`         | its first message's name  | unsent messages by name: one, unless a transaction is full  |
| `sending#<name>` | `progress`                | who has claimed a message, and which of its bodies are sent |
| `pace`           | the topic                 | when the next message may be published                      |

An item holds 400 KB, and each write is billed by the whole item. So records are compressed, and what changes while a
message is sent has a small item of its own.
"""

import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from botocore.exceptions import ClientError

from senjo.bulletins.message import Body, Message, Topic
from senjo.errors import TransientError
from senjo.record import Record
from senjo.store.ports import FURTHEST_TURN, PROGRESS_KEPT, Backlog, Change, State, StoredState, Unsent, outbox_name

if TYPE_CHECKING:
    from mypy_boto3_dynamodb import DynamoDBClient

Item = dict[str, Any]

_PLAIN = 1
_COMPRESSED = 2
"""The formats of a state or outbox item. One without a `format` is plain: its `body` is one record's JSON."""
_PROGRESS_AND_PACE_FORMAT = 1
"""The format of a progress or pace item, which is numbered apart from those two."""
_LOST_A_RACE = {"ConditionalCheckFailed", "TransactionConflict"}
_ITEMS_PER_TRANSACTION = 100
# A transaction has room for every region's state, and leaves the rest of its items to their messages.
_STATES_PER_TRANSACTION = 64
# It may hold 4 MB, but a smaller one is less likely to be throttled. One state and its messages may exceed this.
_BYTES_PER_TRANSACTION = 1_000_000
# An item holds 400 KB. Only the state of many hundreds of sites, each with many rules met, needs a second part.
_BYTES_PER_PART = 350_000


class DynamoStates:
    """Each state is one item, and a commit is one transaction on the condition of its version."""

    def __init__(self, client: "DynamoDBClient", table: str) -> None:
        self._client = client
        self._table = table

    def load(self, key: str, model: type[State]) -> tuple[State, int]:
        """Return a state, as an instance of `model`, and its version: the count of its commits.

        One that was never stored is the model's default, with version 0.
        """
        item = self._client.get_item(TableName=self._table, Key=_key("state", key), ConsistentRead=True).get("Item")
        if not item:
            return model(), 0
        stored = self._read(item)
        return stored.read(model), stored.version

    def load_all(self, prefix: str) -> dict[str, StoredState]:
        """Return the states whose keys start with a prefix, by key and in that order."""
        return {item["sk"]["S"]: self._read(item) for item in _query(self._client, self._table, "state", prefix)}

    def commit(self, key: str, version: int, state: Record, messages: list[Message], expires: datetime | None) -> bool:
        """Store the state and its messages in one transaction, unless someone else has committed first.

        Return False if they have. `version` is the one that was loaded, and DynamoDB may delete the state after
        `expires`.
        """
        return self.commit_all([Change(key, version, state, messages, expires)])

    def commit_all(self, changes: Sequence[Change]) -> bool:
        """Store changes in as few transactions as hold them, up to the first that loses a race. Say whether all are."""
        return all(self._write(transaction) for transaction in _transactions(changes))

    def _write(self, transaction: "_Transaction") -> bool:
        """Make one transaction, and return False if someone else has committed one of its states first."""
        # If a state's condition fails, DynamoDB cancels the whole transaction, and so stores no message either.
        room = _ITEMS_PER_TRANSACTION - len(transaction.state_puts)
        outbox_puts = [{"Item": item} for item in _outbox_items(transaction.messages, at_most=room)]
        puts: list[Any] = transaction.state_puts + outbox_puts
        try:
            self._client.transact_write_items(TransactItems=[{"Put": put | {"TableName": self._table}} for put in puts])
        except self._client.exceptions.TransactionCanceledException as error:
            # DynamoDB gives a reason for each item of the transaction.
            codes = {reason.get("Code") for reason in error.response.get("CancellationReasons", ())}
            if any(code in _LOST_A_RACE for code in codes):
                return False
            raise
        return True

    def _read(self, item: Item) -> StoredState:
        """Return the state that starts in an item. Fetch any further parts of it."""
        version = int(item["version"]["N"])
        if _format_of(item) == _PLAIN:
            return StoredState(item["body"]["S"], version)
        body = item["body"]["B"]
        if "parts" in item:
            key = item["sk"]["S"]
            # A larger state of the past may have left more parts, which bear its own version.
            stored = _query(self._client, self._table, f"rest#{key}")
            rest = [part for part in stored if part["version"] == item["version"]]
            if 1 + len(rest) != int(item["parts"]["N"]):
                raise TransientError(f"The state {key} changed while it was being read.")
            body += b"".join(part["body"]["B"] for part in rest)
        return StoredState(zlib.decompress(body), version)


class DynamoOutbox:
    """A message is unsent for as long as an outbox item holds it, and those items never expire."""

    def __init__(self, client: "DynamoDBClient", table: str) -> None:
        self._client = client
        self._table = table

    def backlog(self) -> Backlog:
        """List the unsent messages, and the items that can't be read."""
        backlog = Backlog(unsent=[], unreadable=[])
        for item in _query(self._client, self._table, "outbox"):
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
                ":format": _number(_PROGRESS_AND_PACE_FORMAT),
                ":owner": {"S": owner},
                ":now": _number(now.timestamp()),
                ":until": _number(until.timestamp()),
                # This item outlives the message, so that a publisher with an old backlog does not send it again.
                ":expires": _number(int((now + PROGRESS_KEPT).timestamp())),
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
        key = _key("outbox", unsent.item_key)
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
            Key=_key("pace", topic),
            UpdateExpression="SET next_turn = :next, #format = :format",
            ConditionExpression=f"{first_ever} OR {has_come} OR {set_by_a_wrong_clock}",
            ExpressionAttributeNames={"#format": "format"},
            ExpressionAttributeValues={
                ":format": _number(_PROGRESS_AND_PACE_FORMAT),
                ":now": _number(now.timestamp()),
                ":next": _number((now + gap).timestamp()),
                ":implausible": _number((now + FURTHEST_TURN * gap).timestamp()),
            },
        )
        return turn is not None


@dataclass
class _Transaction:
    """The changes that are stored by one call."""

    keys: set[str] = field(default_factory=set)
    state_puts: list[Item] = field(default_factory=list)
    messages: dict[str, Item] = field(default_factory=dict)
    """Each is compressed, and under its name in the outbox."""

    @property
    def size(self) -> int:
        """The bytes of its states and messages."""
        values = [put["Item"]["body"] for put in self.state_puts] + list(self.messages.values())
        return sum(len(value["B"]) for value in values)

    def has_room_for(self, other: "_Transaction") -> bool:
        """Say whether another's changes can join these. DynamoDB refuses to write an item twice in one transaction."""
        return (
            self.keys.isdisjoint(other.keys)
            and len(self.state_puts) + len(other.state_puts) <= _STATES_PER_TRANSACTION
            and self.size + other.size <= _BYTES_PER_TRANSACTION
        )

    def add(self, other: "_Transaction") -> None:
        """Take in another's changes."""
        self.keys |= other.keys
        self.state_puts += other.state_puts
        self.messages |= other.messages


def _transactions(changes: Sequence[Change]) -> list[_Transaction]:
    """Group changes into transactions, in their order."""
    transactions: list[_Transaction] = []
    for change in changes:
        messages = {outbox_name(message): _compress(message) for message in change.messages}
        alone = _Transaction({change.key}, _state_puts(change), messages)
        if transactions and transactions[-1].has_room_for(alone):
            transactions[-1].add(alone)
        else:
            transactions.append(alone)
    return transactions


def _state_puts(change: Change) -> list[Item]:
    """Return the writes of a change's state, on the condition that the stored one is still the one that was loaded."""
    never_written = {"ConditionExpression": "attribute_not_exists(pk)"}
    still_as_loaded = {
        "ConditionExpression": "version = :loaded",
        "ExpressionAttributeValues": {":loaded": _number(change.version)},
    }
    condition = never_written if change.version == 0 else still_as_loaded
    item, *further_parts = _state_items(change.key, change.version + 1, change.state, change.expires)
    return [{"Item": item, **condition}, *({"Item": part} for part in further_parts)]


def _state_items(key: str, version: int, state: Record, expires: datetime | None) -> list[Item]:
    """Return the items that hold one version of a state: its own, and further parts if it is too large for that."""
    body = _compress(state)["B"]
    items = []
    for number, start in enumerate(range(0, len(body), _BYTES_PER_PART)):
        item = _key(f"rest#{key}", f"{number:02}") if number else _key("state", key)
        part = body[start : start + _BYTES_PER_PART]
        item |= {"format": _number(_COMPRESSED), "version": _number(version), "body": {"B": part}}
        if expires:
            item["expires"] = _number(int(expires.timestamp()))
        items.append(item)
    if len(items) > 1:
        items[0]["parts"] = _number(len(items))
    return items


def _outbox_items(compressed: dict[str, Item], at_most: int) -> Iterator[Item]:
    """Yield the outbox items for one transaction's compressed messages. It has room for `at_most` items.

    Each message has its own, unless they are too many. Then they share: 150 go two to an item.
    """
    names = list(compressed)
    per_item = max(1, math.ceil(len(names) / at_most))
    for first in range(0, len(names), per_item):
        held = {name: compressed[name] for name in names[first : first + per_item]}
        # An item is named after its first message. "M" marks a map.
        yield _key("outbox", names[first]) | {"format": _number(_COMPRESSED), "messages": {"M": held}}


def _read_unsent(item: Item) -> list[Unsent]:
    """Return the messages that one outbox item holds, each with that item's key as its `item_key`, for `remove`.

    In an item, "S" marks a string and "M" a map.
    """
    item_key = item["sk"]["S"]
    if _format_of(item) == _PLAIN:
        # An item of this older format holds one message, and its key is that message's name.
        message = Message.model_validate_json(item["body"]["S"])
        return [Unsent(message, name=item_key, item_key=item_key, shares_item=False)]
    held = item["messages"]["M"]
    return [
        Unsent(_decompress(compressed, Message), name=name, item_key=item_key, shares_item=len(held) > 1)
        for name, compressed in held.items()
    ]


def _format_of(item: Item) -> int:
    """Return an item's format, `_PLAIN` or `_COMPRESSED`. Refuse one that this release can't read."""
    number = int(item["format"]["N"]) if "format" in item else _PLAIN
    if number not in (_PLAIN, _COMPRESSED):
        raise ValueError(f"The item {item['sk']['S']} has format {number}. Deploy the senjo that wrote it.")
    return number


def _compress(record: Record) -> dict[str, bytes]:
    """Return a record's compressed JSON as a DynamoDB value. "B" marks it as binary."""
    return {"B": zlib.compress(record.model_dump_json().encode())}


def _decompress(compressed: dict[str, bytes], model: type[State]) -> State:
    """Read a value that `_compress` made, as an instance of `model`."""
    return model.model_validate_json(zlib.decompress(compressed["B"]))


def _query(client: "DynamoDBClient", table: str, partition: str, prefix: str = "") -> Iterator[Item]:
    """Yield every item whose partition key (`pk`) is `partition`, and whose sort key (`sk`) starts with `prefix`."""
    condition = "pk = :pk"
    values = {":pk": {"S": partition}}
    if prefix:
        condition += " AND begins_with(sk, :prefix)"
        values[":prefix"] = {"S": prefix}
    pages = client.get_paginator("query").paginate(
        TableName=table, KeyConditionExpression=condition, ExpressionAttributeValues=values, ConsistentRead=True
    )
    return (item for page in pages for item in page["Items"])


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


def _key(partition: str, name: str) -> Item:
    """Return an item's key as DynamoDB spells it: its partition key and its sort key. "S" marks a string."""
    return {"pk": {"S": partition}, "sk": {"S": name}}


def _progress_key(unsent: Unsent) -> Item:
    """Return the key of the item that says who has claimed a message, and which of its bodies are sent."""
    return _key(f"sending#{unsent.name}", "progress")


def _number(value: float) -> dict[str, str]:
    """Return a number as DynamoDB spells it."""
    return {"N": str(value)}
