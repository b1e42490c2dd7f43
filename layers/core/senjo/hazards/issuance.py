"""A region's warnings of one telegram type, and the bulletin that each change of them gives."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import product
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from senjo.grid.areas import as_parts
from senjo.hazards.evidence import Evidence, Finding, TownDecision
from senjo.hazards.inheritance import inherit_standings
from senjo.hazards.kinds import Family
from senjo.hazards.settings import WarningSettings
from senjo.hazards.standing import Moment, Standing
from senjo.numbering import Series, Stamp
from senjo.record import Record
from senjo.times import HOUR

# An ended warning is remembered for as long as one of its cycles may be judged again.
_REMEMBERED = 24 * HOUR
_SERIES_GAP = timedelta(hours=12)


class Extent(Record):
    """What a family's newest assessment could say of a region."""

    judged: Annotated[tuple[str, ...], AfterValidator(as_parts)] = ()
    notices: tuple[str, ...] = ()
    is_soil_modelled: bool = False
    interval_min: int = 10
    is_final: bool = Field(default=True, exclude=True)
    """No analysis of its cycle is still to come. It is not stored."""


class WarningState(Record):
    format: Literal[1] = 1
    standings: dict[Family, Annotated[dict[str, Standing], AfterValidator(inherit_standings)]] = {}
    extents: dict[Family, Extent] = {}
    series: Series | None = None
    last_stamp: Stamp | None = None

    @property
    def in_force(self) -> dict[Family, dict[str, str]]:
        kinds = {f: {area: s.kind for area, s in areas.items() if s.kind} for f, areas in self.standings.items()}
        return {family: areas for family, areas in kinds.items() if areas}


@dataclass(frozen=True)
class WarningBulletin:
    telegram: str
    region: str
    base_time: datetime
    series: Series
    stamp: Stamp
    before: Mapping[Family, Mapping[str, str]]
    after: Mapping[Family, Mapping[str, str]]
    """The code of the kind in force, by family and municipality."""
    judged: frozenset[str]
    """Of any other municipality, "no warning" can't be said."""
    notices: tuple[str, ...] = ()
    withdrawn_because: str | None = None
    families_not_judged: tuple[Family, ...] = ()
    """Of those that share the telegram, in some or all of these municipalities."""
    figures: Mapping[tuple[Family, str], Evidence] = field(default_factory=dict)
    is_soil_modelled: bool = False


@dataclass(frozen=True)
class Unconfirmed:
    """Warnings that only missing input has held for an hour."""

    family: Family
    region: str
    kinds: Mapping[str, str]
    confirmed_until: datetime
    stamp: Stamp


@dataclass(frozen=True)
class WarningIssuance:
    state: WarningState
    bulletins: list[WarningBulletin | Unconfirmed]
    decisions: dict[Family, list[TownDecision]] = field(default_factory=dict)


def issue(
    state: WarningState,
    region: str,
    findings: Mapping[Family, Mapping[str, Finding]],
    extents: Mapping[Family, Extent],
    moment: Moment,
    now: datetime,
    rules: WarningSettings,
) -> WarningIssuance:
    """Apply one cycle's findings in a region. A municipality without one is unknown."""
    base_time, standings, decisions, unknown = moment[0], dict(state.standings), {}, Finding()
    for family, found in findings.items():
        old = state.standings.get(family, {})
        areas = sorted(old.keys() | {area for area in found if found[area].kind})
        extent, new = extents.get(family, Extent()), {}
        for area in areas:
            standing, finding = old.get(area, Standing()), found.get(area, unknown)
            new[area] = standing.after(finding, moment, rules, extent.interval_min, is_final=extent.is_final)
        made = (new[area].decision(area, found.get(area, unknown), base_time, rules) for area in areas)
        decisions[family] = [decision for decision in made if decision]
        standings[family] = {area: s for area, s in new.items() if s.kind or now - (s.changed_at or now) < _REMEMBERED}
    after = state.model_copy(update={"standings": {family: areas for family, areas in standings.items() if areas}})
    if state.in_force or after.in_force:
        after = after.model_copy(update={"extents": state.extents | dict(extents)})
    met = ((f, area, each) for f in findings for area in findings[f] for each in findings[f][area].evidence if each.met)
    changed = _announce(state, after, region, base_time, now, figures={(f, area): each for f, area, each in met})
    reviewed = review(changed.state, region, now, rules)
    return WarningIssuance(reviewed.state, changed.bulletins + reviewed.bulletins, decisions)


def review(state: WarningState, region: str, now: datetime, rules: WarningSettings) -> WarningIssuance:
    """Say once that a warning is unconfirmed. It needs no new data, so the watchdog calls it too."""
    notices: list[WarningBulletin | Unconfirmed] = []
    stamp = state.last_stamp
    for family, standings in state.standings.items():
        new = {area: s for area, s in standings.items() if s.is_unconfirmed(now, rules) and not s.told_unconfirmed}
        if new:
            stamp = Stamp.after(stamp, now)
            kinds = {area: standing.kind for area, standing in new.items() if standing.kind}
            since = max(standing.confirmed_until or now for standing in new.values())
            notices.append(Unconfirmed(family, region, kinds, since, stamp))
    told = _each(state, lambda _, __, s: s.model_copy(update={"told_unconfirmed": s.is_unconfirmed(now, rules)}))
    return WarningIssuance(told.model_copy(update={"last_stamp": stamp}), notices)


def withdraw(
    state: WarningState, region: str, families: Iterable[Family], areas: Iterable[str], reason: str, now: datetime
) -> WarningIssuance:
    """Lift these municipalities' warnings at once."""
    chosen = set(product(families, areas))
    after = _each(state, lambda f, area, s: s.withdrawn(now) if s.kind and (f, area) in chosen else s)
    return _announce(state, after, region, now, now, reason)


def _each(state: WarningState, change: Callable[[Family, str, Standing], Standing]) -> WarningState:
    standings = {f: {area: change(f, area, s) for area, s in areas.items()} for f, areas in state.standings.items()}
    return state.model_copy(update={"standings": standings})


def _announce(
    before: WarningState,
    after: WarningState,
    region: str,
    base_time: datetime,
    now: datetime,
    why: str | None = None,
    figures: Mapping[tuple[Family, str], Evidence] | None = None,
) -> WarningIssuance:
    if before.in_force == after.in_force:
        return WarningIssuance(after, [])
    stamp = Stamp.after(before.last_stamp, now)
    series = Series.after(before.series, base_time, stamp, _SERIES_GAP)
    judged = frozenset(area for extent in after.extents.values() for area in extent.judged)
    bulletin = WarningBulletin(
        telegram=next(iter(after.standings)).telegram,
        region=region,
        base_time=base_time,
        series=series,
        stamp=stamp,
        before=before.in_force,
        after=after.in_force,
        judged=judged,
        notices=tuple(dict.fromkeys(notice for extent in after.extents.values() for notice in extent.notices)),
        withdrawn_because=why,
        families_not_judged=tuple(
            family
            for family, extent in after.extents.items()
            if len(after.extents) > 1 and not judged <= {*extent.judged, *after.in_force.get(family, ())}
        ),
        figures=figures or {},
        is_soil_modelled=any(extent.is_soil_modelled for extent in after.extents.values()),
    )
    # A region with nothing in force keeps little, because the watchdog reads every state each minute.
    extents = after.extents if after.in_force else {}
    return WarningIssuance(
        after.model_copy(update={"series": series, "last_stamp": stamp, "extents": extents}), [bulletin]
    )
