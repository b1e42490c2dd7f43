"""A region's warnings of one telegram type, and the bulletin that each change of them gives."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import product
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from senjo.grid.areas import with_cities_split
from senjo.hazards.evidence import Finding, TownDecision
from senjo.hazards.inheritance import inherit_standings
from senjo.hazards.kinds import Family
from senjo.hazards.migration import migrate_warnings
from senjo.hazards.settings import WarningSettings
from senjo.hazards.standing import Moment, Standing
from senjo.numbering import Series, Stamp
from senjo.record import Record
from senjo.times import HOUR

# An ended warning is remembered for as long as one of its cycles may be judged again.
_REMEMBERED = 24 * HOUR
_SERIES_GAP = timedelta(hours=12)


class JudgedPlaces(Record):
    """What a family's newest assessment could say of a region."""

    judged: Annotated[tuple[str, ...], AfterValidator(with_cities_split)] = ()
    """The municipalities that it judged."""
    notices: tuple[str, ...] = ()
    """Caveats to add to the region's bulletins."""
    is_soil_modelled: bool = False
    interval_min: int = 10
    """How often the family's feed has a cycle."""
    is_final: bool = Field(default=True, exclude=True)
    """No analysis of its cycle is still to come. It is not stored."""


class WarningState(Record):
    """All that is stored of one region's warnings of one telegram type."""

    format: Literal[2] = 2
    standings: dict[Family, Annotated[dict[str, Standing], AfterValidator(inherit_standings)]] = {}
    """By family, and then by municipality."""
    extents: dict[Family, JudgedPlaces] = {}
    """How far each family's newest assessment reached: the municipalities that it judged, and its caveats."""
    series: Series | None = None
    last_stamp: Stamp | None = None

    @model_validator(mode="before")
    @classmethod
    def _migrate(cls, stored: Any) -> Any:
        """Bring a state that was stored in an older format up to date, before it is validated."""
        return migrate_warnings(stored)

    @property
    def in_force(self) -> dict[Family, dict[str, str]]:
        """The key of each kind in force, by family and municipality. A family with none is left out."""
        in_force = {}
        for family, standings in self.standings.items():
            kinds = {area: standing.kind for area, standing in standings.items() if standing.kind}
            if kinds:
                in_force[family] = kinds
        return in_force


@dataclass(frozen=True)
class WarningBulletin:
    """A change of a region's warnings, before it is put into words."""

    telegram: str
    region: str
    base_time: datetime
    series: Series
    stamp: Stamp
    before: Mapping[Family, Mapping[str, str]]
    after: Mapping[Family, Mapping[str, str]]
    """The key of the kind in force, by family and municipality."""
    judged: frozenset[str]
    """The municipalities that were judged. Of any other, "no warning" can't be said."""
    notices: tuple[str, ...] = ()
    withdrawn_because: str | None = None
    families_not_judged: tuple[Family, ...] = ()
    """The families that share the telegram, and were not judged in some or all of those municipalities."""
    findings: Mapping[Family, Mapping[str, Finding]] = field(default_factory=dict)
    """What its cycle found, by family and municipality, from which it quotes its figures."""
    is_soil_modelled: bool = False
    """It rests on a soil water index that senjo modelled from rain, and not on JMA's."""

    @property
    def areas_changed(self) -> set[str]:
        """The codes of the municipalities in which some warning is raised, lowered or lifted."""
        changed: set[str] = set()
        for family in {*self.before, *self.after}:
            before = self.before.get(family, {})
            after = self.after.get(family, {})
            changed.update(area for area in {*before, *after} if before.get(area) != after.get(area))
        return changed


@dataclass(frozen=True)
class Unconfirmed:
    """Warnings that only missing input has held for an hour."""

    family: Family
    region: str
    kinds: Mapping[str, str]
    """The key of the kind in force, by municipality."""
    confirmed_until: datetime
    stamp: Stamp


@dataclass(frozen=True)
class WarningIssuance:
    """What a rule makes of a state: the new state, what is to be sent, and what the report is to say."""

    state: WarningState
    bulletins: list[WarningBulletin | Unconfirmed]
    decisions: dict[Family, list[TownDecision]] = field(default_factory=dict)


