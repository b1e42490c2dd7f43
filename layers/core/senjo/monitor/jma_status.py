"""What JMA itself has lately announced of rainbands, for the situation page."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.inputs.rainband_telegram import namings_of
from senjo.inputs.typed import RainbandTelegram
from senjo.maps.page_jma import JmaBulletin, JmaNaming, PageJma
from senjo.rainband.evidence import RainbandKind
from senjo.store.jma_telegrams import LISTED_FOR
from senjo.times import HOUR

_MOST_LISTED = 200
_STANDS_FOR = 3 * HOUR
"""JMA lifts neither bulletin. Its forecast is for 3 hours, and it names an area again no sooner than that."""


def jma_for_page(telegrams: Sequence[RainbandTelegram], now: datetime, *, has_open_data: bool) -> PageJma:
    """Return what the page shows of JMA's own rainband bulletins: those in force in each area, and the past day's.

    `telegrams` are the recent ones, oldest first. `has_open_data` says that the feed takes JMA's open data, which
    includes the telegrams. The page can then say that they are fetched, even if none has come.
    """
    standing: dict[str, dict[RainbandKind, JmaNaming]] = defaultdict(dict)
    for kind in RainbandKind:
        # An area's newer naming comes later, and so replaces its older one.
        for area, base_time, issued_at in namings_of(telegrams, kind):
            until = base_time + _STANDS_FOR
            if now <= until and area in built_in_areas()[AreaLevel.SUBDIVISION]:
                standing[area][kind] = JmaNaming(base_time=base_time, issued_at=issued_at, until=until)
    listed = [telegram for telegram in reversed(telegrams) if now - telegram.issued_at < LISTED_FOR]
    bulletins = [_bulletin(telegram) for telegram in listed[:_MOST_LISTED]]
    return PageJma(is_fetched=has_open_data or bool(telegrams), standing=standing, bulletins=bulletins)


def _bulletin(telegram: RainbandTelegram) -> JmaBulletin:
    """Return a telegram as the page lists it. An area that senjo's table lacks is named only in its text."""
    subdivisions = built_in_areas()[AreaLevel.SUBDIVISION]
    return JmaBulletin(
        kind=telegram.kind,
        issued_at=telegram.issued_at,
        title=telegram.title,
        text=telegram.headline,
        areas=tuple(area for area in telegram.areas if area in subdivisions),
        is_withdrawal=telegram.is_withdrawal,
    )
