"""Tells the operators which products have become overdue, and which are back."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope
from senjo.bulletins.forms import OperatorsForm
from senjo.bulletins.message import Message
from senjo.bulletins.place import Time
from senjo.bulletins.public_json import OperatorsJson
from senjo.language import Translatable, _, bilingual, joined
from senjo.numbering import Stamp
from senjo.products import AMEDAS, PRODUCTS, STATIONS
from senjo.settings import Settings
from senjo.times import jst_text, second_stamp

FEED = "feed"
_OTHER_TITLES = {AMEDAS: "アメダス", STATIONS: "amedastable.json"}


@dataclass(frozen=True)
class FeedNotice:
    """The products that have become overdue and those that are back, each with its newest base time."""

    overdue: dict[str, datetime | None]
    """The time is None for a product that has never come."""
    back: dict[str, datetime]


class FeedJson(OperatorsJson):
    """The JSON of the operators' notice about the feed."""

    overdue: dict[str, Time | None]
    back: dict[str, Time]


def write_feed_notice(notice: FeedNotice, settings: Settings, now: datetime) -> Message:
    """Write the message that tells the operators which products have become overdue, and which are back."""
    counts = []
    if notice.overdue:
        counts.append(_("{count} overdue", count=len(notice.overdue)))
    if notice.back:
        counts.append(_("{count} back", count=len(notice.back)))
    envelope = Envelope(
        # Like a bulletin's, the id starts with a status. This notice's is always `live`.
        form=OperatorsForm(id=f"live-{FEED}-{second_stamp(now)}", advice=_("Run `senjo status`.")),
        kind=FEED,
        stamp=Stamp(issued_at=now),
        title=_("senjo's feed: {counts}", counts=joined(counts)),
        lines=_lines(notice),
        # Only this notice's own keys are given here. `seal` adds those that every message to the operators has.
        json=partial(FeedJson, overdue=notice.overdue, back=notice.back),
    )
    return envelope.seal(Edition(settings))


def _lines(notice: FeedNotice) -> list[Translatable]:
    """Write a sentence on each product that is overdue, and then on each that is back, with its newest base time."""
    lines = []
    for key, newest in notice.overdue.items():
        if newest is not None:
            lines.append(
                _(
                    "{product} is overdue. Its newest base time is {time}.",
                    product=_key_and_title(key),
                    time=jst_text(newest),
                )
            )
        else:
            lines.append(_("{product} has never come.", product=_key_and_title(key)))
    for key, newest in notice.back.items():
        lines.append(_("{product} is back, with {time}.", product=_key_and_title(key), time=jst_text(newest)))
    return lines


def _key_and_title(key: str) -> Translatable:
    """Name a product by its key, with its Japanese title in brackets. In Japanese the title is enough."""
    title = _OTHER_TITLES.get(key) or PRODUCTS[key].title
    return bilingual(f"{key} ({title})", title)
