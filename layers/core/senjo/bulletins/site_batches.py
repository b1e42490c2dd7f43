"""Sorts a cycle's news of sites into messages: one for each group, within what SNS can carry and pace."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import Enum, auto

from senjo.bulletins.site_json import SiteChangeJson
from senjo.sites.news import Change, News

MOST_GROUPS = 100
"""Ours. Messages leave five a second, so if more groups than this have news on one matter, they share messages."""
MOST_BYTES = 150_000
"""What the sites of one message may take, of the 256 KB that SNS allows for its JSON and its attributes."""


class Matter(Enum):
    """What a message is about. Each has its own messages, since each passes a subscriber's filters in its own way."""

    LEVELS = auto()
    EXPECTATIONS = auto()
    SIGHT = auto()
    """That sites can't be judged, or can again."""


def matter_of(news: News) -> Matter:
    """Say which sort of message carries a piece of news."""
    if news.change is Change.EXPECTED:
        return Matter.EXPECTATIONS
    if news.change in (Change.NOT_JUDGED, Change.JUDGED_AGAIN):
        return Matter.SIGHT
    return Matter.LEVELS


def group_of(news: News) -> str:
    """Return the name under which a site's news is gathered: its group's, or its own if it has none."""
    return news.group or news.site


def in_batches(news: Iterable[News]) -> list[list[News]]:
    """Sort news into a list for each message, in the order of sending. Both have the gravest first."""
    groups_by_matter: dict[Matter, dict[str, list[News]]] = {matter: defaultdict(list) for matter in Matter}
    for each in sorted(news, key=_gravest_first):
        groups_by_matter[matter_of(each)][group_of(each)].append(each)

    batches = []
    for groups in groups_by_matter.values():
        parts = [part for group in groups.values() for part in _packed([each] for each in group)]
        if len(groups) > MOST_GROUPS:
            # A shared message's subject and SMS tell only of its first sites, so its gravest go first too.
            parts = [sorted(part, key=_gravest_first) for part in _packed(parts)]
        batches += parts
    return batches


def _gravest_first(news: News) -> tuple[bool, int, int, str]:
    """Return what news is sorted by: bad news before good, and then the higher level before the lower."""
    is_good_news = news.change not in (Change.RAISED, Change.EXPECTED, Change.NOT_JUDGED)
    return is_good_news, -news.level, -news.previous_level, news.site


def _packed(parts: Iterable[Sequence[News]]) -> list[list[News]]:
    """Join lists of news, in order, into as few as keep each within `MOST_BYTES`. No list is split."""
    packed: list[list[News]] = []
    room = 0
    for part in parts:
        size = sum(map(_size, part))
        if size > room:
            packed.append([])
            room = MOST_BYTES
        packed[-1].extend(part)
        room -= size
    return packed


def _size(news: News) -> int:
    """Count the bytes that one site adds to a message: its entry, and its names in `area_codes` and in `areas`."""
    entry = json.dumps(SiteChangeJson.of(news).to_json(), ensure_ascii=False)
    names = json.dumps([news.site, news.group])
    return len(entry.encode()) + 2 * len(names)
