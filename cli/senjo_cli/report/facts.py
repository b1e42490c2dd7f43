"""Gathers all that a report says, in one pass through the cycle reports. Nothing here depends on the language."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from senjo.bulletins.edition import RISK_NOT_CHECKED, Caveat, rain_caveats
from senjo.rainband.basis import Estimate, RainSource
from senjo.rainband.evidence import EllipseRecord
from senjo.replay.run_folder import INBOX, RunFolder
from senjo.reports.cycle_report import CycleReport
from senjo.reports.status import Status
from senjo.sites.findings import SITE
from senjo.sites.places import Location
from senjo_cli.outputs.kept_messages import KeptMessage
from senjo_cli.outputs.spells import MESSAGES_LOOKED_AHEAD, MESSAGES_LOOKED_BACK, Spell, Spells, Track
from senjo_cli.outputs.stored_outputs import StoredOutputs
from senjo_cli.report.gaps import Gap, Gaps
from senjo_cli.report.subject import Period, Subject
from senjo_cli.report.told import Telling, tellings
from senjo_cli.report.values import Series, Showing, Values


@dataclass(frozen=True, kw_only=True)
class Facts:
    """What happened to a subject in a period."""

    subject: Subject
    period: Period
    source: str
    """The name of the folder or the stack."""
    is_simulated: bool
    """It is of a run or a replay, which tells nobody. Only such a folder has an inbox of test deliveries."""
    has_delivery_log: bool
    """A stack and a data folder have one. A mere copy of their outputs has none, though people were told."""
    is_test: bool
    lacks_site_cycles: bool
    """It is of a replay with sites, which keeps only their cycles that gave a message."""
    lacks_messages: bool
    """Some bulletins of the period were issued before senjo kept their JSON."""
    cycles: int
    """How many cycle reports were read."""
    caveats: list[Caveat]
    spells: list[Spell]
    messages: list[KeptMessage]
    tellings: list[Telling]
    deciding: list[Showing]
    """The values with which each level was reached, and those that came nearest to the next."""
    disproved: set[tuple[Track, datetime]]
    """The warnings, by their start, whose cycles no longer meet them."""
    series: dict[Track, dict[str, Series]]
    gaps: list[Gap]
    judged: dict[str, set[str]]
    """By hazard, the places that were judged at some time."""
    never_judged: dict[str, set[str]]
    ellipses: dict[datetime, tuple[EllipseRecord, ...]]
    """By base time."""
    locations: dict[str, Location]
    """A cell of each site that has a rule on grids."""

    @property
    def withdrawals(self) -> list[KeptMessage]:
        """The messages that took something back in the subject's own places."""
        return [message for message in self.messages if self.subject.withdrawn_by(message)]

    @cached_property
    def spells_by_track(self) -> dict[Track, list[Spell]]:
        """Each track's spells. Tracks go by their highest level, from 5 down, and then by when they reached it."""
        by_track = defaultdict(list)
        for spell in self.spells:
            by_track[spell.track].append(spell)

        def highest_then_earliest(track: Track) -> tuple[int, datetime]:
            top_level = max(spell.level for spell in by_track[track])
            reached_at = min(spell.start for spell in by_track[track] if spell.level == top_level)
            return -top_level, reached_at

        return {track: by_track[track] for track in sorted(by_track, key=highest_then_earliest)}

    @cached_property
    def peak(self) -> datetime | None:
        """The period's worst moment, or None if nothing was in force.

        senjo defines it as the moment with the most tracks at level 5. A tie goes to the most at level 4, and so on
        down, and finally to the earliest moment.
        """
        # At each time, the levels that gain a track (+1) or lose one (-1).
        changes: dict[datetime, list[tuple[int, int]]] = defaultdict(list)
        for spell in self.spells:
            start = max(spell.start, self.period.since)
            changes[start].append((spell.level, +1))
            if spell.end and spell.end in self.period:
                changes[spell.end].append((spell.level, -1))
        tracks_by_level = dict.fromkeys((5, 4, 3, 2, 1), 0)
        counts_at = {}
        for time in sorted(changes):
            for level, step in changes[time]:
                tracks_by_level[level] += step
            counts_at[time] = tuple(tracks_by_level.values())
        # Tuples are compared from their first item on, which here is the count at level 5.
        return max(counts_at, key=lambda time: counts_at[time], default=None)


