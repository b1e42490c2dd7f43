"""JMA's own rainband bulletins, as the situation page shows them beside senjo's."""

from senjo.maps.page_time import Time
from senjo.rainband.evidence import RainbandKind
from senjo.record import Record


class JmaNaming(Record):
    """JMA's naming of one subdivision, in the past 3 hours and not withdrawn."""

    base_time: Time
    issued_at: Time
    """When JMA first named the area with this base time."""
    until: Time
    """Three hours after the base time. The page must not show it as standing after that."""


class JmaBulletin(Record):
    """One of JMA's telegrams."""

    kind: RainbandKind
    issued_at: Time
    title: str
    text: str
    """JMA's own headline."""
    areas: tuple[str, ...]
    is_withdrawal: bool


class PageJma(Record):
    """What has come of JMA's own. That none has come does not show that JMA has issued none."""

    is_fetched: bool = False
    """Whether this feed is known to bring them: one has come since yesterday, or it has open data."""
    standing: dict[str, dict[RainbandKind, JmaNaming]] = {}
    """By subdivision."""
    bulletins: list[JmaBulletin] = []
    """Those of the past day, the newest first."""
