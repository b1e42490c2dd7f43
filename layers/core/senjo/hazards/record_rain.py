"""Record short-time rain (記録的短時間大雨): which municipalities a bulletin names. The rules are ours."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Annotated

from pydantic import AfterValidator

from senjo.grid.areas import by_part
from senjo.grounds import CORRECTED, Files, Grounds, MetBy
from senjo.hazards.evidence import Finding, TownDecision
from senjo.numbering import Reference, Series, Stamp
from senjo.record import Record

RECORD_RAIN = "record_rain"
ANALYSIS = "rain"
"""Names the analysed rain beside the gauges' codes, where a finding says what is decided."""
MOST_STATED_MM = 120


def stated_mm(rain_mm: float) -> int:
    """As in JMA's real telegrams: rounded down to 10 mm, and from 120 just "120 or more"."""
    return min(int(rain_mm // 10 * 10), MOST_STATED_MM)


class Gauge(Record):
    code: str
    name: str
    mm: float
    is_lower_bound: bool = False
    """The gauge missed part of the hour, so the rain may have been more."""
    whole_in_town: tuple[str, ...] = ()
    """The codes of all the gauges in its municipality that have the whole hour."""


class RecordRainNaming(Record):
    base_time: datetime
    stated_mm: int
    is_withdrawn: bool = False
    bulletin: Reference | None = None
    earlier: "RecordRainNaming | None" = None
    """The naming that it followed, which stands again if a correction retracts this one."""


class RecordRainState(Record):
    series: Series | None = None
    named: Annotated[dict[str, RecordRainNaming], AfterValidator(by_part)] = {}
    grounds: Grounds = Grounds()

    def quiet(self, time: datetime, period: timedelta) -> dict[str, RecordRainNaming]:
        """Named in an hour that overlaps the one ending now, or in a later one."""
        return {area: n for area, n in self.named.items() if time - n.base_time < period and not n.is_withdrawn}


@dataclass(frozen=True)
class RecordRainBulletin:
    region: str
    base_time: datetime
    series: Series
    stamp: Stamp
    stated_mm: Mapping[str, int]
    withdrawn_because: str | None = None
    gauges: Mapping[str, Gauge] = field(default_factory=dict)
    """By municipality. Where only a gauge meets the threshold, `stated_mm` has no entry."""
    retracts: tuple[Reference, ...] = ()
    earlier_stands_in: tuple[str, ...] = ()
    """The municipalities whose naming before the retracted one is true."""


@dataclass(frozen=True)
class RecordRainIssuance:
    state: RecordRainState
    bulletins: list[RecordRainBulletin]
    decisions: list[TownDecision]


def _amounts_met(findings: Mapping[str, Finding]) -> tuple[dict[str, float], dict[str, Gauge]]:
    """Return, by municipality, the analysed hours and the gauges that meet the threshold."""
    analysed_mm, gauges = {}, {}
    for area, finding in findings.items():
        for each in finding.evidence:
            if each.met and each.site:
                code, _, name = each.site.partition(" ")
                gauges[area] = Gauge(code=code, name=name, mm=each.value)
            elif each.met:
                analysed_mm[area] = each.value
    return analysed_mm, gauges


@dataclass(frozen=True)
class RecordRainIssuer:
    """One region at one moment. `stamp` is what its next VPBS50 of any kind would get."""

    region: str
    stamp: Stamp
    quiet_period: timedelta
    series_gap: timedelta

    def apply(
        self,
        state: RecordRainState,
        findings: Mapping[str, Finding],
        files: Files,
        base_time: datetime,
        *,
        can_alert: bool,
    ) -> RecordRainIssuance:
        """Retract what a corrected file of this cycle disproves, then name what is new."""
        if state.grounds.is_outdated(base_time, files):
            return RecordRainIssuance(state, [], [])

        def is_unmet(area: str, sources: MetBy) -> bool:
            return area in findings and not findings[area].undecided and set(sources) <= set(findings[area].decided)

        analysed_mm, gauges = _amounts_met(findings)
        met: dict[str, MetBy] = dict.fromkeys(analysed_mm, (ANALYSIS,))
        for area, gauge in gauges.items():
            met[area] = (*met.get(area, ()), gauge.code)
        grounds, groundless = state.grounds.corrected(base_time, files, met, is_unmet)
        retracted = self.retract(state.model_copy(update={"grounds": grounds}), groundless)
        if not can_alert:
            return retracted

        issuer = replace(self, stamp=Stamp.after(self.stamp, self.stamp.issued_at)) if retracted.bulletins else self
        named = issuer.issue(retracted.state, analysed_mm, gauges, base_time)
        new = {area for bulletin in named.bulletins for area in (*bulletin.stated_mm, *bulletin.gauges)}
        grounds = grounds.supported(base_time, files, met, new)
        if new:
            now = self.stamp.issued_at
            grounds = grounds.trimmed(named.state.quiet(now, self.series_gap), since=now - self.series_gap)
        state = named.state.model_copy(update={"grounds": grounds})
        return RecordRainIssuance(state, retracted.bulletins + named.bulletins, named.decisions)

    def issue(
        self, state: RecordRainState, analysed_mm: Mapping[str, float], gauges: Mapping[str, Gauge], base_time: datetime
    ) -> RecordRainIssuance:
        """A municipality is named once an hour, and again when its stated amount rises."""
        rain_mm = {area: gauge.mm for area, gauge in gauges.items()}
        rain_mm |= {area: max(mm, rain_mm.get(area, 0)) for area, mm in analysed_mm.items()}
        quiet = state.quiet(base_time, self.quiet_period)
        withdrawn = {area for area, n in state.named.items() if n.is_withdrawn and n.base_time >= base_time}
        stated = {area: stated_mm(rain_mm[area]) for area in sorted(rain_mm.keys() - withdrawn)}
        new = {area: mm for area, mm in stated.items() if area not in quiet or mm > quiet[area].stated_mm}
        # A late cycle that states more does not shorten a later one's quiet hour.
        times = {area: max(base_time, quiet[area].base_time) if area in quiet else base_time for area in new}
        earlier = {area: naming.model_copy(update={"earlier": None}) for area, naming in quiet.items()}
        namings = {
            a: RecordRainNaming(base_time=times[a], stated_mm=mm, earlier=earlier.get(a)) for a, mm in new.items()
        }
        result = self._announce(state, namings, base_time)
        decisions = [self._decision(area, result.state.named[area], base_time) for area in sorted(rain_mm)]
        amounts = {area: stated_mm(analysed_mm[area]) for area in new if area in analysed_mm}
        read = {area: gauges[area] for area in new if area in gauges}
        bulletins = [replace(bulletin, stated_mm=amounts, gauges=read) for bulletin in result.bulletins]
        return RecordRainIssuance(result.state, bulletins, decisions)

    def withdraw(self, state: RecordRainState, areas: Iterable[str], reason: str) -> RecordRainIssuance:
        """Retract the latest namings of the past 12 hours: a wrong one is often noticed after its hour is over."""
        recent = state.quiet(self.stamp.issued_at, self.series_gap)
        namings = {a: recent[a].model_copy(update={"is_withdrawn": True}) for a in sorted(areas) if a in recent}
        base_time = max((naming.base_time for naming in namings.values()), default=self.stamp.issued_at)
        return self._announce(state, namings, base_time, reason)

    def retract(self, state: RecordRainState, areas: Iterable[str]) -> RecordRainIssuance:
        """Retract namings that a corrected file has disproved. A further correction may make them again."""
        result = self.withdraw(state, areas, CORRECTED)
        named = dict(state.named)
        for area in (area for bulletin in result.bulletins for area in bulletin.stated_mm):
            if earlier := named.pop(area).earlier:
                named[area] = earlier
        bulletins = [
            replace(bulletin, earlier_stands_in=tuple(area for area in bulletin.stated_mm if area in named))
            for bulletin in result.bulletins
        ]
        return RecordRainIssuance(result.state.model_copy(update={"named": named}), bulletins, [])

    def _announce(
        self, state: RecordRainState, namings: dict[str, RecordRainNaming], base_time: datetime, why: str | None = None
    ) -> RecordRainIssuance:
        if not namings:
            return RecordRainIssuance(state, [], [])
        series = Series.after(state.series, base_time, self.stamp, self.series_gap)
        amounts = {area: naming.stated_mm for area, naming in namings.items()}
        retracts = tuple(dict.fromkeys(naming.bulletin for naming in namings.values() if naming.bulletin))
        bulletin = RecordRainBulletin(self.region, base_time, series, self.stamp, amounts, why, retracts=retracts)
        namings = {area: naming.model_copy(update={"bulletin": series.latest}) for area, naming in namings.items()}
        return RecordRainIssuance(
            state.model_copy(update={"series": series, "named": state.named | namings}), [bulletin], []
        )

    def _decision(self, area: str, naming: RecordRainNaming, base_time: datetime) -> TownDecision:
        if naming.is_withdrawn:
            return TownDecision(area=area, kind=None, outcome="withdrawn", rule="an operator retracted this naming")
        return TownDecision(
            area=area,
            kind=RECORD_RAIN,
            outcome="named" if naming.base_time == base_time else "quiet",
            rule="a municipality is named once an hour, and again when its stated amount rises",
            until=naming.base_time + self.quiet_period,
        )
