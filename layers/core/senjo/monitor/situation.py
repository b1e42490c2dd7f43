"""The current state of every area, as `state.json` gives it. It is read from the reports and the states."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from senjo.bulletins.edition import Edition
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.place_names import town_name
from senjo.hazards.issuance import WarningState
from senjo.hazards.kinds import KINDS
from senjo.hazards.settings import WarningSettings
from senjo.jobs.issuers.vpbs50_state import Vpbs50State
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import quiet_period
from senjo.rainband.settings import RainbandSettings
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport, rainband_reports
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.state_file import (
    STALE_AFTER,
    AreaState,
    JudgedKind,
    Named,
    RecordRain,
    Situation,
    Status,
    WarningInForce,
)
from senjo.rhythm import steady_intervals
from senjo.times import CYCLE, MINUTE


def situation_of(
    reports: Sequence[CycleReport],
    previous: Situation | None,
    rainbands: Mapping[str, Vpbs50State],
    warnings: Iterable[WarningState],
    edition: Edition,
    now: datetime,
) -> Situation:
    """`reports` are the recent ones, oldest first. `previous` carries a spell back beyond them."""
    settings = edition.settings
    judged = {}
    for kind, (time, assessment) in _standing_assessments(reports).items():
        lasts = max(_lasts(assessment.interval_min * MINUTE), settings.warnings.gap_min * MINUTE)
        if now <= (until := _valid_until(time, assessment.judged_at, lasts)):
            judged[kind] = JudgedKind(base_time=time, valid_until=until, not_judged=assessment.not_judged)
    interval = judged_interval(reports)
    cycles = _standing_cycles([_Cycle(report, settings.rainband, interval) for report in rainband_reports(reports)])
    valid_until = now
    if cycles:
        valid_until = _valid_until(cycles[-1].report.base_time, cycles[-1].report.judged_at, _lasts(interval))
    if judged and valid_until <= now:
        # The rain has stopped coming, but the warnings are still judged.
        cycles, valid_until = [], now + STALE_AFTER
    is_unbroken = previous and previous.base_time and cycles and cycles[0].report.base_time <= previous.base_time
    before = previous.areas if previous and is_unbroken else {}
    areas = {}
    for code in built_in_areas()[AreaLevel.SUBDIVISION]:
        state = rainbands.get(built_in_areas().region_of(code)) or Vpbs50State()
        areas[code] = _area(code, cycles, state, before.get(code), settings.rainband, now)
    quiet = settings.warnings.record_rain_quiet_min * MINUTE
    return Situation(
        status="test" if edition.is_test else "live",
        base_time=cycles[-1].report.base_time if cycles else None,
        written_at=now,
        valid_until=valid_until,
        publisher=settings.publisher,
        notices=tuple(edition.rainband_notices),
        areas=areas,
        warnings=tuple(_in_force(warnings, settings.warnings, now)),
        warnings_judged=judged,
        record_rain=tuple(
            RecordRain(area=area, name=town_name(area), stated_mm=naming.stated_mm, base_time=naming.base_time)
            for state in rainbands.values()
            for area, naming in state.record_rain.quiet(now, quiet).items()
        ),
    )


def judged_interval(reports: Iterable[CycleReport]) -> timedelta:
    """Return how often the rain's cycles are judged. It is 10 minutes until the reports show another steady rhythm."""
    return min(
        steady_intervals(report.base_time for report in rainband_reports(reports) if report.is_judged), default=CYCLE
    )


@dataclass(frozen=True)
class _Cycle:
    report: RainbandReport
    rules: RainbandSettings
    interval: timedelta

    @cached_property
    def unjudged(self) -> set[str]:
        return self.report.areas_not_judged(self.rules)

    @cached_property
    def meeting(self) -> dict[str, tuple[RainbandKind, ...]]:
        return {each.area: each.meets for each in self.report.areas if each.meets}

    def status(self, area: str, state: Vpbs50State) -> Status:
        """A forecast stands for its 3 hours. What an operator has withdrawn came of bad input, and so is not judged."""
        time, kinds = self.report.base_time, self.meeting.get(area, ())
        meets = {kind for kind in kinds if not state.is_withdrawn(kind, area, time)}
        if RainbandKind.OCCURRENCE in meets:
            return "occurring"
        naming = state.quiet(RainbandKind.FORECAST, time, self.rules).get(area)
        if meets or (naming and naming.origin <= time):
            return "forecast"
        return "not_judged" if kinds or area in self.unjudged else "clear"


