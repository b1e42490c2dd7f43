"""When a municipality's level changes. JMA publishes no such rules, so all of this is ours.

Raising is immediate. Lowering waits until the criterion has been known to be unmet for an hour. The functions are
pure, and repeating one on its own result changes nothing.
"""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import NamedTuple, Self

from senjo.hazards.causes import Cause
from senjo.hazards.coverage import Coverage, Source, has_analysis
from senjo.hazards.evidence import Finding, TownDecision
from senjo.hazards.kinds import rank
from senjo.hazards.settings import WarningSettings
from senjo.record import Record
from senjo.times import CYCLE, MINUTE


class Moment(NamedTuple):
    """One judgement of a cycle. Moments are ordered by base time and then by `judged_at`: the later has seen more."""

    base_time: datetime
    judged_at: datetime
    """When its inputs were listed."""


class Hold(Record):
    """Why a kind is in force, or will be when the one above it ends."""

    met: Moment
    """The last judgement that met it."""
    until: datetime
    """The last valid time at which it was met."""
    causes: tuple[Cause, ...] = ()
    """For the weather, all that have met it. It is known to be unmet only while each of them is decided."""
    known_at: datetime | None = None
    """The newest cycle with enough data to know whether it is met."""
    unmet_since: datetime | None = None
    """The cycle since which it has been known to be unmet, from which the wait for lowering runs. None while met."""
    hole_at: datetime | None = None
    """The first cycle since `unmet_since` in which a hole in an index could have hidden it."""

    def is_known_in(self, finding: Finding, is_covered: bool) -> bool:
        """Say whether a finding has the data to tell if this hold's kind of warning is still met.

        A warning of the weather has causes, such as the wind at one station. The finding must have decided each of
        them, as either met or unmet.

        A warning of rain or landslide has no causes. The answer is then `is_covered`, which says whether the finding
        has as much data as the best cycle since the warning was raised.
        """
        if self.causes:
            return set(self.causes) <= set(finding.decided)
        return is_covered

    def after_hole(self, base_time: datetime) -> Self:
        """Return the hold after a cycle that lacked the data to tell if its kind of warning is still met.

        A warning is lowered only after it has been unmet for a while without a break. If that wait has begun, the first
        cycle with missing data is noted in `hole_at`, and `after_unmet` later restarts the wait.

        This applies only to the rain and landslide warnings. A hold with `causes` is for a warning of the weather, and
        is returned unchanged.
        """
        if self.causes or self.unmet_since is None:
            return self
        first_hole_at = base_time if self.hole_at is None else self.hole_at
        return self.model_copy(update={"hole_at": first_hole_at})

    def after_unmet(self, base_time: datetime, hold_for: timedelta, longest_gap: timedelta) -> Self | None:
        """Return the hold after a cycle in which its kind of warning is known to be unmet, or None if the hold ends.

        The hold ends when the warning has been unmet for `hold_for` without a break. That wait restarts after a hole in
        the data. It also restarts if the last cycle with enough data was more than `longest_gap` ago.
        """
        # A hole in this same cycle is no break: the cycle is being judged again, and now has the data.
        had_hole = self.hole_at is not None and self.hole_at < base_time
        had_gap = self.known_at is None or base_time - self.known_at > longest_gap
        since = self.unmet_since
        if since is None or had_hole or had_gap:
            since = base_time  # The wait starts, or starts again, with this cycle.
        if base_time - since >= hold_for:
            return None
        # An earlier forecast may have put `until` in the future. This cycle overrules it, so cut `until` back to now.
        update = {"until": min(self.until, base_time), "known_at": base_time, "unmet_since": since, "hole_at": None}
        return self.model_copy(update=update)


