"""Finds who was told of some messages, and when."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from senjo.delivery import history
from senjo.delivery.log import Result
from senjo.replay.run_folder import INBOX, RunFolder
from senjo_cli.ops.installation import Installation
from senjo_cli.outputs.kept_messages import KeptMessage


@dataclass(frozen=True, kw_only=True)
class Telling:
    """What became of one message, for one recipient."""

    message: KeptMessage
    at: datetime
    result: Result
    recipient: str | None
    """A channel's label or an SNS topic's name. None if no channel wanted the message."""
    detail: str = ""


def tellings(source: Installation | RunFolder, messages: Sequence[KeptMessage]) -> list[Telling]:
    """List what became of these messages, which are in order of issue. The result is in order of time."""
    if not messages:
        return []
    by_id = {message.id: message for message in messages}
    if isinstance(source, RunFolder):
        found = _in_inbox(source, by_id)
    else:
        found = _in_log(source, by_id, messages[0].issued_at)
    return sorted(found, key=lambda telling: telling.at)


def _in_log(senjo: Installation, by_id: dict[str, KeptMessage], since: datetime) -> Iterator[Telling]:
    """Yield the entries of the delivery log that concern these messages, however much later they were made."""
    deliveries = [each for each in history.deliveries(senjo.world, since) if each.id in by_id]
    wanted = {each.id for each in deliveries if each.recipient_id}
    for each in deliveries:
        # On one machine a topic tells nobody by itself, so it has a line only for a message that no channel wanted.
        reaches_someone = each.recipient_id is not None or senjo.has_sns
        if reaches_someone or each.id not in wanted:
            recipient = each.recipient if reaches_someone else None
            yield Telling(
                message=by_id[each.id], at=each.at, result=each.result, recipient=recipient, detail=each.detail
            )


def _in_inbox(folder: RunFolder, by_id: dict[str, KeptMessage]) -> Iterator[Telling]:
    """Yield what a run's test webhook got. Its e-mail and SMS addresses got the same. A replay has no subscribers."""
    inbox = folder.path / INBOX
    if not inbox.is_file():
        return
    with inbox.open(encoding="utf-8") as lines:
        for delivery in map(json.loads, lines):
            message = by_id.get(json.loads(delivery["message"]).get("id")) if delivery["protocol"] == "https" else None
            if message:
                yield Telling(message=message, at=message.issued_at, result=Result.SENT, recipient=delivery["topic"])
