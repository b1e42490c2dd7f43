"""Who must be told of what has changed between two checks of the feed's health. All of this is ours."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from senjo.bulletins.feed_notice import FeedNotice
from senjo.bulletins.notice import Notice
from senjo.bulletins.outage_notice import Lack, Outage
from senjo.monitor.feeds import Feeds
from senjo.monitor.health import Health
from senjo.monitor.lost_places import JUDGEMENTS, Survey
from senjo.monitor.trouble import Trouble, news
from senjo.products import AMEDAS, STATIONS


def notices_of(before: Health, after: Health, feeds: Feeds, surveys: Mapping[str, Survey]) -> list[Notice]:
    """Return a notice for each trouble whose start or end must now be told.

    `before` and `after` are the watchdog's state on either side of one check. `feeds` and `surveys` are what that check
    saw of each product and each judgement, and give the base times that the notices state.
    """
    return [
        *_product_notices(before, after, feeds),
        *_source_notices(before, after),
        *_place_notices(before, after, surveys),
    ]


def _product_notices(before: Health, after: Health, feeds: Feeds) -> Iterator[FeedNotice]:
    """Yield the operators' one notice of the products that are overdue or back, if there are any."""
    changes = news(before.overdue, after.overdue)
    overdue = {key: feeds.newest(key) for key in changes.begun}
    # AMeDAS's readings can't be judged without the table that says where its stations are. So if they come, but have
    # never been judged, tell the operators that this table is overdue, with no base time.
    has_amedas_outage_begun = AMEDAS in news(before.outages, after.outages).begun
    if has_amedas_outage_begun and feeds.has_come(AMEDAS) and after.progress[AMEDAS].cycle is None:
        overdue[STATIONS] = None
    back = {}
    for key in changes.ended:
        # A trouble also ends when its product is no longer watched, and such a product is not back.
        if key in feeds.watched and feeds.has_come(key):
            back[key] = feeds.rhythms[key].newest
    if overdue or back:
        yield FeedNotice(overdue=overdue, back=back)


def _source_notices(before: Health, after: Health) -> Iterator[Outage]:
    """Yield a notice for each job that has stopped altogether for want of a product, or has begun again.

    It goes to the municipalities that have been judged with that product. If none are on record, it goes to everyone.
    """
    changes = news(before.outages, after.outages)
    for source in (*changes.begun, *changes.ended):
        # How far the judging with this source has got. Only a source that is in use has such a record.
        progress = after.progress.get(source)
        judgement = _judgement_needing(source)
        yield Outage(
            cause=Lack(source),
            is_over=source in changes.ended,
            is_in_use=progress is not None,
            is_of_whole_feed=True,
            places=tuple(sorted(after.ever_judged(judgement))),
            base_time=progress.cycle if progress else None,
        )


def _judgement_needing(source: str) -> str:
    """Return the name of the judgement that can't do without a product. For `soil`, it is the landslide warnings.

    The rain serves two judgements, and the first is returned. Neither records its places, so either would do.
    """
    return next(name for name, judgement in JUDGEMENTS.items() if source in judgement.sources)


def _place_notices(before: Health, after: Health, surveys: Mapping[str, Survey]) -> Iterator[Outage]:
    """Yield the notices of places that can no longer be judged, and of those that can be judged again.

    Each judgement has its own notices. `surveys` gives each judgement's base time.
    """
    for judgement, survey in surveys.items():
        changes = news(before.lost.get(judgement, {}), after.lost.get(judgement, {}))
        yield from _notices_by_cause(changes.begun, survey, is_over=False)
        yield from _notices_by_cause(changes.ended, survey, is_over=True)


def _notices_by_cause(troubles: Mapping[str, Trouble], survey: Survey, *, is_over: bool) -> Iterator[Outage]:
    """Yield one notice for each kind of missing data, which names all the places that it affects.

    `troubles` has each place's trouble, by the place's code. `is_over` says that they have ended, and not begun.
    """
    places_by_cause = defaultdict(list)
    for place, trouble in troubles.items():
        places_by_cause[trouble.cause].append(place)
    for cause, places in places_by_cause.items():
        yield Outage(cause=Lack(cause), is_over=is_over, places=tuple(places), base_time=survey.base_time)