class Standing(Record):
    """Where one municipality stands in one family: what is in force there, and what would end it."""

    holds: dict[str, Hold] = {}
    """By the key of each kind."""
    coverage: tuple[tuple[Source, Coverage], ...] = ()
    """The best that each source has had under this warning. With less than that, it is not known to be unmet."""
    changed_at: datetime | None = None
    """When the kind in force last changed: that cycle's base time, or the time of a withdrawal."""
    was: str | None = None
    """The kind that was in force before that change."""
    withdrawn_until: datetime | None = None
    """Judging the cycles up to here again must not raise it anew."""
    told_unconfirmed: bool = False
    """Subscribers have been told that only missing input keeps it in force."""
    interval_min: int = 10
    """How often its feed has a cycle. No more than that between two cycles is no gap."""

    @property
    def kind(self) -> str | None:
        """The key of the kind of warning in force, which is the highest among `holds`, or None if there is none."""
        return max(self.holds, key=rank, default=None)

    @property
    def confirmed_until(self) -> datetime | None:
        """The last time for which there is data on the warning in force, or None if no warning is in force.

        It is the later of two times: the last valid time at which the warning was met, and the base time of the newest
        cycle that had enough data to judge the warning.
        """
        if self.kind is None:
            return None
        hold = self.holds[self.kind]
        if hold.known_at is None:
            return hold.until
        return max(hold.until, hold.known_at)

    def is_unconfirmed(self, now: datetime, settings: WarningSettings) -> bool:
        """Say whether the warning has gone so long without data that it counts as unconfirmed (未確認).

        The limit is the setting `unconfirmed_min`. It runs from the first missed cycle, which is 10 minutes after the
        last data. A slow feed, such as an hourly one, is always allowed 1.5 times its interval, so that its next file
        has time to come.
        """
        last_data_at = self.confirmed_until
        if last_data_at is None:
            # No warning is in force.
            return False
        usual_limit = CYCLE + settings.unconfirmed_min * MINUTE
        slow_feed_limit = 1.5 * self.interval_min * MINUTE
        return now - last_data_at >= max(usual_limit, slow_feed_limit)

    def is_withdrawn(self, base_time: datetime) -> bool:
        """Say whether an operator has lifted a warning that rested on this cycle or a later one.

        Judging the cycle again must then not raise the warning anew.
        """
        return self.withdrawn_until is not None and base_time <= self.withdrawn_until

    def after(
        self,
        finding: Finding,
        moment: Moment,
        settings: WarningSettings,
        interval_min: int = 10,
        *,
        is_final: bool = True,
    ) -> Self:
        """Return the standing after one cycle's finding, in which a warning may be raised, held, lowered or lifted.

        Each kind of warning that has been met has a `Hold`, which lasts until the kind has been known to be unmet for
        the setting `hold_min`. The highest kind that is held is in force.

        `moment` is the cycle's base time and when it was judged. `interval_min` is how often the feed has a cycle.
        `is_final` is false while some analysis of this cycle is still to come.
        """
        base_time = moment.base_time
        if self.is_withdrawn(base_time):
            return self
        if not self.holds and not finding.kind:
            # Nothing is in force, and nothing is met.
            return self
        best_coverage = _best_coverage(dict(self.coverage), finding.coverage)
        holds = _holds_that_remain(
            _with_hold_for_kind_met(self.holds, finding, moment),
            finding,
            moment,
            is_covered=_is_covered(finding, best_coverage),
            awaits_input=finding.is_early or not is_final,  # An early finding still awaits a forecast.
            hold_for=settings.hold_min * MINUTE,
            longest_gap=max(settings.gap_min, interval_min) * MINUTE,
        )
        # The best coverage is forgotten when the last warning ends.
        coverage = tuple(best_coverage.items()) if holds else ()
        standing = self.model_copy(update={"holds": holds, "coverage": coverage, "interval_min": interval_min})
        if standing.kind != self.kind:
            return standing.model_copy(update={"changed_at": base_time, "was": self.kind})
        return standing

    def withdrawn(self, now: datetime) -> "Standing":
        """Return the standing after an operator has lifted its warning. The caller checks that one is in force.

        The result has nothing in force. It remembers the newest cycle that met a criterion, so that judging the cycles
        up to that one again raises nothing.
        """
        newest = max(hold.met.base_time for hold in self.holds.values())
        return Standing(changed_at=now, was=self.kind, withdrawn_until=newest)

    def decision(
        self, area: str, finding: Finding, base_time: datetime, settings: WarningSettings
    ) -> TownDecision | None:
        """Return what the cycle report is to say of this standing, or None if there is nothing to say.

        `self` is the standing after the cycle at `base_time`, and `finding` is that cycle's for the municipality
        `area`. The outcome is read from the state, so that judging a cycle again still shows the change that the cycle
        made.
        """
        if finding.kind and self.is_withdrawn(base_time):
            return TownDecision(area=area, kind=self.kind, outcome="withdrawn", rule="an operator lifted this warning")
        is_changed_by_this_cycle = self.changed_at == base_time
        if is_changed_by_this_cycle:
            if rank(self.kind) > rank(self.was):
                return TownDecision(area=area, kind=self.kind, outcome="raised", rule="raising is immediate")
            reason = f"known to be unmet for {settings.hold_min} minutes"
            return TownDecision(area=area, kind=self.kind, outcome="lowered" if self.kind else "lifted", rule=reason)
        if self.kind is None:
            return None
        if self.kind == finding.kind:
            return TownDecision(area=area, kind=self.kind, outcome="continued", rule="its criterion is still met")
        # The warning is in force although this cycle does not meet it. Either data is missing, or the wait is not over.
        hold = self.holds[self.kind]
        could_not_tell = hold.known_at is None or hold.known_at < base_time
        if hold.unmet_since is None or could_not_tell:
            return TownDecision(area=area, kind=self.kind, outcome="held", rule="missing input never lowers")
        reason = f"lowering waits until it is known to be unmet for {settings.hold_min} minutes"
        until = hold.unmet_since + settings.hold_min * MINUTE
        return TownDecision(area=area, kind=self.kind, outcome="held", rule=reason, until=until)


