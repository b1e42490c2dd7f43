"""A message to the operators, in English. It has no telegram, no level and no areas."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from senjo.bulletins.message import Message
from senjo.numbering import Stamp
from senjo.settings import Settings
from senjo.times import JST, iso


@dataclass(frozen=True, kw_only=True)
class OperatorDraft:
    id: str
    kind: str
    stamp: Stamp
    subject: str
    lines: Sequence[str]
    advice: str
    """A sentence that says what to do. A command in it stands between backticks."""
    details: Mapping[str, Any]
    """The further keys of its JSON."""

    def message(self, settings: Settings) -> Message:
        now = self.stamp.issued_at
        heading = [self.subject, f"{now.astimezone(JST):%Y-%m-%d %H:%M} JST, {settings.publisher}"]
        body = {"format": 1, "id": self.id, "kind": self.kind, "issued_at": iso(now), **self.details}
        return Message(
            id=self.id,
            topic="operators",
            lane=self.kind,
            issued_at=now,
            n=self.stamp.n,
            kind=self.kind,
            level=0,
            areas=(),
            subject=self.subject,
            email="\n".join([*heading, "", *self.lines, "", self.advice, ""]),
            sms=f"{self.subject}. {self.advice.replace('`', '')}",
            json_body=json.dumps(body, ensure_ascii=False),
        )
