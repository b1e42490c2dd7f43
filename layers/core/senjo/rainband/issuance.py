"""Turns the areas that meet the criteria into numbered bulletins. JMA's rules ① to ④ are in `issuance_rules`.

The rules run on base times, per forecast region. `issue` is pure, and repeating it on its own result
changes nothing, so a cycle can be judged any number of times.
"""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from senjo.numbering import Series, Stamp
from senjo.rainband.basis import Basis, combined
from senjo.rainband.bulletin import ListedArea, RainbandBulletin
from senjo.rainband.deciding_rain import DecidingRain, RainByArea
from senjo.rainband.decision import RainbandDecision, RainbandOutcome
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance_rules import rule_2_listed_areas, rule_3_origin, rule_4_is_occurring
from senjo.rainband.region_state import RainbandNaming, RegionState, quiet_period
from senjo.rainband.settings import RainbandSettings
from senjo.times import MINUTE


@dataclass(frozen=True)
class RainbandIssuance:
    """What the rules give: a region's new state, its bulletins, and what became of each area."""

    state: RegionState
    bulletins: list[RainbandBulletin]
    decisions: list[RainbandDecision]

    def new_areas(self, kind: RainbandKind) -> list[ListedArea]:
        """List the areas that its bulletins of one kind name anew, leaving out those that are only listed again."""
        new = []
        for bulletin in self.bulletins:
            if bulletin.kind is kind:
                new += [area for area in bulletin.areas if area.is_new]
        return new


def issue(
    state: RegionState,
    region: str,
    areas_by_kind: Mapping[RainbandKind, Iterable[str]],
    base_time: datetime,
    now: datetime,
    settings: RainbandSettings,
    *,
    basis: Basis | None = None,
    rain: Mapping[RainbandKind, RainByArea] | None = None,
) -> RainbandIssuance:
    """Work out which bulletins one cycle gives in one region.

    `state` is what is remembered of the region's earlier bulletins. `areas_by_kind` has, for each kind of bulletin, the
    codes of the region's subdivisions that meet its criteria in the cycle at `base_time`. The result has the new state,
    the bulletins, and a decision for each of those areas, which tells the report whether it was named, or why not.
    `basis` is what the cycle rests on, and `rain` has the figures that its bulletins give.
    """
    cycle = _Cycle(region, base_time, now, settings, basis, rain or {})
    found = {kind: sorted(areas_by_kind.get(kind, ())) for kind in RainbandKind}
    bulletins = []
    if not cycle.is_too_old:
        # Occurrences are noted first, since an area that has one is not newly forecast (JMA's rule ④).
        state = cycle.with_occurrences(state, found[RainbandKind.OCCURRENCE])
        for kind in RainbandKind:
            state, bulletin = cycle.announce(state, kind, found[kind])
            if bulletin:
                bulletins.append(bulletin)
    decisions = []
    for kind, areas in found.items():
        decisions += [cycle.decision(state, kind, area) for area in areas]
    return RainbandIssuance(state, bulletins, decisions)


def withdraw(
    state: RegionState,
    region: str,
    kind: RainbandKind,
    areas: Iterable[str],
    reason: str,
    now: datetime,
    settings: RainbandSettings,
    *,
    basis: Basis | None = None,
) -> RainbandIssuance:
    """Retract (取消) those of these areas that are in force, and end their quiet periods (ours).

    An area is in force while it is quiet after a bulletin of this `kind`. `reason` is the text to give. The retraction
    takes the series' next number, since reusing the faulty bulletin's would retract its other areas too.

    `basis` is given when a corrected file has disproved the areas, and is what the corrected cycle rests on. The
    retraction's own basis has the shortcomings, such as estimated rain, of that and of each naming that it takes back.
    """
    in_force = state.quiet(kind, now, settings)
    # These are the areas to retract, each with the base time from which it has been quiet.
    origins = {area: in_force[area].origin for area in sorted(areas) if area in in_force}
    if not origins:
        return RainbandIssuance(state, bulletins=[], decisions=[])
    # The retraction bears the base time of the latest naming that it takes back.
    cycle = _Cycle(region, max(origins.values()), now, settings)
    stamp, series = cycle.next_number(state, kind)
    state = _state_after_retraction(state, kind, origins, stamp, series)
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
        occurring=state.occurring(now, settings) if kind is RainbandKind.FORECAST else (),
        onsets=_onsets(state.named[kind], in_force),
        basis=combined([basis, *(in_force[area].basis for area in origins)]),
    )
    return RainbandIssuance(state, bulletins=[bulletin], decisions=[])


