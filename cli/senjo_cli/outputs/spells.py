"""Works out what was in force, where, from when and until when. `senjo report` and `explain --at` both go by this.

The messages are the record, since they have the withdrawals that come between cycles. Until a hazard's first message
in a place, the cycle reports say what already stood there.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from senjo.bulletins.rainband_wording import RAINBAND_LEVEL, RAINBAND_WORDING
from senjo.bulletins.record_rain_message import LEVEL as RECORD_RAIN_LEVEL
from senjo.bulletins.record_rain_message import NAME as RECORD_RAIN_NAME
from senjo.hazards.kinds import BY_NAME, KINDS
from senjo.hazards.record_rain import RECORD_RAIN
from senjo.hazards.settings import WarningSettings
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.region_state import quiet_period
from senjo.rainband.settings import RainbandSettings
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport
from senjo.sites.findings import SITE
from senjo.sites.news import Change
from senjo.times import HOUR, MINUTE
from senjo_cli.outputs.kept_messages import KeptMessage

MESSAGES_LOOKED_BACK = 72 * HOUR
"""The messages of this long before a period are read too, for what was in force as it began."""
MESSAGES_LOOKED_AHEAD = 3 * HOUR
"""A cycle's messages are issued after its base time, so those of this long after a period are read too."""

_CHANGES_OF_LEVEL = (Change.RAISED, Change.LOWERED, Change.RELEASED, Change.WITHDRAWN)
# These say why a cycle changed nothing, and not what is in force.
_NO_NEWS = ("withdrawn", "too_old")
_KINDS_WITH_A_QUIET_PERIOD = (*RainbandKind, RECORD_RAIN)


class Track(NamedTuple):
    """One hazard in one place. It has at most one level at a time."""

    place: str
    """An area's code, or a site's name."""
    hazard: str
    """A family of warnings, a kind of rainband bulletin, `record_rain` or `site`."""


@dataclass(frozen=True, kw_only=True)
class Spell:
    """One level, for as long as it stood."""

    track: Track
    level: int
    name: str
    """JMA's name for the warning or the bulletin, or the user's label for a site's level."""
    start: datetime
    began_earlier: bool = False
    """It already stood at `start`, and nothing that was read says since when."""
    end: datetime | None = None
    """None if nothing that was read ends it."""
    withdrawal: KeptMessage | None = None
    """The message that ended it, if that is a withdrawal."""

    def stands_at(self, time: datetime) -> bool:
        """Say whether the spell's level is in force at a time. The spell's start counts, and its end does not."""
        return self.start <= time and (self.end is None or time < self.end)

    def repeats(self, earlier: "Spell") -> bool:
        """Say whether this has the same level, name and end as an earlier spell. Two levels may share a name."""
        return (self.level, self.name, self.end) == (earlier.level, earlier.name, earlier.end)


