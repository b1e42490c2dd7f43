"""Whether senjo's silence can be believed, and who must be told when it can't. All of this is ours, not JMA's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

from pydantic import model_validator

from senjo import products
from senjo.bulletins.feed_notice import FeedNotice
from senjo.bulletins.notice import Notice
from senjo.bulletins.outage_notice import Lack, Outage
from senjo.hazards.kinds import areas_of
from senjo.jobs.table import RAINBAND
from senjo.monitor.feeds import SOURCES, Feeds, base_times
from senjo.monitor.lost_places import RISK, SOURCES_OF, Survey, survey
from senjo.monitor.trouble import Trouble, news, steady_recovery
from senjo.products import AMEDAS, STATIONS
from senjo.record import Record
from senjo.reports.cycle_report import CycleReport
from senjo.reports.inputs_used import Input
from senjo.rhythm import Rhythm
from senjo.settings import Settings
from senjo.store.grid_listing import GridListing
from senjo.times import CYCLE, HOUR, MINUTE

HEALTH_KEY = "live#health"
RAIN = products.RAIN.key
# A feed's first cycle can't be judged until its analyses reach this far back.
_SPIN_UP = 3 * HOUR
# An hour's rain counts again an hour later. So a short hole comes back twice, with up to this long between.
_HOLE_RETURNS_WITHIN = 50 * MINUTE


class Progress(Record):
    """How far the judging of one source has got."""

    in_use_since: datetime
    cycle: datetime | None = None
    """The newest cycle that was judged with it, and `seen_at` is when."""
    seen_at: datetime | None = None


class Health(Record):
    format: Literal[2] = 2
    started_at: datetime | None = None
    checked_at: datetime | None = None
    has_had_input: bool = False
    is_silent: bool = True
    """No live file has come at all, or every watched product that has is overdue."""
    rhythms: dict[str, Rhythm] = {}
    """By product, as are the `overdue` ones, of which the operators are told."""
    overdue: dict[str, Trouble] = {}
    progress: dict[str, Progress] = {}
    """By source in use, as are the `outages`, of which its subscribers are told."""
    outages: dict[str, Trouble] = {}
    lost: dict[str, dict[str, Trouble]] = {}
    """By judgement, then by the place that it can't judge."""
    never_judged: dict[str, tuple[str, ...]] = {}
    """By judgement of municipalities, the largest areas that it has never judged. Nobody there counts on it."""

    @model_validator(mode="before")
    @classmethod
    def _from_format_1(cls, stored: Any) -> Any:
        """Carry over what people have been told, so that they hear of its end and not of its start again."""
        if not (isinstance(stored, dict) and stored.get("format") == 1):
            return stored
        started_at, checked_at = stored["started_at"], stored["checked_at"]

        def told(cause: str) -> dict[str, Any]:
            return {"cause": cause, "since": checked_at, "is_told": True}

        rain = {"in_use_since": started_at, "cycle": stored["judged_cycle"], "seen_at": stored["judged_seen_at"]}
        return {
            "started_at": started_at,
            "checked_at": checked_at,
            "rhythms": {key: {"recent": [time]} for key, time in stored["newest"].items()},
            "overdue": {key: told(key) for key in stored["overdue"]},
            "progress": {RAIN: rain},
            "outages": {RAIN: told(RAIN)} if stored["rain_unjudged"] else {},
            "lost": {RISK: {area: told(RISK) for areas in stored["risk_unknown"].values() for area in areas}},
        }

    def usually_judged(self, judgement: str) -> set[str]:
        """Return the municipalities, or sea areas, that a judgement has judged before."""
        if judgement not in self.never_judged:
            return set()
        return areas_of(judgement).outside(self.never_judged[judgement])


def check(
    health: Health, listing: GridListing, reports: Sequence[CycleReport], settings: Settings, now: datetime
) -> tuple[Health, list[Notice]]:
    """Return the health after one more look, and a notice for each change. `reports` are oldest first."""
    feeds = Feeds(health.rhythms, settings).seeing(base_times(listing, reports), now)
    look = _Look(health, feeds, reports, now)
    progress = {source: look.progress(source) for source in feeds.sources_in_use}
    has_had_input = health.has_had_input or bool(feeds.rhythms or reports)
    outages = look.outages(progress, has_had_input)
    usual = {judgement: health.usually_judged(judgement) for judgement in SOURCES_OF}
    surveys = {each: survey(each, reports, usual[each], settings.rainband, now) for each in SOURCES_OF}
    lost = {judgement: look.lost_places(judgement, surveys[judgement], outages) for judgement in SOURCES_OF}
    overdue = look.overdue(progress)
    have_come = {key for key in feeds.watched if feeds.newest(key)}
    after = Health(
        started_at=look.started_at,
        checked_at=now,
        has_had_input=has_had_input,
        is_silent=have_come <= overdue.keys() if have_come else not has_had_input,
        rhythms=dict(feeds.rhythms),
        overdue=overdue,
        progress=progress,
        outages=outages,
        lost={judgement: places for judgement, places in lost.items() if places},
        never_judged=_never_judged(health, usual, surveys),
    )
    return after, [
        *_feed_notices(health, after, feeds),
        *_source_notices(health, after),
        *_place_notices(health, after, surveys),
    ]


