"""A time as a person or Excel writes it."""

import re
import unicodedata
from datetime import UTC, datetime, timedelta

from senjo.errors import BadInputError
from senjo.times import JST

_JAPANESE_TIME = re.compile(
    r"([0-9]{4})[/年-]([0-9]{1,2})[/月-]([0-9]{1,2})[日 T]{1,3}([0-9]{1,2})(?:[:時]([0-9]{2})分?(?::00)?|時)"
)
# Python takes any character between a date and its time, so it would read 2026-08-01+09:00 as 9 o'clock.
_ISO_DATE_AND_HOUR = re.compile(r"[0-9]{4}-?[0-9]{2}-?[0-9]{2}[T _][0-9]{2}")
_BARE_DATE = re.compile(r"\d{4}[/年-]\d\d?[/月-]\d\d?日?")


def parse_time(cell: str) -> datetime:
    """Read a date and a time of day, and return it in UTC. Without a zone it is JST."""
    # Make full-width signs plain and spaces single. A written "JST" adds nothing, so it is dropped.
    words = unicodedata.normalize("NFKC", cell).upper().split()
    text = " ".join(words).removesuffix("JST").strip()
    try:
        return _read_time(text)
    except (ValueError, OverflowError) as error:
        remedy = "Write 2026/8/1 12:00 (JST), or ISO 8601 with the time of day"
        raise BadInputError(f"{cell!r} is not a time", remedy) from error


def parse_bound(text: str) -> datetime:
    """Read one end of a period. A bare date is the start of that day in JST."""
    return parse_time(f"{text} 0:00" if _BARE_DATE.fullmatch(text.strip()) else text)


def _read_time(text: str) -> datetime:
    """Read a time such as `2026/8/1 12:00` or `2026年8月1日12時`, or one in ISO 8601, and return it in UTC.

    Without a zone it is JST, and 24:00 is the end of that day. Raise ValueError for other text or an implausible year.
    """
    japanese = _JAPANESE_TIME.fullmatch(text)
    if japanese:
        # 12時 has no minutes, which count as 0.
        year, month, day, hour, minute = (int(part or 0) for part in japanese.groups())
        if hour == 24 and minute == 0:
            time = datetime(year, month, day, tzinfo=JST) + timedelta(days=1)
        else:
            time = datetime(year, month, day, hour, minute, tzinfo=JST)
    elif _ISO_DATE_AND_HOUR.match(text):
        time = datetime.fromisoformat(re.sub(" ?UTC$", "Z", text))
    else:
        raise ValueError(text)
    time = time.replace(tzinfo=time.tzinfo or JST).astimezone(UTC)
    if not 1970 <= time.year < 2200:
        raise ValueError(text)
    return time