class Spells:
    """Collects what reports and messages say of each track, and then joins that into spells.

    Each piece of news is held as the spell that it would start. One of level 0 only ends the spell before it.
    """

    def __init__(self, is_wanted: Callable[[Track], bool]) -> None:
        self._is_wanted = is_wanted
        self._reported: dict[Track, list[Spell]] = defaultdict(list)
        # These two defaults give way to the settings of the newest report that has been added.
        self._rainband_settings = RainbandSettings()
        self._record_rain_quiet = WarningSettings().record_rain_quiet_min * MINUTE

    def add(self, report: CycleReport) -> None:
        """Note what a cycle left in force in each track. The reports must come oldest first.

        The report's settings are kept too, since they give the length of a rainband's or record rain's spell.
        """
        self._rainband_settings = report.heading.rules
        if minutes := report.heading.settings.get("warnings.record_rain_quiet_min"):
            self._record_rain_quiet = minutes * MINUTE
        for news in self._news_in_report(report):
            earlier = self._reported[news.track]
            # Most cycles only repeat the one before, so only a change is kept.
            if not earlier or not news.repeats(earlier[-1]):
                earlier.append(news)

    def joined_with(self, messages: Iterable[KeptMessage]) -> list[Spell]:
        """Join the added reports with these messages, and return the spells in order of their start.

        The messages must be in order of issue. Only they record withdrawals, so a track follows the reports until its
        first message, and from then on the messages alone.
        """
        told: dict[Track, list[Spell]] = defaultdict(list)
        for message in messages:
            for news in self._news_in_message(message):
                if self._is_wanted(news.track):
                    told[news.track].append(news)

        spells = []
        for track in self._reported.keys() | told.keys():
            reported = self._reported.get(track, [])
            if track in told:
                first_told_at = told[track][0].start
                reported = [news for news in reported if news.start < first_told_at]
            spells += _join([*reported, *told.get(track, [])])
        return sorted(spells, key=lambda spell: (spell.start, spell.track))

    def _news_in_report(self, report: CycleReport) -> Iterator[Spell]:
        """Yield, as spells, what a cycle's decisions leave in force in the wanted tracks. Level 0 means nothing."""
        rainband_decisions = report.rainband.decisions if report.rainband else ()
        for decision in rainband_decisions:
            track = Track(decision.area, decision.kind)
            if decision.quiet_until and self._is_wanted(track):
                origin = decision.quiet_until - quiet_period(decision.kind, self._rainband_settings)
                yield self._spell_of_naming(track, origin)
        for hazard, assessment in report.warnings.items():
            yield from self._news_of_towns(hazard, assessment, report.base_time)
            yield from self._news_of_sites(assessment, report.base_time)

    def _news_of_towns(self, hazard: str, assessment: Assessment, base_time: datetime) -> Iterator[Spell]:
        """Yield, as a spell, what a cycle's decision leaves in force in each wanted municipality or sea area.

        `hazard` is a family of warnings, or record rain. Level 0 means that nothing is in force.
        """
        for decision in assessment.decisions or ():
            track = Track(decision.area, hazard)
            if decision.outcome in _NO_NEWS or not self._is_wanted(track):
                continue
            if hazard == RECORD_RAIN and decision.until:
                yield self._spell_of_naming(track, decision.until - self._record_rain_quiet)
            elif decision.kind in KINDS:
                kind = KINDS[decision.kind]
                began_earlier = decision.outcome in ("continued", "held")
                yield Spell(track=track, level=kind.level, name=kind.name, start=base_time, began_earlier=began_earlier)
            else:
                yield Spell(track=track, level=0, name="", start=base_time)

    def _news_of_sites(self, assessment: Assessment, base_time: datetime) -> Iterator[Spell]:
        """Yield, as a spell, the level at which a cycle's decision leaves each wanted site. Level 0 means none."""
        if not assessment.sites:
            return
        for name, decision in assessment.sites.decisions.items():
            track = Track(name, SITE)
            if decision.outcome not in _NO_NEWS and self._is_wanted(track):
                start = decision.since or base_time
                yield Spell(track=track, level=decision.level, name=decision.label or "", start=start)

    def _news_in_message(self, message: KeptMessage) -> Iterator[Spell]:
        """Yield a spell for each site or area whose level a message gives. Level 0 ends what was in force there.

        A notice that senjo can't judge, or that a site's level is expected, yields nothing. Nor does a bulletin of a
        kind that has neither levels nor a known quiet period, since nothing says how long it stands.
        """
        time = message.counts_from
        withdrawal = message if message.is_withdrawal else None
        for site in message.sites:
            if site.change in _CHANGES_OF_LEVEL:
                track = Track(site.name, SITE)
                yield Spell(track=track, level=site.level, name=site.label or "", start=time, withdrawal=withdrawal)
        is_bulletin = message.number is not None
        if not is_bulletin:
            return
        for area in message.areas:
            # Only a warning's area has a `kind_name`. The other branches are for a rainband or record rain.
            if area.kind_name:
                yield Spell(
                    track=Track(area.code, KINDS[BY_NAME[area.kind_name]].family),
                    level=area.level or 0,
                    name=area.kind_name,
                    start=time,
                    began_earlier=not area.has_changed,
                    withdrawal=withdrawal,
                )
            elif withdrawal:
                yield Spell(track=Track(area.code, message.kind), level=0, name="", start=time, withdrawal=withdrawal)
            elif message.kind in _KINDS_WITH_A_QUIET_PERIOD:
                yield self._spell_of_naming(Track(area.code, message.kind), area.origin or time)

    def _spell_of_naming(self, track: Track, origin: datetime) -> Spell:
        """Return the spell of a rainband or of record rain. Nothing lifts one: it lasts for its quiet period."""
        if track.hazard == RECORD_RAIN:
            level, name, lasts = RECORD_RAIN_LEVEL, RECORD_RAIN_NAME, self._record_rain_quiet
        else:
            kind = RainbandKind(track.hazard)
            level, name = RAINBAND_LEVEL, RAINBAND_WORDING[kind].name
            lasts = quiet_period(kind, self._rainband_settings)
        return Spell(track=track, level=level, name=name, start=origin, end=origin + lasts)


def _join(pieces: Iterable[Spell]) -> list[Spell]:
    """Join one track's pieces of news, given in order of issue, into spells that don't overlap.

    Each piece is the spell that one report or message would start. If it repeats the level and name in force, it only
    updates that spell's end. Otherwise it ends that spell and, unless its level is 0, starts a new one.
    """
    spells: list[Spell] = []
    time: datetime | None = None
    for piece in pieces:
        # A late cycle has an old base time, but can't take effect earlier than the piece before it.
        time = piece.start if time is None else max(time, piece.start)
        previous = spells[-1] if spells else None
        if previous and previous.stands_at(time):
            if (previous.level, previous.name) == (piece.level, piece.name):
                if piece.end != previous.end:
                    spells[-1] = replace(previous, end=piece.end)
                continue
            spells[-1] = replace(previous, end=time, withdrawal=piece.withdrawal)
        is_already_over = piece.end is not None and piece.end <= time
        if piece.level and not is_already_over:
            spells.append(replace(piece, start=time, withdrawal=None))
    return spells