@dataclass(frozen=True)
class _Look:
    """One run of the watchdog."""

    before: Health
    feeds: Feeds
    reports: Sequence[CycleReport]
    now: datetime

    @property
    def started_at(self) -> datetime:
        return self.before.started_at or self.now

    @property
    def _tell_after(self) -> timedelta:
        return self.feeds.settings.watchdog.unjudged_min * MINUTE

    def overdue(self, progress: dict[str, Progress]) -> dict[str, Trouble]:
        """Return the products that the operators have been told are overdue, or must be now."""
        # What a job needs and has never had is counted from when the last job came into use.
        since = max([self.started_at, *(each.in_use_since for each in progress.values())])
        overdue, troubles = self.feeds.overdue(since, self.now), {}
        for key in self.feeds.watched:
            trouble = self.before.overdue.get(key)
            if key in overdue:
                troubles[key] = (trouble or Trouble(cause=key, since=self.now)).persisting(self.now, timedelta())
            elif trouble and not self.feeds.newest(key):
                troubles[key] = trouble
            elif trouble and (eased := trouble.easing(self.now, steady_recovery(self.feeds.interval(key)))):
                troubles[key] = eased
        return troubles

    def progress(self, source: str) -> Progress:
        """The reports are the evidence, so a fault in any step that makes them counts like a missing file."""
        progress = self.before.progress.get(source, Progress(in_use_since=self.now))
        judged = [each for report in self.reports for each in _judged_with(source, report)]
        cycle = max((base_time for base_time, _ in judged), default=None)
        if cycle is None or (progress.cycle and cycle <= progress.cycle):
            return progress
        seen_at = min(judged_at for base_time, judged_at in judged if base_time == cycle)
        return Progress(in_use_since=progress.in_use_since, cycle=cycle, seen_at=seen_at)

    def outages(self, progress: dict[str, Progress], has_had_input: bool) -> dict[str, Trouble]:
        """Return the sources with which no cycle has been judged since one was due."""
        due = {source: self._judgement_is_due(source, each) for source, each in progress.items()}
        if not (due or has_had_input):
            # No job is in use yet, so the stack's headline stands for them all.
            due[RAIN] = self.started_at
        watchdog, troubles = self.feeds.settings.watchdog, {}
        grace = min(watchdog.overdue_min, watchdog.unjudged_min) * MINUTE
        for source in SOURCES:
            trouble = self.before.outages.get(source)
            if source in due and self.now >= due[source] + grace:
                trouble = trouble if trouble and trouble.is_told else Trouble(cause=source, since=due[source])
                troubles[source] = trouble.persisting(self.now, self._tell_after)
            elif trouble and trouble.is_told and source in progress and progress[source].cycle is None:
                troubles[source] = trouble
            elif trouble and (eased := trouble.easing(self.now, steady_recovery(self._interval(source)))):
                troubles[source] = eased
        return troubles

    def lost_places(self, judgement: str, found: Survey, outages: dict[str, Trouble]) -> dict[str, Trouble]:
        """Return the places that one judgement can't judge. While its source is out, that notice stands for them."""
        before = self.before.lost.get(judgement, {})
        sources = SOURCES_OF[judgement]
        is_out = any(source in outages and outages[source].well_since is None for source in sources)
        # A band of unknown risk is a danger now, so it is told at once, even while later rain is missing.
        is_urgent = judgement == RISK
        recovery = steady_recovery(max(map(self._interval, sources), default=CYCLE))
        if judgement == RAINBAND:
            recovery = max(recovery, _HOLE_RETURNS_WITHIN + 5 * MINUTE)
        troubles = {}
        for place in sorted({*before, *found.lost}):
            trouble = before.get(place)
            if place in found.lost and (is_urgent or not is_out):
                trouble = trouble or Trouble(cause=found.lost[place], since=min(found.judged_at or self.now, self.now))
                troubles[place] = trouble.persisting(self.now, timedelta() if is_urgent else self._tell_after)
            elif trouble and place in found.judged and not is_out:
                if eased := trouble.easing(self.now, recovery):
                    troubles[place] = eased
            elif trouble and found.base_time is None and not is_out:
                # An hourly feed's last report is too old to be read some minutes before its next one comes.
                troubles[place] = trouble
            elif trouble and trouble.is_told:
                troubles[place] = trouble.unseen()
        return troubles

    def _judgement_is_due(self, source: str, progress: Progress) -> datetime:
        if progress.seen_at:
            return progress.seen_at + self._interval(source)
        needed = [source, products.RAIN_FORECAST.key] if source == RAIN else [source]
        have_come = [key for key in map(self.feeds.stand_in_for, needed) if self.feeds.newest(key)]
        # The rain's first cycle has its time to come, for as long as its files keep coming.
        is_spinning_up = source == RAIN and self.feeds.stand_in_for(RAIN) in have_come
        first_is_due = progress.in_use_since + _SPIN_UP if is_spinning_up else progress.in_use_since
        return min([first_is_due, *(self.feeds.next_is_due(key, self.started_at) for key in have_come)])

    def _interval(self, source: str) -> timedelta:
        """Return how often a cycle is judged with a source. The rain's needs a forecast, which may come less often."""
        interval = self.feeds.interval(self.feeds.stand_in_for(source))
        forecasts = self.feeds.rhythms.get(self.feeds.stand_in_for(products.RAIN_FORECAST.key))
        if source == RAIN and forecasts and forecasts.steady_interval:
            return max(interval, forecasts.steady_interval)
        return interval