def _state_after_retraction(
    state: RegionState, kind: RainbandKind, origins: dict[str, datetime], stamp: Stamp, series: Series
) -> RegionState:
    """Return a region's state once some areas' namings of one kind have been retracted.

    `origins` has those areas, each with the base time that named it. `stamp` and `series` are the retraction's own.
    """
    still_named = {area: naming for area, naming in state.named[kind].items() if area not in origins}
    # These are remembered so that the cycle which named an area does not name it again when it is next judged.
    withdrawn = state.withdrawn.get(kind, {}) | origins
    occurred = state.occurred
    if kind is RainbandKind.OCCURRENCE:
        # A retracted occurrence must no longer hold back a forecast (rule ④).
        occurred = {area: time for area, time in occurred.items() if area not in origins}
    # `|` copies a dict, with this kind's entry replaced.
    return state.model_copy(
        update={
            "series": state.series | {kind: series},
            "named": state.named | {kind: still_named},
            "occurred": occurred,
            "withdrawn": state.withdrawn | {kind: withdrawn},
            "last_stamp": stamp,
        }
    )


def _onsets(named: Mapping[str, RainbandNaming], areas: Container[str]) -> dict[str, datetime]:
    """Return each area's onset: the valid time at which, by the cycle that named it, it first meets the criteria.

    Only `areas` are included, and of them only those whose naming recorded that time.
    """
    return {area: naming.onset for area, naming in named.items() if area in areas and naming.onset}


