"""Tells the operators what an accepted file has replaced, or why it can't count."""

from collections.abc import Sequence
from functools import partial

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope
from senjo.bulletins.forms import OperatorsForm
from senjo.bulletins.message import Message
from senjo.bulletins.public_json import OperatorsJson
from senjo.language import Language, _, bilingual, counted, translate
from senjo.numbering import Stamp
from senjo.settings import Settings
from senjo.text import printable
from senjo.times import second_stamp

TABLES = "tables"


class RemarksJson(OperatorsJson):
    """The JSON of the remarks on tables."""

    remarks: tuple[str, ...]


def write_remarks(remarks: Sequence[str], stamp: Stamp, settings: Settings) -> Message:
    """Write one message that gives the operators these remarks on uploaded tables.

    A remark quotes file names, which could hold anything, so each is kept to one line of printable text.
    """
    lines = tuple(map(printable, remarks))
    in_japanese = [printable(str(translate(remark, Language.JAPANESE))) for remark in remarks]
    envelope = Envelope(
        form=OperatorsForm(
            id=f"live-{TABLES}-{second_stamp(stamp.issued_at)}-{stamp.n}", advice=_("Run `senjo tables`.")
        ),
        kind=TABLES,
        stamp=stamp,
        title=counted("senjo's tables: {n} remark", "senjo's tables: {n} remarks", len(lines)),
        lines=list(map(bilingual, lines, in_japanese)),
        # Only `remarks` is given here. `seal` adds the keys that all the operators' messages share, such as `id`.
        json=partial(RemarksJson, remarks=lines),
    )
    # Sealing lays it out as an e-mail, an SMS and JSON, in the name of the publisher that the settings give.
    return envelope.seal(Edition(settings))