def _holds_that_remain(
    holds: Mapping[str, Hold],
    finding: Finding,
    moment: Moment,
    *,
    is_covered: bool,
    awaits_input: bool,
    hold_for: timedelta,
    longest_gap: timedelta,
) -> dict[str, Hold]:
    """Update the hold on each kind of warning with one cycle's finding, and return the holds that have not ended.

    A hold ends when its kind has been unmet for `hold_for`, with no gap in the data of more than `longest_gap`.
    `is_covered` says that the finding has as much data as the best cycle since the warning was raised. `awaits_input`
    says that more files of this cycle are still to come, so that missing data does not yet count as a hole.
    """
    base_time = moment.base_time
    remaining = {}
    for kind, hold in holds.items():
        if hold.known_at is not None and base_time < hold.known_at:
            # This cycle comes late, and a newer one has already updated the hold.
            remaining[kind] = hold
        elif not hold.is_known_in(finding, is_covered):
            # Missing data never lowers a warning.
            remaining[kind] = hold if awaits_input else hold.after_hole(base_time)
        elif rank(finding.kind) >= rank(kind) or moment < hold.met:
            # This kind or a higher one is met now, or a later judgement has met this kind.
            remaining[kind] = hold.model_copy(update={"known_at": base_time})
        else:
            still_held = hold.after_unmet(base_time, hold_for, longest_gap)
            if still_held is not None:
                remaining[kind] = still_held
    return remaining


def _best_coverage(so_far: Mapping[Source, Coverage], this_cycle: Mapping[Source, Coverage]) -> dict[Source, Coverage]:
    """Return, for each source, the better of its best coverage so far and its coverage in this cycle.

    A source is one set of values, such as the basin index or its forecast. Its coverage is how many of a municipality's
    table rows it has a value for. A source with no value at all in this cycle is ignored.
    """
    best = dict(so_far)
    for source, coverage in this_cycle.items():
        if coverage.known and (source not in best or coverage.is_as_good_as(best[source])):
            best[source] = coverage
    return best


def _is_covered(finding: Finding, best: Mapping[Source, Coverage]) -> bool:
    """Say whether a finding rests on as much data as the warning has ever had.

    Only then can it show that the warning is unmet. `best` is the best coverage that each source has had under the
    warning. A forecast or a modelled index may be absent altogether, but no other source may.
    """
    if finding.undecided or finding.is_early or not has_analysis(finding.coverage):
        # It has a hole, still awaits a forecast, or rests on no analysis.
        return False
    for source, at_its_best in best.items():
        if source in finding.coverage:
            if not finding.coverage[source].is_as_good_as(at_its_best):
                return False
        elif not source.comes_and_goes:
            return False
    return True


def _with_hold_for_kind_met(holds: dict[str, Hold], finding: Finding, moment: Moment) -> dict[str, Hold]:
    """Return a municipality's holds, by kind, with a fresh hold for the kind of warning that a finding meets.

    A hold is the record that keeps one kind of warning in force. The fresh hold replaces the older holds of its own
    kind and of lower kinds.

    The holds are returned unchanged if the finding meets nothing. They are also unchanged if the finding comes late,
    and a later judgement has already found its kind met or unmet.
    """
    if finding.kind is None:
        return holds
    causes = set(finding.causes)
    old = holds.get(finding.kind)
    if old is not None:
        was_found_unmet_later = old.unmet_since is not None and moment.base_time < old.unmet_since
        if moment < old.met or was_found_unmet_later:
            return holds
        # The earlier causes are kept, since the warning may end only once each is known to be unmet.
        causes.update(old.causes)
    # `known_at` is the newest cycle that had enough data to judge a hold, and cycles before it are ignored. The fresh
    # hold inherits it, so that an old cycle which comes late can't end the warning.
    newest_known_at = max((hold.known_at for hold in holds.values() if hold.known_at), default=None)
    new = Hold(
        met=moment,
        until=finding.until or moment.base_time,
        causes=tuple(sorted(causes, key=str)),
        known_at=newest_known_at,
    )
    # Keep the holds of higher kinds, and any that a later judgement than this one has met.
    kept = {kind: hold for kind, hold in holds.items() if rank(kind) > rank(finding.kind) or hold.met > moment}
    return kept | {finding.kind: new}