@dataclass(frozen=True)
class _Cycle:
    """One cycle in one region, to which the rules are being applied."""

    region: str
    base_time: datetime
    now: datetime
    settings: RainbandSettings
    basis: Basis | None = None
    rain: Mapping[RainbandKind, RainByArea] = field(default_factory=dict)

    @property
    def is_too_old(self) -> bool:
        """Whether the cycle is past the age limit, and so alerts nobody."""
        return self.base_time < self.settings.oldest_to_alert(self.now)

    def with_occurrences(self, state: RegionState, found: list[str]) -> RegionState:
        """Return the state with a note that the areas `found` have an occurrence in this cycle.

        The note keeps them from being newly forecast (JMA's rule ④), whether or not the occurrence gives a bulletin.
        """
        occurred = dict(state.occurred)
        for area in self._not_withdrawn(state, RainbandKind.OCCURRENCE, found):
            # A cycle that is judged late must not replace a later occurrence.
            occurred[area] = max(self.base_time, occurred.get(area, self.base_time))
        return state.model_copy(update={"occurred": occurred})

    def announce(
        self, state: RegionState, kind: RainbandKind, found: list[str]
    ) -> tuple[RegionState, RainbandBulletin | None]:
        """Return the new state, and the bulletin of one kind if these areas give one.

        `found` has the region's areas that meet this kind's criteria in the cycle.
        """
        met = self._not_withdrawn(state, kind, found)
        # `quiet` has the areas that are still quiet, and `origins` those that the bulletin lists. Both give the base
        # time from which each area is quiet.
        quiet = {area: naming.origin for area, naming in state.quiet(kind, self.base_time, self.settings).items()}
        if kind is RainbandKind.FORECAST:
            origins = self._forecast_origins(met, quiet, state.occurred)
        else:
            origins = self._occurrence_origins(met, quiet)
        if not origins:
            return state, None

        stamp, series = self.next_number(state, kind)
        named = dict(state.named.get(kind, {}))
        rain = self.rain.get(kind, {})
        for area, origin in origins.items():
            # A quiet area's origin may only move later. An old cycle that is judged late would otherwise move it back,
            # and so shorten the quiet period.
            if area not in quiet or origin > quiet[area]:
                named[area] = self._naming(origin, series.number, rain.get(area))
        state = state.model_copy(
            update={"series": state.series | {kind: series}, "named": state.named | {kind: named}, "last_stamp": stamp}
        )
        return state, RainbandBulletin(
            kind=kind,
            region=self.region,
            base_time=self.base_time,
            series_started_at=series.started_at,
            number=series.number,
            stamp=stamp,
            areas=tuple(
                ListedArea(code=area, origin=origins[area], is_new=area not in quiet, rain=rain.get(area))
                for area in origins
            ),
            # It refers to the bulletin before it only while some area of an earlier one is still in force.
            previous=series.previous if quiet else None,
            remaining={area: origin for area, origin in quiet.items() if area not in origins},
            occurring=state.occurring(self.base_time, self.settings) if kind is RainbandKind.FORECAST else (),
            onsets=_onsets(named, quiet | origins),
            basis=combined([self.basis, *(named[area].basis for area in origins)]),
        )

    def next_number(self, state: RegionState, kind: RainbandKind) -> tuple[Stamp, Series]:
        """Number the region's next bulletin of one kind.

        It returns the bulletin's stamp, and the series with the bulletin counted, whose `number` is then its 第N号.
        After a long enough gap between bulletins, that is a new series.
        """
        stamp = Stamp.after(state.last_stamp, self.now)
        longest_gap = self.settings.series_gap_min * MINUTE
        series = Series.after(state.series.get(kind), self.base_time, stamp, longest_gap)
        return stamp, series

    def decision(self, state: RegionState, kind: RainbandKind, area: str) -> RainbandDecision:
        """Say whether an area that meets a kind's criteria was named in this cycle, and by which rule, for the report.

        `state` is the region's state after the rules were applied. The answer is read from that and not from new
        bulletins, so a cycle that is judged again still shows the bulletin that it gave the first time.
        """
        if state.is_withdrawn(kind, area, self.base_time):
            # A corrected file retracts too, but `senjo.rainband.corrections` leaves that out of `state.withdrawn`.
            rule = "an operator retracted this naming"
            return RainbandDecision(area=area, kind=kind, outcome=RainbandOutcome.WITHDRAWN, rule=rule)
        naming = state.quiet(kind, self.base_time, self.settings).get(area)
        is_named_here = naming is not None and naming.origin == self.base_time
        if self.is_too_old and not is_named_here:
            rule = f"a cycle over {self.settings.max_age_min} minutes old alerts nobody"
            return RainbandDecision(area=area, kind=kind, outcome=RainbandOutcome.TOO_OLD, rule=rule)
        if naming is None:
            # It meets the criteria, and yet is neither named nor quiet. Only an occurrence there can have held it back.
            rule = "④ an occurrence is already known"
            return RainbandDecision(area=area, kind=kind, outcome=RainbandOutcome.OCCURRING, rule=rule)
        outcome = RainbandOutcome.NAMED if is_named_here else RainbandOutcome.QUIET
        return RainbandDecision(
            area=area,
            kind=kind,
            outcome=outcome,
            rule=_RULE_TEXTS[kind, outcome],
            number=naming.number,
            quiet_until=naming.origin + quiet_period(kind, self.settings),
        )

    def _naming(self, origin: datetime, number: int, rain: DecidingRain | None) -> RainbandNaming:
        """Make the record of an area that this cycle names. It is quiet from `origin`, and `number` is the 第N号.

        `rain` has the area's figures, if there are any. They say when the criteria are first met there (the onset).
        """
        onset = None
        if rain is not None:
            onset = self.base_time + rain.first.lead_min * MINUTE
        return RainbandNaming(origin=origin, number=number, basis=self.basis, onset=onset)

    def _not_withdrawn(self, state: RegionState, kind: RainbandKind, areas: list[str]) -> list[str]:
        """Return these areas, less those whose naming in this cycle or a later one was retracted.

        A cycle is judged again whenever a file arrives, and would otherwise name them again at once.
        """
        return [area for area in areas if not state.is_withdrawn(kind, area, self.base_time)]

    def _forecast_origins(
        self, met: list[str], quiet: Mapping[str, datetime], occurred: Mapping[str, datetime]
    ) -> dict[str, datetime]:
        """Return the areas that a forecast lists, each with its origin. The result is empty if no forecast goes out.

        By JMA's rules, one goes out only if some area is new: it is not quiet (①), and has no occurrence now (④). It
        then lists the quiet areas too (②), and they keep their origins (③).

        `met` has the areas that meet a forecast's criteria. `quiet` has the origin of each area that is still quiet,
        and `occurred` the base time of each area's latest occurrence.
        """
        not_quiet = [area for area in met if area not in quiet]
        new = [area for area in not_quiet if not rule_4_is_occurring(occurred.get(area), self.base_time)]
        listed = rule_2_listed_areas(new, quiet)
        return {area: rule_3_origin(quiet.get(area), self.base_time) for area in listed}

    def _occurrence_origins(self, met: list[str], quiet: Mapping[str, datetime]) -> dict[str, datetime]:
        """Return the areas that an occurrence bulletin lists, each with this cycle's base time as its origin (ours).

        It lists all that have an occurrence now (`met`). If all of those are still `quiet` from an earlier bulletin,
        none goes out, and the result is empty.
        """
        if all(area in quiet for area in met):
            return {}
        return dict.fromkeys(met, self.base_time)


_RULE_TEXTS = {
    (RainbandKind.FORECAST, RainbandOutcome.NAMED): "② an area that is not quiet gives a bulletin",
    (RainbandKind.FORECAST, RainbandOutcome.QUIET): "① a named area stays quiet",
    (RainbandKind.OCCURRENCE, RainbandOutcome.NAMED): "an occurrence bulletin lists the areas that have one now",
    (RainbandKind.OCCURRENCE, RainbandOutcome.QUIET): "an area named in an occurrence bulletin stays quiet",
}
