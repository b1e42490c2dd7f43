"""Tells the operators that a channel keeps failing, and that it works again."""

from datetime import datetime
from functools import partial

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope
from senjo.bulletins.forms import OperatorsForm
from senjo.bulletins.message import Message
from senjo.bulletins.place import Time
from senjo.bulletins.public_json import OperatorsJson
from senjo.language import _
from senjo.numbering import Stamp
from senjo.record import Record
from senjo.settings import Settings
from senjo.times import jst_text, second_stamp
from senjo.worded import Text

CHANNEL = "channel"


class ChannelTrouble(Record):
    """A channel's spell of failures. Nothing in it is secret."""

    recipient_id: str
    recipient: str
    since: datetime
    reason: Text
    is_over: bool


class ChannelJson(OperatorsJson):
    """The JSON of the operators' notice about a channel."""

    recipient_id: str
    recipient: str
    since: Time
    reason: str
    resolved: bool


def write_channel_notice(trouble: ChannelTrouble, settings: Settings, now: datetime) -> Message:
    """Write the message that tells the operators that a channel keeps failing, or works again."""
    since = jst_text(trouble.since)
    if trouble.is_over:
        state = "back"
        title = _("senjo reaches {channel} again", channel=trouble.recipient)
        lines = [_("Posts to it had failed since {since}.", since=since)]
    else:
        state = "failing"
        title = _("senjo can't reach {channel}", channel=trouble.recipient)
        lines = [
            _("Posts to it have failed since {since}: {reason}.", since=since, reason=trouble.reason),
            _("senjo keeps trying."),
        ]
    # An id starts with `live` or `test`. A channel's failure is real, even if what it failed to post was a drill.
    notice_id = f"live-{CHANNEL}-{trouble.recipient_id}-{state}-{second_stamp(now)}"
    envelope = Envelope(
        form=OperatorsForm(id=notice_id, advice=_("Run `senjo deliveries` to see what it has missed.")),
        kind=CHANNEL,
        stamp=Stamp(issued_at=now),
        title=title,
        lines=lines,
        # Only this notice's own keys are given here. `seal` adds those that all operators' notices share, such as `id`.
        json=partial(
            ChannelJson,
            recipient_id=trouble.recipient_id,
            recipient=trouble.recipient,
            since=trouble.since,
            reason=trouble.reason,
            resolved=trouble.is_over,
        ),
    )
    # Sealing lays it out as the finished message. This edition is live, and in the name of the settings' publisher.
    return envelope.seal(Edition(settings))
