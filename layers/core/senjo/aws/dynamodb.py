"""The one DynamoDB table, which `dynamodb_states` and `dynamodb_outbox` share, and how its items are spelt.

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

import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from senjo.record import Record

if TYPE_CHECKING:
    from mypy_boto3_dynamodb import DynamoDBClient

Item = dict[str, Any]

PLAIN = 1
COMPRESSED = 2
"""The formats of a state or outbox item. One without a `format` is plain: its `body` is one record's JSON."""


def format_of(item: Item) -> int:
    """Return an item's format, `PLAIN` or `COMPRESSED`. Refuse one that this release can't read."""
    number = int(item["format"]["N"]) if "format" in item else PLAIN
    if number not in (PLAIN, COMPRESSED):
        raise ValueError(f"The item {item['sk']['S']} has format {number}. Deploy the senjo that wrote it.")
    return number


def compress(record: Record) -> dict[str, bytes]:
    """Return a record's compressed JSON as a DynamoDB value. "B" marks it as binary."""
    return {"B": zlib.compress(record.model_dump_json().encode())}


def query(client: "DynamoDBClient", table: str, partition: str, prefix: str = "") -> Iterator[Item]:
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


def key_of(partition: str, name: str) -> Item:
    """Return an item's key as DynamoDB spells it: its partition key and its sort key. "S" marks a string."""
    return {"pk": {"S": partition}, "sk": {"S": name}}


def as_number(value: float) -> dict[str, str]:
    """Return a number as DynamoDB spells it."""
    return {"N": str(value)}