def issue(
    state: WarningState,
    region: str,
    findings: Mapping[Family, Mapping[str, Finding]],
    extents: Mapping[Family, JudgedPlaces],
    moment: Moment,
    now: datetime,
    settings: WarningSettings,
) -> WarningIssuance:
    """Apply one cycle's findings to a region's warnings, and return the new state with whatever is to be sent.

    A bulletin is sent if any warning is raised, lowered or lifted. A notice is sent if a warning has gone too long
    without data (未確認).

    `findings` are by family and then by municipality. A municipality without a finding counts as unknown. `extents`
    has, for each family, the municipalities that were judged. `moment` is the cycle's base time and when it was judged,
    and `now` is the time of issue.
    """
    standings = dict(state.standings)
    decisions = {}
    for family, found in findings.items():
        before = state.standings.get(family, {})
        extent = extents.get(family, JudgedPlaces())
        updated, family_decisions = _apply_findings(before, found, extent, moment, settings)
        decisions[family] = family_decisions
        standings[family] = {area: standing for area, standing in updated.items() if _is_worth_keeping(standing, now)}

    without_empty_families = {family: by_area for family, by_area in standings.items() if by_area}
    after = state.model_copy(update={"standings": without_empty_families})
    # A later bulletin must say which municipalities were judged, so the extents are stored. A region with nothing in
    # force before or after has no bulletin to write, and stores none.
    if state.in_force or after.in_force:
        after = after.model_copy(update={"extents": state.extents | dict(extents)})
    announced = _announce(state, after, region, moment.base_time, now, findings=findings)
    reviewed = review(announced.state, region, now, settings)  # This gives the notices of 未確認.
    return WarningIssuance(reviewed.state, announced.bulletins + reviewed.bulletins, decisions)


def review(state: WarningState, region: str, now: datetime, settings: WarningSettings) -> WarningIssuance:
    """Find the warnings that have gone too long without data (未確認), and return one notice of them per family.

    The returned state marks these warnings as told, so that each is reported only once. This needs no new data, so the
    watchdog calls it too.
    """
    notices: list[WarningBulletin | Unconfirmed] = []
    stamp = state.last_stamp
    for family, standings in state.standings.items():
        untold = {
            area: standing
            for area, standing in standings.items()
            if standing.is_unconfirmed(now, settings) and not standing.told_unconfirmed
        }
        if untold:
            stamp = Stamp.after(stamp, now)  # Each notice needs its own stamp.
            notices.append(_unconfirmed_notice(family, region, untold, stamp))

    def mark_as_told(family: Family, area: str, standing: Standing) -> Standing:
        """Mark a standing as told if it is unconfirmed now. If not, clear the mark, so that a new lapse is told too."""
        return standing.model_copy(update={"told_unconfirmed": standing.is_unconfirmed(now, settings)})

    told = _change_standings(state, mark_as_told)
    return WarningIssuance(told.model_copy(update={"last_stamp": stamp}), notices)


def _unconfirmed_notice(family: Family, region: str, standings: Mapping[str, Standing], stamp: Stamp) -> Unconfirmed:
    """Return the notice that these warnings, given by municipality, have gone too long without data.

    The notice states one time for them all: the latest for which any of them had data.
    """
    # Each of these standings has a warning in force, so the two `if`s drop nothing. They are for the type checker.
    kinds = {area: standing.kind for area, standing in standings.items() if standing.kind}
    last_data_times = [standing.confirmed_until for standing in standings.values() if standing.confirmed_until]
    return Unconfirmed(family, region, kinds, max(last_data_times), stamp)


def withdraw(
    state: WarningState, region: str, families: Iterable[Family], areas: Iterable[str], reason: str, now: datetime
) -> WarningIssuance:
    """Lift these families' warnings in these municipalities at once, with a bulletin that gives the reason."""
    chosen = set(product(families, areas))  # Every pair of a family and a municipality.

    def lift_if_chosen(family: Family, area: str, standing: Standing) -> Standing:
        """Return the standing with its warning lifted, if it has one and is among those chosen."""
        if standing.kind and (family, area) in chosen:
            return standing.withdrawn(now)
        return standing

    after = _change_standings(state, lift_if_chosen)
    return _announce(state, after, region, base_time=now, now=now, withdrawn_because=reason)