def _judged_with(source: str, report: CycleReport) -> Iterator[tuple[datetime, datetime]]:
    """Yield the base time of each of a source's analyses with which a report was judged, and when it was."""
    if source == RAIN:
        if report.rainband and report.rainband.is_judged:
            yield report.base_time, report.rainband.judged_at
        return
    for assessment in report.warnings.values():
        # A map says nothing of any place until the table of stations has come.
        if Input(product=STATIONS) in assessment.inputs.missing:
            continue
        for used in assessment.inputs.used:
            if used.base_time and used.product.partition(".")[0] == source:
                yield used.base_time, assessment.judged_at


def _never_judged(health: Health, usual: dict[str, set[str]], surveys: dict[str, Survey]) -> dict[str, tuple[str, ...]]:
    never_judged = dict(health.never_judged)
    for judgement, found in surveys.items():
        if judgement not in (RAINBAND, RISK) and not found.judged <= usual[judgement]:
            never_judged[judgement] = areas_of(judgement).all_but(usual[judgement] | found.judged)
    return never_judged


def _feed_notices(before: Health, after: Health, feeds: Feeds) -> Iterator[FeedNotice]:
    """Maps that come but have never been judged lack their table of stations, which is then overdue too."""
    begun, ended = news(before.overdue, after.overdue)
    late = {key: feeds.newest(key) for key in begun}
    if AMEDAS in news(before.outages, after.outages)[0] and feeds.newest(AMEDAS) and not after.progress[AMEDAS].cycle:
        late[STATIONS] = None
    back = {key: newest for key in ended if key in feeds.watched and (newest := feeds.newest(key))}
    if late or back:
        yield FeedNotice(overdue=late, back=back)


def _source_notices(before: Health, after: Health) -> Iterator[Outage]:
    """A source's notices go to the municipalities that have been judged with it, or else to everyone."""
    begun, ended = news(before.outages, after.outages)
    for source in (*begun, *ended):
        progress = after.progress.get(source)
        judgement = next(each for each, sources in SOURCES_OF.items() if source in sources)
        yield Outage(
            cause=Lack(source),
            is_over=source in ended,
            is_in_use=progress is not None,
            is_of_whole_feed=True,
            places=tuple(sorted(after.usually_judged(judgement))),
            base_time=progress.cycle if progress else None,
        )


def _place_notices(before: Health, after: Health, surveys: dict[str, Survey]) -> Iterator[Outage]:
    for judgement, found in surveys.items():
        begun, ended = news(before.lost.get(judgement, {}), after.lost.get(judgement, {}))
        places = defaultdict(list)
        for place, trouble in (begun | ended).items():
            places[trouble.cause, place in ended].append(place)
        for (cause, is_over), codes in places.items():
            yield Outage(cause=Lack(cause), is_over=is_over, places=tuple(codes), base_time=found.base_time)
