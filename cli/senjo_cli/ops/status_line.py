"""One line of `senjo status`."""

from dataclasses import dataclass
from datetime import datetime

from senjo.times import MINUTE, jst_text


@dataclass(frozen=True)
class StatusLine:
    """One line of the command's answer."""

    subject: str
    text: str
    is_problem: bool = False


def time_and_age(time: datetime, now: datetime) -> str:
    """Write a time in JST, and how many minutes ago it was."""
    return f"{jst_text(time)}, {(now - time) // MINUTE:,} min ago"
