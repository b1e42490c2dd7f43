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
    """Divide news of sites into batches, one for each message, and return them in the order of sending.

    Changes of level go first, then what is expected, and then whether sites can be judged. Within each of those
    matters, the gravest news goes first.
    """
    groups_by_matter: dict[Matter, dict[str, list[News]]] = {matter: defaultdict(list) for matter in Matter}
    for each in sorted(news, key=_gravest_first):
        groups_by_matter[matter_of(each)][group_of(each)].append(each)

    batches = []
    for news_by_group in groups_by_matter.values():
        batches += _batches_of_one_matter(news_by_group)
    return batches


def _batches_of_one_matter(news_by_group: dict[str, list[News]]) -> list[list[News]]:
    """Make a batch of each group's news, or several if it is too large for one message.

    If there are more than `MOST_GROUPS` groups, their batches are then joined, so that there are fewer to send.
    """
    batches = []
    for group_news in news_by_group.values():
        # Each piece of news is a part of its own, so the group can be split between any two.
        batches += _fill_batches([news] for news in group_news)
    if len(news_by_group) <= MOST_GROUPS:
        return batches
    # A message's subject and SMS name only its first sites, so a joined batch is sorted again.
    return [sorted(joined, key=_gravest_first) for joined in _fill_batches(batches)]


def _gravest_first(news: News) -> tuple[bool, int, int, str]:
    """Return a sort key: bad news before good, then the higher level, the higher previous level, and the site's name.

    A sort puts False before True and small numbers before large, so the levels are negated.
    """
    is_good_news = news.change not in (Change.RAISED, Change.EXPECTED, Change.NOT_JUDGED)
    return is_good_news, -news.level, -news.previous_level, news.site


def _fill_batches(parts: Iterable[Sequence[News]]) -> list[list[News]]:
    """Put lists of news into batches, in order and without splitting a list.

    A new batch starts whenever the next list would take the current batch over `MOST_BYTES`.
    """
    batches: list[list[News]] = []
    bytes_left = 0  # There is no batch yet, so the first list starts one.
    for part in parts:
        size = sum(map(_size, part))
        if size > bytes_left:
            batches.append([])
            bytes_left = MOST_BYTES
        batches[-1].extend(part)
        bytes_left -= size
    return batches


def _size(news: News) -> int:
    """Estimate how many bytes one site's news adds to a message, which counts towards SNS's limit on size."""
    entry = json.dumps(SiteChangeJson.of(news).to_json(), ensure_ascii=False)
    names = json.dumps([news.site, news.group])
    # The names are sent twice: in the JSON's `area_codes`, and in the SNS attribute `areas`.
    return len(entry.encode()) + 2 * len(names)
