"""The message that tells the operators what an accepted file has replaced, or why it can't count."""

from collections.abc import Sequence

from senjo.bulletins.message import Message
from senjo.bulletins.operator_message import OperatorDraft
from senjo.numbering import Stamp
from senjo.settings import Settings, is_one_line
from senjo.times import second_stamp

TABLES = "tables"


def write_remarks(remarks: Sequence[str], stamp: Stamp, settings: Settings) -> Message:
    """Writes one message of these remarks. They hold file names, so each is kept to a line of printable text."""
    lines = list(map(_printable, remarks))
    return OperatorDraft(
        id=f"live-{TABLES}-{second_stamp(stamp.issued_at)}-{stamp.n}",
        kind=TABLES,
        stamp=stamp,
        subject=f"senjo's tables: {len(lines)} {'remark' if len(lines) == 1 else 'remarks'}",
        lines=lines,
        advice="Run `senjo tables`.",
        details={"remarks": lines},
    ).message(settings)


def _printable(text: str) -> str:
    return "".join(character if is_one_line(character) else ascii(character)[1:-1] for character in text)
