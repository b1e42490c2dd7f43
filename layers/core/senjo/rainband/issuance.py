"""Which findings become bulletins: rules ①–④ of JMA's 配信資料に関する技術情報第665号, and the numbering.

The rules run on base times, per forecast region. `issue` is pure, and repeating it on its own result
changes nothing, so a cycle can be judged any number of times.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from senjo.grounds import Grounds
from senjo.numbering import Reference, Series, Stamp
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.settings import RainbandSettings
from senjo.record import Record
from senjo.times import MINUTE


def quiet_period(kind: RainbandKind, settings: RainbandSettings) -> timedelta:
    return (settings.forecast_quiet_min if kind is RainbandKind.FORECAST else settings.occurrence_quiet_min) * MINUTE


class RainbandNaming(Record):
    origin: datetime
    """The base time from which the area is quiet."""
    number: int


class RegionState(Record):
    format: Literal[1] = 1
    series: dict[RainbandKind, Series] = {}
    named: dict[RainbandKind, dict[str, RainbandNaming]] = {}
    occurred: dict[str, datetime] = {}
    """Each area's latest base time with an occurrence, announced or not."""
    withdrawn: dict[RainbandKind, dict[str, datetime]] = {}
    """The base time of each area's retracted naming. Judging that cycle again must not name it anew."""
    grounds: dict[RainbandKind, Grounds] = {}
    last_stamp: Stamp | None = None

    def quiet(self, kind: RainbandKind, time: datetime, settings: RainbandSettings) -> dict[str, RainbandNaming]:
        """Rule ①: 3時間以内 includes the 180th minute. An area that a later cycle named is quiet too."""
        period = quiet_period(kind, settings)
        return {area: naming for area, naming in self.named.get(kind, {}).items() if time - naming.origin <= period}

    def is_withdrawn(self, kind: RainbandKind, area: str, base_time: datetime) -> bool:
        """Whether the naming of this cycle, or of a later one, was retracted."""
        withdrawn = self.withdrawn.get(kind, {})
        return area in withdrawn and withdrawn[area] >= base_time


class ListedArea(Record):
    code: str
    origin: datetime
    is_new: bool


class RainbandBulletin(Record):
    kind: RainbandKind
    region: str
    base_time: datetime
    series_started_at: datetime
    number: int
    stamp: Stamp
    areas: tuple[ListedArea, ...]
    withdrawn_because: str | None = None
    previous: Reference | None = None
    remaining: dict[str, datetime] = {}
    """The origins of the areas that it leaves in force without listing them."""

    @property
    def is_withdrawal(self) -> bool:
        return self.withdrawn_because is not None


class RainbandDecision(Record):
    """What became of an area that meets a kind's criteria."""

    area: str
    kind: RainbandKind
    outcome: Literal["named", "quiet", "occurring", "too_old", "withdrawn"]
    rule: str
    number: int | None = None
    """The bulletin that named it."""
    quiet_until: datetime | None = None


@dataclass(frozen=True)
class RainbandIssuance:
    state: RegionState
    bulletins: list[RainbandBulletin]
    decisions: list[RainbandDecision]


def issue(
    state: RegionState,
    region: str,
    findings: Mapping[RainbandKind, Iterable[str]],
    base_time: datetime,
    now: datetime,
    settings: RainbandSettings,
) -> RainbandIssuance:
    """Apply the rules to the areas of one region that meet each kind's criteria in a cycle."""
    cycle = _Cycle(region, base_time, now, settings)
    found = {kind: sorted(findings.get(kind, ())) for kind in RainbandKind}
    met = {
        kind: [area for area in found[kind] if not state.is_withdrawn(kind, area, base_time)] for kind in RainbandKind
    }
    bulletins = []
    if not cycle.is_too_old:
        occurred = {area: max(base_time, state.occurred.get(area, base_time)) for area in met[RainbandKind.OCCURRENCE]}
        state = state.model_copy(update={"occurred": state.occurred | occurred})
        for kind, areas in met.items():
            if new := [area for area in areas if cycle.is_new(state, kind, area)]:
                state, bulletin = cycle.announce(state, kind, areas, new)
                bulletins.append(bulletin)
    decisions = [cycle.decision(state, kind, area) for kind, areas in found.items() for area in areas]
    return RainbandIssuance(state, bulletins, decisions)


