"""When a site's level changes. Operators publish their thresholds but seldom such rules, so all of this is ours.

Raising is immediate. Each level is held on its own, until every rule that has met it has released, and the highest that
is held is in force. The functions are pure, and repeating one on its own result changes nothing.

A `hold` here is the record of one held level. `occasion.hold` is a time: how long a rule with no release must be unmet.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta

from senjo.sites.findings import Doubt, Row, RuleFinding
from senjo.sites.standing import Ending, HeldLevel, MetRule, Occasion, SiteStanding
from senjo.times import MINUTE


def after_cycle(standing: SiteStanding, rows: Sequence[Row], place_id: str, occasion: Occasion) -> SiteStanding:
    """Return a site's standing after one cycle, in which its level may rise, stay or fall.

    `rows` are its rules with their findings, and `place_id` stands for its cells and gauges. A site that has been
    removed has no rows.
    """
    levels_met = {row.rule.level for row in rows if row.found.met}
    if not levels_met and not standing.held:
        return standing

    is_newest = occasion.is_newest_for(standing)
    held = {}
    endings = dict(standing.endings)
    for level in sorted(levels_met.union(standing.held)):
        its_rows = {row.rule.id: row for row in rows if row.rule.level == level}
        hold = standing.held.get(level)
        for row in its_rows.values():
            if row.found.met and not _is_met_only_by_old_readings(row, standing, occasion):
                hold = _with_rule_met(hold, row, place_id, occasion)
        if hold is None:
            continue
        hold = _with_unmet_readings(hold, its_rows, place_id, occasion)
        # An older judgement may have read an older book, and knows less of the rain. So it can only add to a hold.
        if is_newest:
            hold = _with_replaced_rules_marked(hold, its_rows, place_id)
        if is_newest and _is_released(hold, its_rows, occasion):
            endings |= _endings_of_release(its_rows, occasion)
        else:
            held[level] = hold

    after = standing.model_copy(update={"held": held, "endings": endings})
    if after.level == standing.level:
        return after
    return after.model_copy(update={"since": occasion.base_time, "was": standing.level})


def withdrawn(standing: SiteStanding, now: datetime) -> SiteStanding:
    """Return a site's standing after a person has ended all its levels.

    The person has seen the readings so far, so those can't raise a level again, even if they are corrected. A level
    can still be raised by a newer reading, or by a rule that had not been met.
    """
    endings = dict(standing.endings)
    for hold in standing.held.values():
        # If the site was replaced, a rule may be listed for both its old place and its new. The later reading counts.
        for rule in sorted(hold.rules, key=lambda rule: rule.read_at):
            endings[rule.rule_id] = Ending(read_at=rule.read_at)
    return standing.model_copy(update={"held": {}, "endings": endings, "since": now, "was": standing.level})


def is_known_unmet(found: RuleFinding) -> bool:
    """Say whether real readings show that a rule's `when` does not hold. A stand-in shows nothing."""
    return found.met is False and Doubt.STAND_IN not in found.doubts


def is_fresh(found: RuleFinding, occasion: Occasion) -> bool:
    """Say whether a finding still speaks for the present, as the reading after its own is not long overdue."""
    next_reading = _read_at(found, occasion) + found.interval_min * MINUTE
    return occasion.now - next_reading <= occasion.stale_after


def _read_at(found: RuleFinding, occasion: Occasion) -> datetime:
    """Return the time of the readings behind a finding, or the cycle's own if it gives none."""
    return found.read_at or occasion.base_time


def _is_met_only_by_old_readings(row: Row, standing: SiteStanding, occasion: Occasion) -> bool:
    """Say whether a row is met only by readings that had been counted when its level was released or withdrawn."""
    ending = standing.endings.get(row.rule.id)
    if ending is None or _read_at(row.found, occasion) > ending.read_at:
        return False
    # A newer judgement than the one that released the level has read a correction, which shows the release was wrong.
    is_corrected = ending.released_by is not None and occasion.judgement > ending.released_by
    return not is_corrected


def _with_rule_met(hold: HeldLevel | None, row: Row, place_id: str, occasion: Occasion) -> HeldLevel:
    """Return a level's hold with one more reading that meets a rule. `hold` is None if the level is newly reached."""
    read_at = _read_at(row.found, occasion)
    new = MetRule(rule_id=row.rule.id, place_id=place_id, is_manual=row.rule.is_manual, read_at=read_at)
    if hold is None:
        return HeldLevel(label=row.rule.label, rules=(new,))

    rules = {(rule.rule_id, rule.place_id): rule for rule in hold.rules}
    key = (new.rule_id, place_id)
    if key in rules:
        known = rules[key]
        last_met = max(known.read_at, read_at)
        # A late reading that meets the rule cuts short the wait that had begun before it.
        unmet_since_then = tuple(time for time in known.unmet_at if time > last_met)
        rules[key] = known.model_copy(update={"read_at": last_met, "unmet_at": unmet_since_then})
    else:
        rules[key] = new
    return hold.model_copy(update={"rules": tuple(rules.values())})


