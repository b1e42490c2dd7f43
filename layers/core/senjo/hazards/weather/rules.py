"""Applies the rules to one spot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from senjo.conditions import Condition, Verdict, all_of, any_of
from senjo.grid.seas import area_table_for, is_sea
from senjo.hazards.causes import RuleCause, SpotId
from senjo.hazards.weather.criteria import Rule, names_a_kind, terrains_of
from senjo.hazards.weather.elements import DAY_MIN, HOUR_MIN, Minute, Spot, time_of
from senjo.times import JST

# A calm reading that is further ahead than this says nothing of the present (ours).
_NEAREST_READING_MIN = 3 * HOUR_MIN


def applies_in(rule: Rule, place: str) -> bool:
    """Say whether one of a region's rules, or a nationwide one, is for this municipality or sea area.

    A marine rule is only for sea areas, and any other only for municipalities. A rule may also list its own areas.
    """
    return rule.family.is_marine == is_sea(place) and lies_in(rule.areas, place)


def lies_in(areas: Sequence[str], place: str) -> bool:
    """Say whether a place is in one of the areas with these codes. An empty list stands for everywhere."""
    if not areas:
        return True
    # The lineage is the place itself and each larger area that holds it, up to its region.
    lineage = area_table_for(place).lineage(place)
    return any(area.code in areas for area in lineage)


def rules_at(spot: SpotId, place_rules: Sequence[Rule]) -> list[Rule]:
    """Return those of a place's rules that apply at one of its spots.

    A rule must be for the spot's terrain. If the spot is a station with its own rules for some kind, they replace the
    general rules of that kind.
    """
    kinds_with_own_rules = {rule.kind for rule in place_rules if rule.station and rule.station == spot.station}
    rules = []
    for rule in place_rules:
        # Take the station's own rules of a kind if it has any, and otherwise the general ones, whose station is None.
        wanted_station = spot.station if rule.kind in kinds_with_own_rules else None
        if rule.station == wanted_station and spot.terrain in terrains_of(rule.terrain):
            rules.append(rule)
    return rules


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """What came of trying one rule at one spot, over the rule's horizon."""

    rule: Rule
    at: "SpotRules"
    """The spot at which it was tried."""
    leading: Condition
    """The condition whose readings gave the times."""
    verdicts: Mapping[Minute, Verdict]
    """Whether the rule holds, at each time at which it was tried."""
    is_in_season: bool
    is_open: bool
    """At some time its first condition holds, and the rest is unknown."""
    is_decided: bool
    """It is met, or known to be unmet."""

    @property
    def is_met(self) -> bool:
        """Whether the rule holds at any time."""
        return any(self.verdicts.values())

    @property
    def times_met(self) -> list[Minute]:
        """These are the times at which the rule holds."""
        return [time for time, verdict in self.verdicts.items() if verdict]

    @property
    def times_failed(self) -> list[Minute]:
        """These are the times at which the rule is known to fail. Those at which it is unknown are left out."""
        return [time for time, verdict in self.verdicts.items() if verdict is False]

    @property
    def has_verdict(self) -> bool:
        """Whether there is any time at which the rule is known to hold, or known to fail."""
        return any(verdict is not None for verdict in self.verdicts.values())

    @property
    def cause(self) -> RuleCause:
        """This identifies the rule and the spot. A warning stores it, to remember what met its criteria."""
        return self.rule.cause_at(self.at.spot.id)