@dataclass
class _Background:
    """Collects what the cycle reports give besides levels, values and gaps. The fields are those of `Facts`."""

    subject: Subject
    is_test: bool = False
    caveats: list[Caveat] = field(default_factory=list)
    ellipses: dict[datetime, tuple[EllipseRecord, ...]] = field(default_factory=dict)
    locations: dict[str, Location] = field(default_factory=dict)

    def add(self, report: CycleReport) -> None:
        """Note one cycle's caveats, its rainbands' ellipses, its sites' locations, and whether it is of test data."""
        if report.heading.status is Status.TEST:
            self.is_test = True
        for caveat in _caveats(report, self.subject):
            if caveat not in self.caveats:
                self.caveats.append(caveat)
        if report.rainband and self.subject.site_or_group is None:
            self.ellipses[report.base_time] = report.rainband.ellipses
        self.locations |= _locations(report, self.subject)


def gather(outputs: StoredOutputs, subject: Subject, period: Period) -> Facts:
    """Read a period's cycle reports, messages and delivery log, and collect all that they say of the subject."""
    spells = Spells(subject.has)
    values = Values(subject)
    gaps = Gaps(subject)
    background = _Background(subject)
    base_times = [time for time in outputs.base_times(period.since, period.until) if time in period]
    for report in outputs.reports(base_times):
        spells.add(report)
        values.add(report)
        gaps.add(report)
        background.add(report)

    # A level in the period may have been announced before it, or after it by a cycle near its end.
    nearby_messages = outputs.messages(period.since - MESSAGES_LOOKED_BACK, period.until + MESSAGES_LOOKED_AHEAD)
    of_period = [each for each in nearby_messages if each.issued_at in period or each.counts_from in period]
    messages = list(filter(subject.is_told, of_period))
    spells_in_period = [spell for spell in spells.joined_with(nearby_messages) if _overlaps(spell, period)]
    gaps.expect(spell.track for spell in spells_in_period)

    source = outputs.source
    # Only a replay with sites writes this file.
    lacks_site_cycles = isinstance(source, RunFolder) and any(source.files("site_gaps.csv"))
    return Facts(
        subject=subject,
        period=period,
        source=outputs.where,
        is_simulated=isinstance(source, RunFolder) and (source.path / INBOX).is_file(),
        has_delivery_log=not isinstance(source, RunFolder),
        is_test=background.is_test,
        lacks_site_cycles=lacks_site_cycles,
        lacks_messages=_lacks_messages(outputs, period),
        cycles=len(base_times),
        caveats=background.caveats,
        spells=spells_in_period,
        messages=messages,
        tellings=tellings(source, messages),
        deciding=values.deciding(),
        disproved=values.disproved,
        series=values.series,
        gaps=gaps.during(period, has_every_site_cycle=not lacks_site_cycles),
        judged={hazard: places for hazard, places in gaps.judged.items() if places},
        never_judged=gaps.never_judged(),
        ellipses=background.ellipses,
        locations=background.locations,
    )


def _overlaps(spell: Spell, period: Period) -> bool:
    """Say whether a spell stood at some time in a period."""
    return spell.start in period or spell.stands_at(period.since)


def _caveats(report: CycleReport, subject: Subject) -> list[Caveat]:
    """List the ways in which a cycle's judging of the subject fell short of JMA's."""
    estimates: set[Estimate] = set()
    if SITE in report.warnings and subject.area is None:
        estimates.update(report.warnings[SITE].inputs.estimates)
    is_risk_unchecked = False
    sources: tuple[RainSource, ...] = ()
    if report.rainband and subject.site_or_group is None:
        estimates.update(report.rainband.inputs.estimates)
        sources = report.rainband.inputs.sources
        is_risk_unchecked = not report.rainband.rules.require_risk
    caveats = rain_caveats(estimates, sources)
    return [RISK_NOT_CHECKED, *caveats] if is_risk_unchecked else caveats


def _locations(report: CycleReport, subject: Subject) -> dict[str, Location]:
    """Return the location of each of the subject's sites, by the site's name.

    It is the cell in which this cycle took the values for one of the site's rules. A site is left out if the report
    gives no such cell.
    """
    findings = report.warnings[SITE].sites if SITE in report.warnings else None
    if not findings:
        return {}
    locations = {}
    for name, site in findings.by_name.items():
        for found in site.rules:
            if found.location and subject.has_site(name):
                locations[name] = found.location
    return locations


def _lacks_messages(outputs: StoredOutputs, period: Period) -> bool:
    """Say whether any bulletin of a period has no JSON file, as when it was issued by an older version of senjo.

    A bulletin's e-mail is kept in `bulletins/` and its JSON in `messages/`. Both file names start with the time of
    issue and an underscore, so the two folders are compared by those times.
    """

    def times_in(folder: str) -> set[str]:
        keys = outputs.keys(folder, period.since, period.until)
        return {key.removeprefix(folder).partition("_")[0] for key in keys}

    return bool(times_in("bulletins/") - times_in("messages/"))