def _with_unmet_readings(hold: HeldLevel, rows: dict[str, Row], place_id: str, occasion: Occasion) -> HeldLevel:
    """Return a hold in which each rule that has no release has noted whether this cycle's reading leaves it unmet.

    Such a rule lets its level go once it has been unmet for `occasion.hold`. `rows` are the level's, by rule id.
    """
    rules = []
    for met in hold.rules:
        row = rows.get(met.rule_id) if met.place_id == place_id else None
        if row is None or row.rule.release or row.rule.is_manual:
            rules.append(met)
        else:
            rules.append(met.model_copy(update={"unmet_at": _unmet_times(met, row.found, occasion)}))
    return hold.model_copy(update={"rules": tuple(rules)})


def _unmet_times(met: MetRule, found: RuleFinding, occasion: Occasion) -> tuple[datetime, ...]:
    """Return the times of the latest readings that leave a rule unmet, oldest first, with this cycle's finding counted.

    Each reading's time is kept, so it does not matter in which order the readings come.
    """
    read_at = _read_at(found, occasion)
    unmet_at = set(met.unmet_at)
    if is_known_unmet(found) and read_at > met.read_at:
        unmet_at.add(read_at)
    elif read_at == occasion.base_time:
        # An earlier judgement of this cycle may have found the rule unmet, before a correction.
        unmet_at.discard(read_at)
    # Keep only as many readings as it takes to show that the rule has been unmet for `occasion.hold`. The first of them
    # may be up to one of the feed's intervals older than that.
    newest = max(unmet_at, default=read_at)
    needed_from = newest - occasion.hold - found.interval_min * MINUTE
    return tuple(sorted(time for time in unmet_at if time > needed_from))


def _with_replaced_rules_marked(hold: HeldLevel, rows: dict[str, Row], place_id: str) -> HeldLevel:
    """Return a hold in which `is_replaced` marks each rule that the site, as it is now, no longer has.

    A rule that is put back as it was, on the same cells and gauges, loses the mark and can release again. The hold also
    takes the current label of its first rule that remains, since a label may be edited.
    """
    rules = []
    labels = []
    for met in hold.rules:
        is_present = met.rule_id in rows and met.place_id == place_id
        rules.append(met.model_copy(update={"is_replaced": not is_present}))
        if is_present:
            labels.append(rows[met.rule_id].rule.label)
    return HeldLevel(label=labels[0] if labels else hold.label, rules=tuple(rules))


def _is_released(hold: HeldLevel, rows: dict[str, Row], occasion: Occasion) -> bool:
    """Say whether a level ends: fresh readings meet none of its rules, and every rule that has met it releases."""
    if hold.needs_withdrawal:
        return False
    if not all(is_known_unmet(row.found) and is_fresh(row.found, occasion) for row in rows.values()):
        return False
    return all(_rule_releases(met, rows[met.rule_id], occasion) for met in hold.rules)


def _rule_releases(met: MetRule, row: Row, occasion: Occasion) -> bool:
    """Say whether one rule that has been met now lets its level end.

    A rule with a release does so when the release holds. Any other must have been unmet for `occasion.hold`.
    """
    read_at = _read_at(row.found, occasion)
    if read_at < met.read_at:
        # The rule has been met by a newer reading than this one.
        return False
    if row.rule.release:
        return row.found.released is True
    unmet_since = _start_of_run(met.unmet_at, read_at, row.found.interval_min * MINUTE)
    return unmet_since is not None and read_at - unmet_since >= occasion.hold


def _start_of_run(times: Sequence[datetime], last: datetime, interval: timedelta) -> datetime | None:
    """Return when the unbroken run of readings that ends at `last` began, or None if `times` doesn't end with `last`.

    `times` are oldest first, and a gap of more than `interval` breaks a run. With an interval of 10 minutes, the run in
    09:00, 09:20, 09:30 began at 09:20.
    """
    if not times or times[-1] != last:
        return None
    start = last
    for time in reversed(times):
        if start - time > interval:
            break
        start = time
    return start


def _endings_of_release(rows: dict[str, Row], occasion: Occasion) -> dict[str, Ending]:
    """Return an ending for every rule of a level that is released, so that no older cycle raises it again."""
    return {
        rule_id: Ending(read_at=_read_at(row.found, occasion), released_by=occasion.judgement)
        for rule_id, row in rows.items()
    }