@dataclass(frozen=True)
class SpotRules:
    """One spot's readings, with the rules and local thresholds that apply to them."""

    spot: Spot
    rules: Sequence[Rule]
    local_thresholds: Mapping[str, float]

    @classmethod
    def of(cls, spot: Spot, place_rules: Sequence[Rule], local_thresholds: Mapping[str, float]) -> "SpotRules":
        """Pair a spot with those of its place's rules that apply to it.

        `local_thresholds` are the place's own, by name, such as `tide_level_4_m`.
        """
        return cls(spot, rules_at(spot.id, place_rules), local_thresholds)

    def meets(self, kind: str, time: Minute) -> Verdict:
        """Say whether the spot meets a kind of warning at a time, which it does if any rule for that kind holds.

        `kind` is the warning's key. The answer is None, for unknown, if the spot has no such rule or lacks the data.
        """
        verdicts = [self.verdict(rule, time) for rule in self.rules if rule.kind == kind]
        return any_of(verdicts) if verdicts else None

    def verdict(self, rule: Rule, time: Minute) -> Verdict:
        """Say whether all of a rule's conditions hold at a time, or None if unknown. Out of its season, it fails."""
        if not _is_in_season(rule, time):
            return False
        return all_of(self.holds(condition, time) for condition in rule.when)

    def attempt(self, rule: Rule, now: Minute, default_ahead_min: int) -> Attempt | None:
        """Try a rule at each time from now on that has a reading, and return the outcome, or None if no time has one.

        The times are those of the rule's leading condition, usually its first. A rule on wind and snowfall, for
        example, is tried whenever the wind has a reading. The times go up to `default_ahead_min` ahead, unless the rule
        has its own limit.
        """
        leading = self._leading_condition(rule)
        if leading is None:
            return None
        times = self.spot.times(leading.subject, now, _horizon(rule, now, default_ahead_min))
        if not times:
            return None
        verdicts = {time: self.verdict(rule, time) for time in times}
        # "Open" means that the rule may be met: at some time its first condition holds, and another one lacks data.
        is_open = any(verdict is None and self.holds(rule.when[0], time) for time, verdict in verdicts.items())
        is_met = any(verdicts.values())
        # Declaring the rule unmet can end a warning, so failing at some time is not enough. The rule must also not be
        # open, and its readings must start near the present.
        has_sure_failure = False in verdicts.values() and not is_open and _starts_near_now(times, now)
        return Attempt(
            rule=rule,
            at=self,
            leading=leading,
            verdicts=verdicts,
            is_in_season=any(_is_in_season(rule, time) for time in times),
            is_open=is_open,
            is_decided=is_met or has_sure_failure,
        )

    def is_ruled_out(self, rule: Rule, now: Minute, default_ahead_min: int) -> bool:
        """Say whether a condition other than a rule's first shows that the rule can't be met.

        This is for a rule whose first condition has no readings. A rule on wind and snowfall, for example, can't be met
        where no snow falls, whatever the wind.

        The condition must fail at every one of its readings, and these must start near the present. They are taken up
        to `default_ahead_min` ahead, unless the rule has its own limit.
        """
        until = _horizon(rule, now, default_ahead_min)
        for condition in rule.when[1:]:
            if names_a_kind(condition):
                # It asks for another warning, and so has no readings of its own.
                continue
            times = self.spot.times(condition.subject, now, until)
            if _starts_near_now(times, now) and all(self.holds(condition, time) is False for time in times):
                return True
        return False

    def threshold(self, condition: Condition) -> float | None:
        """Return a condition's threshold at this spot.

        A condition may give a name in place of a number, such as `tide_level_4_m`. That is looked up among the place's
        local thresholds, and gives None if it is not there.
        """
        if isinstance(condition.threshold, str):
            return self.local_thresholds.get(condition.threshold)
        return condition.threshold

    def holds(self, condition: Condition, time: Minute) -> Verdict:
        """Say whether a condition holds at a time.

        A condition may have to last, as in `… for 3 days`. It then holds if it is met on that many days in a row, and
        this day is one of them: the first, the last, or one between.
        """
        days = condition.days
        if days == 1:
            return self._holds_just_then(condition, time)
        # For 3 days, these are -2, -1, 0, 1 and 2: every day that could be in a run with this one.
        day_offsets = range(1 - days, days)
        by_day = [self._holds_just_then(condition, time + offset * DAY_MIN) for offset in day_offsets]
        # The runs are then the days from -2 to 0, from -1 to 1, and from 0 to 2.
        runs = (by_day[first : first + days] for first in range(days))
        return any_of(all_of(run) for run in runs)

    def _holds_just_then(self, condition: Condition, time: Minute) -> Verdict:
        """Say whether a condition holds at this one time, leaving aside how many days it must last.

        A figure may be only partly known, as a sum with gaps is. It gives a verdict if the least and the most that it
        can be give the same one. Otherwise the verdict is None, for unknown.
        """
        if names_a_kind(condition):
            # It asks for another warning, as 着雪注意報 asks for 大雪注意報.
            return self.meets(condition.subject, time)
        threshold = self.threshold(condition)
        if threshold is None:
            return None
        bounds = self.spot.bounds(condition.subject, time)
        holds_for_least = condition.operator.holds(bounds.least, threshold)
        holds_for_most = condition.operator.holds(bounds.most, threshold)
        if holds_for_least and holds_for_most:
            return True
        if holds_for_least or holds_for_most:
            return None
        if time in self.spot.lower_bounds(condition.subject):
            # A reading of "at least so much" must never lower a warning. So even "at least 5" leaves `<= 3` unknown.
            return None
        return False

    def _leading_condition(self, rule: Rule) -> Condition | None:
        """Return the condition whose readings give the times at which a rule is tried: usually its first condition.

        A first condition that asks for another warning, as 着雪注意報 asks for 大雪注意報, has no readings. In that
        case, find this spot's first rule for the other warning, and return that rule's first condition. The result is
        None if the spot has no such rule.
        """
        first = rule.when[0]
        if not names_a_kind(first):
            return first
        for other in self.rules:
            if other.kind == first.subject:
                return other.when[0]
        return None


def _horizon(rule: Rule, now: Minute, default_ahead_min: int) -> Minute:
    """Return the last minute at which a rule looks: its own hours ahead if it has any, or else the default."""
    ahead_min = rule.within_h * HOUR_MIN if rule.within_h else default_ahead_min
    return now + round(ahead_min)


def _starts_near_now(times: Sequence[Minute], now: Minute) -> bool:
    """Say whether the first of these readings' times is at most 3 hours ahead, and so can stand for the present."""
    return bool(times) and times[0] <= now + _NEAREST_READING_MIN


def _is_in_season(rule: Rule, time: Minute) -> bool:
    """Say whether a time falls in one of a rule's months, in JST. A rule with no months applies all year."""
    return not rule.months or time_of(time).astimezone(JST).month in rule.months
