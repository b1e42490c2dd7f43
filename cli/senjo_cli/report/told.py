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
    """Yield a telling for each entry in the delivery log, from `since` on, about one of the messages in `by_id`.

    The log has entries for a message's topic and for its channels. On AWS a topic has subscribers of its own, so both
    sorts count. On one machine it has none, so a topic's entry is yielded only if no channel wanted the message.
    """
    deliveries = [each for each in history.deliveries(senjo.world, since) if each.id in by_id]
    wanted_by_a_channel = {each.id for each in deliveries if each.recipient_id}
    for each in deliveries:
        reaches_someone = each.recipient_id is not None or senjo.has_sns
        if reaches_someone or each.id not in wanted_by_a_channel:
            recipient = each.recipient if reaches_someone else None
            yield Telling(
                message=by_id[each.id], at=each.at, result=each.result, recipient=recipient, detail=each.detail
            )


def _in_inbox(folder: RunFolder, by_id: dict[str, KeptMessage]) -> Iterator[Telling]:
    """Yield a telling for each message in `by_id` that a simulated run sent to its test webhook.

    The run's test e-mail and SMS addresses got the same messages, and are left out. A replay yields nothing.
    """
    inbox = folder.path / INBOX
    if not inbox.is_file():
        return
    with inbox.open(encoding="utf-8") as lines:
        for delivery in map(json.loads, lines):
            if delivery["protocol"] != "https":
                continue
            posted = json.loads(delivery["message"])
            message = by_id.get(posted.get("id"))
            if message:
                yield Telling(message=message, at=message.issued_at, result=Result.SENT, recipient=delivery["topic"])