def _apply_findings(
    before: Mapping[str, Standing],
    found: Mapping[str, Finding],
    extent: JudgedPlaces,
    moment: Moment,
    settings: WarningSettings,
) -> tuple[dict[str, Standing], list[TownDecision]]:
    """Return one family's standings after a cycle, by municipality, and what the cycle report is to say of them.

    `before` has the standings so far, and `found` the cycle's findings. `extent` says how often the feed has a cycle
    and whether this one still awaits input, and `moment` is the cycle's base time and when it was judged. Nothing can
    change in a municipality that has no standing and meets no criterion, so it is skipped.
    """
    meeting = {area for area, finding in found.items() if finding.kind}
    unknown = Finding()  # It has no data, so it can neither raise a warning nor lower one.
    standings = {}
    decisions = []
    for area in sorted(before.keys() | meeting):
        finding = found.get(area, unknown)
        standing = before.get(area, Standing())
        standings[area] = standing.after(finding, moment, settings, extent.interval_min, is_final=extent.is_final)
        decision = standings[area].decision(area, finding, moment.base_time, settings)
        if decision:
            decisions.append(decision)
    return standings, decisions


def _is_worth_keeping(standing: Standing, now: datetime) -> bool:
    """Say whether a standing should still be stored: it is dropped a day after its warning ended.

    For that day a late or corrected file may cause an old cycle to be judged again, which needs the standing.
    """
    if standing.kind is not None:
        return True
    ended_at = standing.changed_at  # With nothing in force, its last change was the end of its warning.
    return ended_at is None or now - ended_at < _REMEMBERED


def _change_standings(state: WarningState, change: Callable[[Family, str, Standing], Standing]) -> WarningState:
    """Return the state with each standing replaced by what `change(family, municipality, standing)` returns."""
    changed = {}
    for family, standings in state.standings.items():
        changed[family] = {area: change(family, area, standing) for area, standing in standings.items()}
    return state.model_copy(update={"standings": changed})


def _announce(
    before: WarningState,
    after: WarningState,
    region: str,
    base_time: datetime,
    now: datetime,
    withdrawn_because: str | None = None,
    findings: Mapping[Family, Mapping[str, Finding]] | None = None,
) -> WarningIssuance:
    """Return the state to store, with a numbered bulletin if what is in force differs between `before` and `after`.

    `now` is the time of issue. `withdrawn_because` is the reason, if an operator made the change. `findings` have the
    evidence for the bulletin to quote, by family and municipality.
    """
    if before.in_force == after.in_force:
        return WarningIssuance(after, [])
    stamp = Stamp.after(before.last_stamp, now)
    series = Series.after(before.series, base_time, stamp, _SERIES_GAP)
    # A family's extent lists the municipalities that it judged, and its caveats. The bulletin merges all the extents.
    judged = frozenset(area for extent in after.extents.values() for area in extent.judged)
    caveats = (caveat for extent in after.extents.values() for caveat in extent.notices)
    # All the families of one state share a telegram type, so the first family will do. `standings` can't be empty
    # here, since even a lifted warning keeps its standing for a day.
    any_family = next(iter(after.standings))
    bulletin = WarningBulletin(
        telegram=any_family.telegram,
        region=region,
        base_time=base_time,
        series=series,
        stamp=stamp,
        before=before.in_force,
        after=after.in_force,
        judged=judged,
        notices=tuple(dict.fromkeys(caveats)),  # Each once, in order.
        withdrawn_because=withdrawn_because,
        families_not_judged=_families_not_judged(after, judged),
        findings=findings or {},
        is_soil_modelled=any(extent.is_soil_modelled for extent in after.extents.values()),
    )
    # With nothing in force the extents are dropped, to save space: the watchdog reads every state each minute.
    extents = after.extents if after.in_force else {}
    stored = after.model_copy(update={"series": series, "last_stamp": stamp, "extents": extents})
    return WarningIssuance(stored, [bulletin])


def _families_not_judged(state: WarningState, judged: frozenset[str]) -> tuple[Family, ...]:
    """Return the families that were not judged in some of the municipalities that a bulletin covers.

    `judged` has the bulletin's municipalities: those that at least one family judged. A municipality in which a family
    has a warning in force counts as judged by that family.

    For example, fog and frost share a telegram. If a municipality was judged for fog alone, frost is returned, so that
    the bulletin does not suggest that there is no frost.
    """
    in_force = state.in_force
    families = []
    for family, extent in state.extents.items():
        judged_by_family = {*extent.judged, *in_force.get(family, ())}
        if not judged_by_family.issuperset(judged):
            families.append(family)
    return tuple(families)
