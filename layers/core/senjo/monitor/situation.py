"""The current situation, as `state.json` gives it. It is read from the reports and the issuers' states."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta

from senjo.bulletins.edition import Edition
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.place_names import town_name
from senjo.hazards.issuance import WarningState
from senjo.hazards.kinds import KINDS
from senjo.hazards.settings import WarningSettings
from senjo.jobs.issuers.vpbs50_state import Vpbs50State
from senjo.monitor.rainband_status import RecentCycles
from senjo.monitor.site_status import KnownSites, newest_sites_cycle
from senjo.rainband.basis import Basis, combined
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.settings import RainbandSettings
from senjo.reports.cycle_report import CycleReport, rainband_reports
from senjo.reports.state_file import STALE_AFTER, AreaState, JudgedKind, RecordRain, Situation, WarningInForce
from senjo.rhythm import steady_intervals
from senjo.sites.findings import SITE, SiteFindings
from senjo.times import CYCLE, MINUTE


def situation_of(
    reports: Sequence[CycleReport],
    previous: Situation | None,
    rainbands: Mapping[str, Vpbs50State],
    warnings: Iterable[WarningState],
    sites: KnownSites,
    edition: Edition,
    now: datetime,
) -> Situation:
    """Work out the content of `state.json`: each area's rainband status, the warnings, record rain and the sites.

    `reports` are the recent cycles' reports, oldest first. `rainbands` holds, by region, what has been issued of
    rainbands and record rain, `warnings` holds what is in force, and `sites` has the user's own.

    `previous` is the last situation. It tells since when a status has held, if that is longer than the reports show.
    """
    settings = edition.settings
    warnings_judged = kinds_judged(reports, settings.warnings, now)
    interval = judged_interval(reports)
    cycles = RecentCycles(rainband_reports(reports), settings.rainband, interval)

    # The situation is valid for as long as its newest cycle of rain is fresh. With none, it is stale at once.
    valid_until = now
    if cycles.newest:
        valid_until = _valid_until(cycles.newest.base_time, cycles.newest.judged_at, _fresh_for(interval))
    is_rain_stale = valid_until <= now
    if is_rain_stale and warnings_judged:
        # No rainband cycle has been judged lately, but the warnings or the sites are still judged.
        # So leave the stale cycles of rain out, and keep the situation valid for their sake.
        cycles = RecentCycles([], settings.rainband, interval)
        valid_until = now + STALE_AFTER

    # The sites' findings count only while they are fresh, as every kind in `warnings_judged` is.
    fresh_findings = SiteFindings()
    sites_cycle = newest_sites_cycle(reports)
    if sites_cycle and SITE in warnings_judged:
        fresh_findings = sites_cycle.findings
        # A site's level 0 must not be believed for longer than the judgement that gave it.
        valid_until = min(valid_until, warnings_judged[SITE].valid_until)

    # The footnotes must admit every shortcoming behind what is shown, such as rain that was only an estimate.
    basis = combined([cycles.basis, *_bases_of_namings(rainbands.values(), settings.rainband, now)])
    return Situation(
        status=edition.status,
        base_time=cycles.newest.base_time if cycles.newest else None,
        written_at=now,
        valid_until=valid_until,
        publisher=settings.publisher,
        notices=tuple(edition.resting_on(basis).rainband_notices),
        areas=_areas(cycles, rainbands, previous, now),
        warnings=tuple(_in_force(warnings, settings.warnings, now)),
        warnings_judged=warnings_judged,
        record_rain=tuple(_record_rain(rainbands.values(), settings.warnings, now)),
        sites=sites.states(fresh_findings),
    )


def judged_interval(reports: Iterable[CycleReport]) -> timedelta:
    """Return how often the rainband's cycles are judged.

    That is the shortest interval that has come twice running in these reports, or 10 minutes if none has.
    """
    base_times = [report.base_time for report in rainband_reports(reports) if report.is_judged]
    return min(steady_intervals(base_times), default=CYCLE)


def _bases_of_namings(
    states: Iterable[Vpbs50State], settings: RainbandSettings, now: datetime
) -> Iterator[Basis | None]:
    """Yield the basis of each rainband naming whose area is still quiet, or None where none was recorded.

    Such a naming may have come from estimated rain, even if the newest cycle did not.
    """
    for state in states:
        for kind in RainbandKind:
            yield from (naming.basis for naming in state.quiet(kind, now, settings).values())


def _fresh_for(interval: timedelta) -> timedelta:
    """Return how long a judgement stays fresh in a feed that has a cycle this often.

    That is 20 minutes in a 10-minute feed, and 40 in a 30-minute one.
    """
    extra_wait_of_slow_feed = interval - CYCLE
    return STALE_AFTER + extra_wait_of_slow_feed


def _valid_until(base_time: datetime, judged_at: datetime, fresh_for: timedelta) -> datetime:
    """Return when the judgement of a cycle goes stale, which is `fresh_for` after it was made.

    It counts as made no later than 20 minutes after its base time, so judging an old cycle again does not make it
    fresh.
    """
    fresh_from = min(judged_at, base_time + STALE_AFTER)
    return fresh_from + fresh_for


def _areas(
    cycles: RecentCycles, rainbands: Mapping[str, Vpbs50State], previous: Situation | None, now: datetime
) -> dict[str, AreaState]:
    """Return every subdivision's entry in `state.json`, by its code.

    `rainbands` holds what has been issued, by region. `previous` is the last situation, which may show that a status
    began before these cycles. It is used only if they go back to its base time, since a status could have changed in
    between.
    """
    before: Mapping[str, AreaState] = {}
    if previous and previous.base_time and cycles.reach_back_to(previous.base_time):
        before = previous.areas
    areas = {}
    for area in built_in_areas()[AreaLevel.SUBDIVISION]:
        state = rainbands.get(built_in_areas().region_of(area)) or Vpbs50State()
        areas[area] = cycles.area_state(area, state, before.get(area), now)
    return areas


def kinds_judged(reports: Sequence[CycleReport], settings: WarningSettings, now: datetime) -> dict[str, JudgedKind]:
    """Return when each family of warnings, record rain and the sites were last judged, unless that has gone stale.

    `reports` are oldest first, so a later assessment replaces an earlier one. But the earlier one is kept while the
    later still awaits a file. Otherwise places would show as not judged for a moment in every cycle.
    """
    judged = {}
    for report in reports:
        for kind, assessment in report.warnings.items():
            if kind in judged and assessment.awaits_input:
                continue
            # It stays fresh for longer in a slower feed, and for at least `warnings.gap_min`, by default 30 minutes.
            fresh_for = max(_fresh_for(assessment.interval_min * MINUTE), settings.gap_min * MINUTE)
            judged[kind] = JudgedKind(
                base_time=report.base_time,
                valid_until=_valid_until(report.base_time, assessment.judged_at, fresh_for),
                not_judged=assessment.not_judged,
            )
    return {kind: each for kind, each in judged.items() if now <= each.valid_until}


def _in_force(states: Iterable[WarningState], settings: WarningSettings, now: datetime) -> Iterator[WarningInForce]:
    """Yield each warning that is in force: at most one for each family in each municipality or sea area."""
    for state in states:
        for family, standings in state.standings.items():
            for area, standing in standings.items():
                if standing.kind is None:  # The place has a record, but no warning at present.
                    continue
                kind = KINDS[standing.kind]
                yield WarningInForce(
                    area=area,
                    name=town_name(area),
                    kind=family,  # In `state.json`, `kind` is the family, and the next two say which of its warnings.
                    kind_code=kind.code,
                    kind_name=kind.name,
                    level=kind.level,
                    since=standing.changed_at,
                    unconfirmed=standing.is_unconfirmed(now, settings),
                )


def _record_rain(states: Iterable[Vpbs50State], settings: WarningSettings, now: datetime) -> Iterator[RecordRain]:
    """Yield each municipality that was named for record rain within its quiet period."""
    for state in states:
        for area, naming in state.record_rain.quiet(now, settings.record_rain_quiet_min * MINUTE).items():
            yield RecordRain(area=area, name=town_name(area), stated_mm=naming.stated_mm, base_time=naming.base_time)