def _standing_assessments(reports: Sequence[CycleReport]) -> dict[str, tuple[datetime, Assessment]]:
    """Return each kind's newest assessment or, while that awaits a file of its cycle, the last one that doesn't."""
    standing: dict[str, tuple[datetime, Assessment]] = {}
    for report in reports:
        for kind, assessment in report.warnings.items():
            if kind not in standing or not assessment.awaits_input:
                standing[kind] = report.base_time, assessment
    return standing


def _lasts(interval: timedelta) -> timedelta:
    """Return how long a judgement stays fresh in a feed that has a cycle this often."""
    return STALE_AFTER + interval - CYCLE


def _valid_until(base_time: datetime, judged_at: datetime, lasts: timedelta) -> datetime:
    """Judging an old cycle again makes nothing fresh."""
    return min(judged_at, base_time + STALE_AFTER) + lasts


def _awaits_forecast(cycles: Sequence[_Cycle]) -> bool:
    """Whether this is the minute between the newest cycle's analysis and its forecast."""
    if len(cycles) < 2:
        return False
    before, newest = (cycle.report for cycle in cycles[-2:])
    is_next = newest.base_time - before.base_time <= cycles[-1].interval
    return is_next and before.is_judged and not newest.has_forecast


def _standing_cycles(cycles: list[_Cycle]) -> list[_Cycle]:
    return cycles[:-1] if _awaits_forecast(cycles) and not cycles[-1].meeting else cycles


def _area(
    code: str,
    cycles: Sequence[_Cycle],
    state: Vpbs50State,
    before: AreaState | None,
    rules: RainbandSettings,
    now: datetime,
) -> AreaState:
    named = {
        kind: Named(number=n.number, base_time=n.origin, quiet_until=n.origin + quiet_period(kind, rules))
        for kind in RainbandKind
        if (n := state.quiet(kind, now, rules).get(code))
    }
    if cycles and code not in cycles[-1].meeting and _awaits_forecast(cycles):
        cycles = cycles[:-1]
    statuses = [(cycle.report.base_time, cycle.status(code, state)) for cycle in cycles]
    if not statuses and RainbandKind.FORECAST in named:
        statuses = [(named[RainbandKind.FORECAST].base_time, "forecast")]
    status, since = _spell(statuses, before, max([3 * CYCLE, *(cycle.interval for cycle in cycles)]))
    withdrawn = (
        k for k in RainbandKind if k not in named and state.is_withdrawn(k, code, now - quiet_period(k, rules))
    )
    return AreaState(
        name=built_in_areas().full_name(code), status=status, since=since, named=named, withdrawn=tuple(withdrawn)
    )


def _spell(
    statuses: list[tuple[datetime, Status]], before: AreaState | None, longest_gap: timedelta
) -> tuple[Status, datetime | None]:
    """Return the last status, and since when it has held with no longer gap than this."""
    if not statuses:
        return "not_judged", None
    since, status = statuses[-1]
    for time, then in reversed(statuses):
        if then != status or since - time > longest_gap:
            return status, since
        since = time
    return status, min(since, before.since or since) if before and before.status == status else since


def _in_force(states: Iterable[WarningState], rules: WarningSettings, now: datetime) -> Iterator[WarningInForce]:
    for family, standings in (pair for state in states for pair in state.standings.items()):
        for area, standing in standings.items():
            if kind := standing.kind and KINDS[standing.kind]:
                yield WarningInForce(
                    area=area,
                    name=town_name(area),
                    kind=family,
                    kind_code=kind.code,
                    kind_name=kind.name,
                    level=kind.level,
                    since=standing.changed_at,
                    unconfirmed=standing.is_unconfirmed(now, rules),
                )
