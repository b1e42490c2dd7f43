"""The port `StateStore`, on the table that `dynamodb` describes."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any

from senjo.aws.dynamodb import COMPRESSED, PLAIN, Item, as_number, compress, format_of, key_of, query
from senjo.aws.dynamodb_outbox import outbox_items
from senjo.bulletins.message import Message
from senjo.errors import TransientError
from senjo.record import Record
from senjo.store.ports import Change, State, StoredState, outbox_name

if TYPE_CHECKING:
    from mypy_boto3_dynamodb import DynamoDBClient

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
        item = self._client.get_item(TableName=self._table, Key=key_of("state", key), ConsistentRead=True).get("Item")
        if not item:
            return model(), 0
        stored = self._read(item)
        return stored.read(model), stored.version

    def load_all(self, prefix: str) -> dict[str, StoredState]:
        """Return the states whose keys start with a prefix, by key and in that order."""
        return {item["sk"]["S"]: self._read(item) for item in query(self._client, self._table, "state", prefix)}

    def commit(self, key: str, version: int, state: Record, messages: list[Message], expires: datetime | None) -> bool:
        """Store the state and its messages in one transaction, unless someone else has committed first.

        Return False if they have. `version` is the one that was loaded, and DynamoDB may delete the state after
        `expires`.
        """
        return self.commit_all([Change(key, version, state, messages, expires)])

    def commit_all(self, changes: Sequence[Change]) -> bool:
        """Store changes in as few transactions as possible, and return True if all are stored.

        If another writer has changed one of the states since it was loaded, return False. That state's transaction and
        the later ones are then not stored, but the earlier ones stay.
        """
        return all(self._write(transaction) for transaction in _transactions(changes))

    def _write(self, transaction: "_Transaction") -> bool:
        """Make one transaction, and return False if someone else has committed one of its states first."""
        # If a state's condition fails, DynamoDB cancels the whole transaction, and so stores no message either.
        room = _ITEMS_PER_TRANSACTION - len(transaction.state_puts)
        outbox_puts = [{"Item": item} for item in outbox_items(transaction.messages, at_most=room)]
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
        if format_of(item) == PLAIN:
            return StoredState(item["body"]["S"], version)
        body = item["body"]["B"]
        if "parts" in item:
            key = item["sk"]["S"]
            # An earlier, larger version of the state may have left parts behind. Take only those of this version.
            stored = query(self._client, self._table, f"rest#{key}")
            rest = [part for part in stored if part["version"] == item["version"]]
            if 1 + len(rest) != int(item["parts"]["N"]):
                raise TransientError(f"The state {key} changed while it was being read.")
            body += b"".join(part["body"]["B"] for part in rest)
        return StoredState(zlib.decompress(body), version)


@dataclass
class _Transaction:
    """The changes that are stored by one call."""

    keys: set[str] = field(default_factory=set)
    state_puts: list[Item] = field(default_factory=list)
    messages: dict[str, Item] = field(default_factory=dict)
    """Each is compressed, and under its name in the outbox."""

    @property
    def size(self) -> int:
        """The size in bytes of this transaction's compressed states and messages."""
        values = [put["Item"]["body"] for put in self.state_puts] + list(self.messages.values())
        # DynamoDB spells a binary value as {"B": bytes}.
        return sum(len(value["B"]) for value in values)

    def has_room_for(self, other: "_Transaction") -> bool:
        """Say whether `other` can be merged into this transaction.

        Together they must keep within the limits on states and bytes. They must also have no state in common, since
        DynamoDB refuses to write an item twice in one transaction.
        """
        return (
            self.keys.isdisjoint(other.keys)
            and len(self.state_puts) + len(other.state_puts) <= _STATES_PER_TRANSACTION
            and self.size + other.size <= _BYTES_PER_TRANSACTION
        )

    def add(self, other: "_Transaction") -> None:
        """Merge the states and messages of `other` into this transaction."""
        self.keys |= other.keys
        self.state_puts += other.state_puts
        self.messages |= other.messages


def _transactions(changes: Sequence[Change]) -> list[_Transaction]:
    """Group changes into transactions, in their order."""
    transactions: list[_Transaction] = []
    for change in changes:
        messages = {outbox_name(message): compress(message) for message in change.messages}
        alone = _Transaction({change.key}, _state_puts(change), messages)
        if transactions and transactions[-1].has_room_for(alone):
            transactions[-1].add(alone)
        else:
            transactions.append(alone)
    return transactions


def _state_puts(change: Change) -> list[Item]:
    """Return the DynamoDB `Put` requests that store a change's state as its next version.

    They succeed only if nobody has written the state since it was loaded. Version 0 means that none was stored then. A
    large state takes several items, and the first one's condition guards them all, as they share a transaction.
    """
    never_written = {"ConditionExpression": "attribute_not_exists(pk)"}
    still_as_loaded = {
        "ConditionExpression": "version = :loaded",
        "ExpressionAttributeValues": {":loaded": as_number(change.version)},
    }
    condition = never_written if change.version == 0 else still_as_loaded
    item, *further_parts = _state_items(change.key, change.version + 1, change.state, change.expires)
    return [{"Item": item, **condition}, *({"Item": part} for part in further_parts)]


def _state_items(key: str, version: int, state: Record, expires: datetime | None) -> list[Item]:
    """Return the DynamoDB items that hold one version of a state, compressed.

    Usually there is one. A state that is too large is cut into parts. The first item then says how many `parts` there
    are, and the others go in the partition `rest#<key>`.
    """
    body = compress(state)["B"]
    items = []
    for number, start in enumerate(range(0, len(body), _BYTES_PER_PART)):
        item = key_of("state", key) if number == 0 else key_of(f"rest#{key}", f"{number:02}")
        part = body[start : start + _BYTES_PER_PART]
        item |= {"format": as_number(COMPRESSED), "version": as_number(version), "body": {"B": part}}
        if expires:
            item["expires"] = as_number(int(expires.timestamp()))
        items.append(item)
    if len(items) > 1:
        items[0]["parts"] = as_number(len(items))
    return items
