"""One line of `senjo status`."""

from dataclasses import dataclass
from datetime import datetime

from senjo.language import Translatable, _
from senjo.times import MINUTE, jst_text


@dataclass(frozen=True)
class StatusLine:
    """One line of the command's answer."""

    subject: Translatable
    text: Translatable
    is_problem: bool = False


def time_and_age(time: datetime, now: datetime) -> Translatable:
    """Write a time in JST, and how many minutes ago it was."""
    return _("{time}, {minutes:,} min ago", time=jst_text(time), minutes=(now - time) // MINUTE)
