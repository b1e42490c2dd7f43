"""Tells the operators of one machine which alarms have begun and ended. On AWS, CloudWatch does."""

from collections.abc import Mapping
from datetime import datetime
from functools import partial

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope
from senjo.bulletins.forms import OperatorsForm
from senjo.bulletins.message import Message
from senjo.bulletins.public_json import OperatorsJson
from senjo.language import _, joined
from senjo.numbering import Stamp
from senjo.settings import Settings
from senjo.times import second_stamp

ALARM = "alarm"


class AlarmJson(OperatorsJson):
    """The JSON of the operators' notice of alarms."""

    begun: dict[str, str]
    """What is wrong, by the alarm's name."""
    ended: list[str]


def write_alarm_notice(begun: Mapping[str, str], ended: list[str], settings: Settings, now: datetime) -> Message:
    """Write one message to the operators on the alarms that have begun or ended.

    `begun` says what is wrong, by each new alarm's name. `ended` lists the names of the alarms that are over.
    """
    changes = [*begun, *(_("{name} has ended", name=name) for name in ended)]
    lines = [_("{name}: {text}", name=name, text=text) for name, text in begun.items()]
    lines += [_("{name}: it has ended.", name=name) for name in ended]
    advice = _("Run `senjo status` with the server's --data.")
    envelope = Envelope(
        form=OperatorsForm(id=f"live-{ALARM}-{second_stamp(now)}", advice=advice),
        kind=ALARM,
        stamp=Stamp(issued_at=now),
        title=_("senjo's alarms: {changes}", changes=joined(changes)),
        lines=lines,
        # Only this kind's own keys are given here. Sealing adds those that every message to the operators has.
        json=partial(AlarmJson, begun=dict(begun), ended=ended),
    )
    return envelope.seal(Edition(settings))
