"""Passes remarks on to the operators: each matter once a day at most, and no more than one message holds."""

import json
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Literal

from senjo.bulletins.remark_message import write_remarks
from senjo.language import _
from senjo.numbering import Stamp
from senjo.record import Record
from senjo.store.ledger import Ledger, Outcome
from senjo.store.tables.remarks import Remark

# A feed of hourly tables would otherwise bring the same remark every hour.
_REPEAT_AFTER = timedelta(days=1)
# Remarks pass through the state machine, and go out in one message.
_MOST_REMARKS = 60
# A quarter of the 256 KB that a state may hold, since the cycles share it.
_MOST_BYTES = 64 * 1024


class Told(Record):
    """The matters of which the operators have lately been told."""

    format: Literal[1] = 1
    at: dict[str, datetime] = {}
    """By matter, when they were told."""
    stamp: Stamp | None = None
    """That of the last message."""


def distinct_and_capped(remarks: Iterable[Remark]) -> tuple[Remark, ...]:
    """Return the remarks without repeats, and cut down to `_MOST_REMARKS` and `_MOST_BYTES`.

    If there are more, as from a large archive, a last remark says how many were left out.
    """
    # Remarks that are about the same thing have the same `matter`, so the dict keeps one of them.
    by_matter = {remark.matter: remark for remark in remarks}
    distinct = list(by_matter.values())
    shown = []
    room_bytes = _MOST_BYTES
    for remark in distinct[:_MOST_REMARKS]:
        # This counts both languages, and six bytes for a Japanese character, as JSON may escape it.
        room_bytes -= len(json.dumps(remark.model_dump()))
        if room_bytes < 0:
            break
        shown.append(remark)
    rest = distinct[len(shown) :]
    if rest:
        text = _(
            "There are {count} more remarks on this upload. Run `senjo tables` to see what counts.", count=len(rest)
        )
        # It takes the `matter` of the first remark left out, so that it too is told only once a day.
        shown.append(Remark(text=text, matter=rest[0].matter, is_live=any(remark.is_live for remark in rest)))
    return tuple(shown)


def tell_operators(remarks: Sequence[Remark], ledger: Ledger) -> None:
    """Put the remarks on live files in the outbox, as one message to the operators.

    What they have been told within `_REPEAT_AFTER` is left out. If that is everything, no message is sent.
    """
    live = [remark for remark in remarks if remark.is_live]

    def decide(told: Told) -> Outcome[Told, None]:
        """Write a message of the remarks that `told` does not list as recently sent, and add them to that list."""
        recent = {matter: time for matter, time in told.at.items() if ledger.now - time < _REPEAT_AFTER}
        news = [remark for remark in live if remark.matter not in recent]
        if not news:
            return Outcome(told, messages=[], decisions=None)
        stamp = Stamp.after(told.stamp, ledger.now)
        just_told = {remark.matter: ledger.now for remark in news}
        message = write_remarks([remark.text for remark in news], stamp, ledger.settings)
        return Outcome(Told(at=recent | just_told, stamp=stamp), messages=[message], decisions=None)

    if live:
        # This state is of no telegram and no region, so fixed words stand for them in its key.
        ledger.update(telegram="remarks", region="all", model=Told, decide=decide)
