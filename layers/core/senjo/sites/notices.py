"""When a site's subscribers are told to expect a level, and that it can't be judged. All of this is ours.

Neither changes a level. The functions are pure, and repeating one on its own result changes nothing.
"""

from collections.abc import Sequence

from senjo.sites.findings import Row, rows_in_doubt
from senjo.sites.standing import Expected, Occasion, Sight, SiteStanding
from senjo.times import HOUR, MINUTE

EXPECTATION_LASTS = HOUR
"""An expectation that has been gone for this long is over, and a new one is told."""
LOST_AFTER = 30 * MINUTE
"""Subscribers are told that a site can't be judged once its cycles have said so for this long: four in a row."""
BACK_AFTER = 20 * MINUTE
"""They are told that it can again after three in a row.

A lost hour spoils the sums of the same cycles in every hour after it. An hour has only six cycles, so it can't hold
both runs, and the notices can't flap.
"""


def expected_after(standing: SiteStanding, rows: Sequence[Row], occasion: Occasion) -> dict[int, Expected]:
    """Return the levels that a site is expected to reach, after one cycle. `standing` has that cycle's level.

    Once subscribers have been told to expect a level, that expectation keeps its time and its rule. It ends when the
    level is reached, or when no forecast has borne it out for over an hour.
    """
    base_time = occasion.base_time
    expected = {}
    for level, told in standing.expected.items():
        is_reached = level <= standing.level
        # `last_in` is the newest cycle whose forecast has expected the level.
        has_lapsed = base_time - told.last_in > EXPECTATION_LASTS
        if not is_reached and not has_lapsed:
            expected[level] = told

    # A cycle that is stale, or from before the level last changed, starts no expectation. Its forecast may be of rain
    # that has since fallen, and of a level that has since come and gone.
    is_overtaken = occasion.is_stale or (standing.since is not None and base_time < standing.since)

    foreseen = [(found.expectation.at, rule) for rule, found in rows if found.expectation]
    # They are sorted by time, so that of a level's rules, the one that would be met soonest is told.
    for at, rule in sorted(foreseen, key=lambda time_and_rule: time_and_rule[0]):
        if rule.level in expected:
            told = expected[rule.level]
            expected[rule.level] = told.model_copy(update={"last_in": max(told.last_in, base_time)})
        elif rule.level > standing.level and not is_overtaken:
            expected[rule.level] = Expected(
                label=rule.label, rule_id=rule.id, at=at, told_in=base_time, last_in=base_time
            )
    return expected


def sight_after(standing: SiteStanding, rows: Sequence[Row], occasion: Occasion) -> Sight | None:
    """Return a site's `Sight`, the record of whether it can be judged, after one cycle. None means that all is well.

    A site is lost once its subscribers have been told that it can't be judged, and back once told that it can again.
    """
    if not occasion.is_newest_for(standing):
        return standing.sight
    sight = standing.sight or Sight()
    is_judged = not rows_in_doubt(rows)
    if sight.lost_since is None:
        return None if is_judged else _count_towards_lost(sight, occasion)
    return _count_towards_back(sight, occasion) if is_judged else _stay_lost(sight, occasion)


def _count_towards_lost(sight: Sight, occasion: Occasion) -> Sight | None:
    """Return the sight after a cycle fails to judge a site that is not yet lost.

    Once cycles have failed for `LOST_AFTER`, the site is lost. A stale cycle does not start that count. Uploading a
    table of past readings sets off stale cycles, and some may be from before a new site's first reading.
    """
    if sight.turning_since is None and occasion.is_stale:
        return None
    since = sight.turning_since or occasion.base_time
    if occasion.base_time - since >= LOST_AFTER and not occasion.is_stale:
        return Sight(lost_since=since)
    return Sight(turning_since=since)


def _count_towards_back(sight: Sight, occasion: Occasion) -> Sight | None:
    """Return the sight after a cycle succeeds in judging a lost site.

    Once cycles have done so for `BACK_AFTER`, the site is back. All is then well, and the result is None.
    """
    since = sight.turning_since
    if since is None or _has_relapsed(sight, occasion):
        since = occasion.base_time
    if occasion.base_time - since >= BACK_AFTER and not occasion.is_stale:
        return None
    return Sight(lost_since=sight.lost_since, turning_since=since)


def _stay_lost(sight: Sight, occasion: Occasion) -> Sight:
    """Return the sight after a cycle fails to judge a site that is lost already.

    The site may have been coming back, that is counting good cycles towards `BACK_AFTER`. Then the failed cycle is only
    noted in `relapse_in`, since it may yet succeed when more of its files come. If a later cycle fails too, the count
    is dropped.
    """
    if sight.turning_since is None or _has_relapsed(sight, occasion):
        return Sight(lost_since=sight.lost_since)
    return sight.model_copy(update={"relapse_in": occasion.base_time})


def _has_relapsed(sight: Sight, occasion: Occasion) -> bool:
    """Say whether an earlier cycle failed to judge a site that was coming back. This cycle may yet succeed."""
    return sight.relapse_in is not None and sight.relapse_in < occasion.base_time
