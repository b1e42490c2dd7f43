"""When a municipality's level changes. JMA publishes no such rules, so all of this is ours.

Raising is immediate. Lowering waits until the criterion has been known to be unmet for an hour. The functions are
pure, and repeating one on its own result changes nothing.
"""

from datetime import datetime, timedelta
from typing import Self

from senjo.hazards.evidence import FORECAST, MODELLED, Coverage, Finding, TownDecision
from senjo.hazards.kinds import rank
from senjo.hazards.settings import WarningSettings
from senjo.record import Record
from senjo.times import CYCLE, MINUTE

Moment = tuple[datetime, datetime]
"""A cycle's base time, and when its inputs were listed. The later of two has seen more."""


class Hold(Record):
    """Why a kind is in force, or will be when the one above it ends."""

    met: Moment
    until: datetime
    """The last valid time at which it was met."""
    causes: tuple[str, ...] = ()
    """For the weather, all that have met it. "Unmet" is known only while each of them is decided."""
    known_at: datetime | None = None
    """The newest cycle with enough data to know whether it is met."""
    unmet_since: datetime | None = None
    hole_at: datetime | None = None
    """The first cycle since then in which a hole in an index could have hidden it."""


class Standing(Record):
    """One municipality in one family."""

    holds: dict[str, Hold] = {}
    coverage: dict[str, Coverage] = {}
    """The best that each index has had under this warning. With less than that, "unmet" is not known."""
    changed_at: datetime | None = None
    was: str | None = None
    withdrawn_until: datetime | None = None
    """Judging these cycles again must not raise it anew."""
    told_unconfirmed: bool = False
    interval_min: int = 10
    """How often its feed has a cycle. No more than that between two cycles is no gap."""

    @property
    def kind(self) -> str | None:
        return max(self.holds, key=rank, default=None)

    @property
    def confirmed_until(self) -> datetime | None:
        """Up to here, data and not its absence has kept the kind in force."""
        if self.kind is None:
            return None
        hold = self.holds[self.kind]
        return max(hold.until, hold.known_at or hold.until)

    def is_unconfirmed(self, now: datetime, rules: WarningSettings) -> bool:
        """Say whether only missing input has held it for long. An hourly feed has time for its next file to come."""
        since = self.confirmed_until
        patience = max(CYCLE + rules.unconfirmed_min * MINUTE, 1.5 * self.interval_min * MINUTE)
        return since is not None and now - since >= patience

    def is_withdrawn(self, base_time: datetime) -> bool:
        return self.withdrawn_until is not None and base_time <= self.withdrawn_until

    def after(
        self, finding: Finding, moment: Moment, rules: WarningSettings, interval_min: int = 10, *, is_final: bool = True
    ) -> Self:
        """Return the standing after one cycle's finding, in a feed that has a cycle this often.

        The finding is not final while some analysis of its cycle is still to come.
        """
        base_time = moment[0]
        if self.is_withdrawn(base_time) or not (self.holds or finding.kind):
            return self
        longest_gap = max(rules.gap_min, interval_min) * MINUTE
        better = {name: each for name, each in finding.coverage.items() if _covers(each, self.coverage.get(name))}
        coverage = self.coverage | {name: each for name, each in better.items() if each[0]}
        is_covered, holds = _is_covered(finding, coverage), {}
        for kind, hold in _with_met(self.holds, finding, moment).items():
            is_known = set(hold.causes) <= set(finding.decided) if hold.causes else is_covered
            if base_time < (hold.known_at or base_time):
                holds[kind] = hold
            elif not is_known:
                is_hole = is_final and not finding.is_early and not hold.causes and hold.unmet_since is not None
                holds[kind] = hold.model_copy(update={"hole_at": hold.hole_at or base_time}) if is_hole else hold
            elif rank(kind) <= rank(finding.kind) or moment < hold.met:
                holds[kind] = hold.model_copy(update={"known_at": base_time})
            elif still := _unmet(hold, base_time, rules.hold_min * MINUTE, longest_gap):
                holds[kind] = still
        update = {"holds": holds, "coverage": coverage if holds else {}, "interval_min": interval_min}
        standing = self.model_copy(update=update)
        if standing.kind != self.kind:
            return standing.model_copy(update={"changed_at": base_time, "was": self.kind})
        return standing

    def withdrawn(self, now: datetime) -> "Standing":
        newest = max(hold.met[0] for hold in self.holds.values())
        return Standing(changed_at=now, was=self.kind, withdrawn_until=newest)

    def decision(self, area: str, finding: Finding, base_time: datetime, rules: WarningSettings) -> TownDecision | None:
        """Read from the state, so that judging a cycle again still shows the change that it made."""
        if finding.kind and self.is_withdrawn(base_time):
            return TownDecision(area=area, kind=self.kind, outcome="withdrawn", rule="an operator lifted this warning")
        if self.changed_at == base_time and rank(self.kind) > rank(self.was):
            return TownDecision(area=area, kind=self.kind, outcome="raised", rule="raising is immediate")
        if self.changed_at == base_time:
            rule = f"known to be unmet for {rules.hold_min} minutes"
            return TownDecision(area=area, kind=self.kind, outcome="lowered" if self.kind else "lifted", rule=rule)
        if self.kind is None:
            return None
        if self.kind == finding.kind:
            return TownDecision(area=area, kind=self.kind, outcome="continued", rule="its criterion is still met")
        hold = self.holds[self.kind]
        if (since := hold.unmet_since) is None or hold.known_at is None or hold.known_at < base_time:
            return TownDecision(area=area, kind=self.kind, outcome="held", rule="missing input never lowers")
        rule = f"lowering waits until it is known to be unmet for {rules.hold_min} minutes"
        return TownDecision(area=area, kind=self.kind, outcome="held", rule=rule, until=since + rules.hold_min * MINUTE)