def withdraw(
    state: RegionState,
    region: str,
    kind: RainbandKind,
    areas: Iterable[str],
    reason: str,
    now: datetime,
    settings: RainbandSettings,
) -> RainbandIssuance:
    """Retract (取消) those of these areas that are in force, and end their quiet periods (ours).

    The retraction takes the series' next number. Reusing the faulty bulletin's would retract its other areas too.
    """
    in_force = state.quiet(kind, now, settings)
    origins = {area: in_force[area].origin for area in sorted(areas) if area in in_force}
    if not origins:
        return RainbandIssuance(state, [], [])
    cycle = _Cycle(region, max(origins.values()), now, settings)
    stamp, series = cycle.next_number(state, kind)
    retracted = origins if kind is RainbandKind.OCCURRENCE else {}
    state = state.model_copy(
        update={
            "series": state.series | {kind: series},
            "named": state.named | {kind: {area: n for area, n in state.named[kind].items() if area not in origins}},
            "occurred": {area: time for area, time in state.occurred.items() if area not in retracted},
            "withdrawn": state.withdrawn | {kind: state.withdrawn.get(kind, {}) | origins},
            "last_stamp": stamp,
        }
    )
    bulletin = RainbandBulletin(
        kind=kind,
        region=region,
        base_time=cycle.base_time,
        series_started_at=series.started_at,
        number=series.number,
        stamp=stamp,
        areas=tuple(ListedArea(code=area, origin=origin, is_new=False) for area, origin in origins.items()),
        withdrawn_because=reason,
        previous=series.previous,
        remaining={area: naming.origin for area, naming in in_force.items() if area not in origins},
    )
    return RainbandIssuance(state, [bulletin], [])


@dataclass(frozen=True)
class _Cycle:
    region: str
    base_time: datetime
    now: datetime
    settings: RainbandSettings

    @property
    def is_too_old(self) -> bool:
        return self.now - self.base_time > self.settings.max_age_min * MINUTE

    def quiet(self, state: RegionState, kind: RainbandKind) -> dict[str, RainbandNaming]:
        return state.quiet(kind, self.base_time, self.settings)

    def is_occurring(self, state: RegionState, area: str) -> bool:
        """Rule ④. It is no lock: a forecast may follow once the occurrence has ended."""
        return area in state.occurred and state.occurred[area] >= self.base_time

    def is_new(self, state: RegionState, kind: RainbandKind, area: str) -> bool:
        held_back = kind is RainbandKind.FORECAST and self.is_occurring(state, area)
        return area not in self.quiet(state, kind) and not held_back

    def announce(
        self, state: RegionState, kind: RainbandKind, met: list[str], new: list[str]
    ) -> tuple[RegionState, RainbandBulletin]:
        stamp, series = self.next_number(state, kind)
        here = RainbandNaming(origin=self.base_time, number=series.number)
        quiet = self.quiet(state, kind)
        if kind is RainbandKind.FORECAST:
            # Rule ②: the quiet areas are listed again. Rule ③: they keep their origins.
            listed = quiet | dict.fromkeys(new, here)
        else:
            listed = dict.fromkeys(met, here)
        moved = {area: n for area, n in listed.items() if area in new or n.origin > quiet[area].origin}
        state = state.model_copy(
            update={
                "series": state.series | {kind: series},
                "named": state.named | {kind: state.named.get(kind, {}) | moved},
                "last_stamp": stamp,
            }
        )
        return state, RainbandBulletin(
            kind=kind,
            region=self.region,
            base_time=self.base_time,
            series_started_at=series.started_at,
            number=series.number,
            stamp=stamp,
            areas=tuple(ListedArea(code=a, origin=listed[a].origin, is_new=a in new) for a in sorted(listed)),
            previous=series.previous if quiet else None,
            remaining={area: naming.origin for area, naming in quiet.items() if area not in listed},
        )

    def next_number(self, state: RegionState, kind: RainbandKind) -> tuple[Stamp, Series]:
        stamp = Stamp.after(state.last_stamp, self.now)
        return stamp, Series.after(state.series.get(kind), self.base_time, stamp, self.settings.series_gap_min * MINUTE)

    def decision(self, state: RegionState, kind: RainbandKind, area: str) -> RainbandDecision:
        """Read from the state, so that judging a cycle again still shows the bulletin that it gave."""
        if state.is_withdrawn(kind, area, self.base_time):
            return RainbandDecision(area=area, kind=kind, outcome="withdrawn", rule="an operator retracted this naming")
        naming = self.quiet(state, kind).get(area)
        is_named_here = naming is not None and naming.origin == self.base_time
        if self.is_too_old and not is_named_here:
            rule = f"a cycle over {self.settings.max_age_min} minutes old alerts nobody"
            return RainbandDecision(area=area, kind=kind, outcome="too_old", rule=rule)
        if naming is None:
            return RainbandDecision(area=area, kind=kind, outcome="occurring", rule="④ an occurrence is already known")
        return RainbandDecision(
            area=area,
            kind=kind,
            outcome="named" if is_named_here else "quiet",
            rule=_RULES[kind, is_named_here],
            number=naming.number,
            quiet_until=naming.origin + quiet_period(kind, self.settings),
        )


_RULES = {
    (RainbandKind.FORECAST, True): "② an area that is not quiet gives a bulletin",
    (RainbandKind.FORECAST, False): "① a named area stays quiet",
    (RainbandKind.OCCURRENCE, True): "an occurrence bulletin lists the areas that have one now",
    (RainbandKind.OCCURRENCE, False): "an area named in an occurrence bulletin stays quiet",
}