def _is_covered(finding: Finding, best: dict[str, Coverage]) -> bool:
    """A forecast counts only while one is at hand, and a model only while it stands in."""
    needed = (name for name in best if name in finding.coverage or not (FORECAST in name or MODELLED in name))
    return (
        not (finding.undecided or finding.is_early)
        and any(known for name, (known, _) in finding.coverage.items() if FORECAST not in name)
        and all(name in finding.coverage and _covers(finding.coverage[name], best[name]) for name in needed)
    )


def _covers(now: Coverage, best: Coverage | None) -> bool:
    """With the same table the two tests agree. A new table may have more rows, or fewer."""
    return best is None or now[0] >= best[0] or (now[0] > 0 and now[1] - now[0] <= best[1] - best[0])


def _with_met(holds: dict[str, Hold], finding: Finding, moment: Moment) -> dict[str, Hold]:
    """Meeting a kind stands for meeting those below it, so their older holds are not needed."""
    if finding.kind is None:
        return holds
    old = holds.get(finding.kind)
    if old and (moment < old.met or moment[0] < (old.unmet_since or moment[0])):
        return holds
    kept = {kind: hold for kind, hold in holds.items() if rank(kind) > rank(finding.kind) or hold.met > moment}
    causes = tuple(sorted({*finding.causes, *(old.causes if old else ())}))
    known_at = max((hold.known_at for hold in holds.values() if hold.known_at), default=None)
    return kept | {finding.kind: Hold(met=moment, until=finding.until or moment[0], causes=causes, known_at=known_at)}


def _unmet(hold: Hold, base_time: datetime, hold_for: timedelta, longest_gap: timedelta) -> Hold | None:
    """Return a hold after a cycle in which it is known to be unmet, or None once that has lasted without a break."""
    had_hole = hold.hole_at is not None and hold.hole_at < base_time
    had_gap = hold.known_at is None or base_time - hold.known_at > longest_gap
    since = base_time if had_hole or had_gap else hold.unmet_since or base_time
    update = {"until": min(hold.until, base_time), "known_at": base_time, "unmet_since": since, "hole_at": None}
    return hold.model_copy(update=update) if base_time - since < hold_for else None
