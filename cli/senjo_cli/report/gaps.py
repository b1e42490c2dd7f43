"""Finds when and where senjo could not judge, so that a report's silence is not taken for safety."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.seas import built_in_seas
from senjo.hazards.kinds import MARINE_FAMILIES
from senjo.rainband.evidence import RainbandKind
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport
from senjo.reports.inputs_used import Inputs
from senjo.rhythm import usual_interval
from senjo.sites.findings import SITE
from senjo.times import CYCLE
from senjo_cli.outputs.spells import Track
from senjo_cli.report.subject import Period, Subject

RAINBAND = "rainband"
"""The two kinds of rainband bulletin are judged together, under this name."""
# A cycle's files come some minutes after its base time, so the newest cycles of a period are not yet missing (ours).
_STILL_TO_COME = 2 * CYCLE


class _Cycle(NamedTuple):
    """How far one cycle judged one hazard."""

    base_time: datetime
    unjudged: frozenset[str]
    missing: frozenset[str]
    """The keys of the products that it lacked."""


@dataclass(frozen=True, kw_only=True)
class Gap:
    """A time in which one hazard could not be judged in some places."""

    hazard: str
    start: datetime
    end: datetime
    places: frozenset[str]
    """The codes of the areas, or the names of the sites."""
    missing: frozenset[str] = frozenset()
    """The keys of the products that its cycles lacked."""
    has_cycles: bool = True
    """False if the hazard has no cycle at all in that time."""


def judged_under(track: Track) -> str:
    """Return the hazard under which a track's gaps are listed.

    That is the track's own hazard, except that a rainband's forecast and occurrence both come under `rainband`.
    """
    return RAINBAND if track.hazard in list(RainbandKind) else track.hazard


class Gaps:
    """Collects how far each cycle judged a subject. The reports must come oldest first."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._cycles: dict[str, list[_Cycle]] = defaultdict(list)
        self.judged: dict[str, set[str]] = defaultdict(set)
        """By hazard, the places that some cycle judged."""
        self._places: dict[str, set[str]] = defaultdict(set)
        """By hazard, all the subject's places that it could be judged in."""
        self._expected: dict[str, set[str]] = defaultdict(set)
        """By hazard, the places that had a level."""
        self._places[RAINBAND] = set(filter(subject.has_area, built_in_areas()[AreaLevel.SUBDIVISION]))

    def add(self, report: CycleReport) -> None:
        """Note where one cycle judged each hazard."""
        if rainband := report.rainband:
            judged = self._places[RAINBAND] - rainband.areas_not_judged(rainband.rules)
            self._note(RAINBAND, report.base_time, self._places[RAINBAND], judged, rainband.inputs)
        for hazard, assessment in report.warnings.items():
            if sites := assessment.sites:
                names = set(filter(self._subject.has_site, sites.groups()))
                judged = set(filter(sites.is_judged, names))
                self._note(hazard, report.base_time, names, judged, assessment.inputs)
            else:
                self._note_towns(hazard, report.base_time, assessment)

    def expect(self, tracks: Iterable[Track]) -> None:
        """Note that each of these tracks, which had a level in the period, should have been judged throughout.

        Its place then gets a gap even if its data stopped before the period, so that no cycle in the period judged it.
        """
        for track in tracks:
            self._expected[judged_under(track)].add(track.place)

    def never_judged(self) -> dict[str, set[str]]:
        """Return, by hazard, the subject's places that no cycle judged and that had no level.

        A hazard that had no cycle at all is left out, except for the rainband.
        """
        never = {hazard: places - self._watched(hazard) for hazard, places in self._places.items()}
        return {hazard: places for hazard, places in never.items() if places}

    def during(self, period: Period, *, has_every_site_cycle: bool) -> list[Gap]:
        """List the gaps of a period, in order of their start. A place that was never judged has none.

        `has_every_site_cycle` is False for a replay, which keeps only some of the sites' cycles. An absent cycle then
        proves nothing, so no gaps are listed for sites.
        """
        gaps: list[Gap] = []
        for hazard in self._cycles.keys() | self._expected.keys():
            if self._watched(hazard) and (has_every_site_cycle or hazard != SITE):
                gaps += _joined(self._gaps_of(hazard, period))
        return sorted(gaps, key=lambda gap: (gap.start, gap.hazard))

    def _watched(self, hazard: str) -> frozenset[str]:
        """Return the places in which a hazard is known to be judged when all is well."""
        return frozenset(self.judged[hazard] | self._expected[hazard])

    def _note_towns(self, hazard: str, base_time: datetime, assessment: Assessment) -> None:
        """Note which of the subject's municipalities, or sea areas, one cycle of a hazard judged in full."""
        areas = built_in_seas() if hazard in MARINE_FAMILIES else built_in_areas()
        towns = self._places[hazard]
        if not towns:
            # The subject's towns are the same in every cycle, so they are worked out only for the first.
            towns = set(filter(self._subject.has_area, areas[AreaLevel.MUNICIPALITY]))
        # A town that meets one level counts as judged. If missing input could hide a higher one, it has a gap too.
        self.judged[hazard] |= towns & set(assessment.meeting)
        in_doubt = {town for town, finding in assessment.areas.items() if finding.undecided}
        judged_in_full = (towns & areas.outside(assessment.not_judged)) - in_doubt
        self._note(hazard, base_time, towns, judged_in_full, assessment.inputs)

    def _note(self, hazard: str, base_time: datetime, places: set[str], judged: set[str], inputs: Inputs) -> None:
        """Record one cycle of a hazard: the `places` it should have judged, those it `judged`, and what it lacked."""
        self._places[hazard] |= places
        self.judged[hazard] |= judged
        missing = frozenset(each.product_key for each in inputs.missing)
        self._cycles[hazard].append(_Cycle(base_time, frozenset(places - judged), missing))

    def _gaps_of(self, hazard: str, period: Period) -> Iterator[Gap]:
        """Yield a gap for each of a hazard's cycles that left places unjudged, and for each time without a cycle."""
        cycles = self._cycles[hazard]
        interval = usual_interval(cycle.base_time for cycle in cycles)
        watched = self._watched(hazard)
        covered_until = period.since
        # The period may start between two cycles. The wait for its first cycle is then no gap.
        if cycles and cycles[0].base_time - period.since < interval:
            covered_until = cycles[0].base_time
        for cycle in cycles:
            if cycle.base_time > covered_until:
                yield Gap(hazard=hazard, start=covered_until, end=cycle.base_time, places=watched, has_cycles=False)
            covered_until = min(cycle.base_time + interval, period.until)
            if places := cycle.unjudged & watched:
                yield Gap(hazard=hazard, start=cycle.base_time, end=covered_until, places=places, missing=cycle.missing)
        # The newest cycles may only be waiting for their files, so a short time at the end is no gap.
        if period.until - covered_until > _STILL_TO_COME:
            yield Gap(hazard=hazard, start=covered_until, end=period.until, places=watched, has_cycles=False)


def _joined(gaps: Iterator[Gap]) -> list[Gap]:
    """Join one hazard's gaps where one follows straight on from another, in the same places."""
    joined: list[Gap] = []
    for gap in gaps:
        last = joined[-1] if joined else None
        if last and last.end >= gap.start and (last.places, last.has_cycles) == (gap.places, gap.has_cycles):
            joined[-1] = replace(last, end=gap.end, missing=last.missing | gap.missing)
        else:
            joined.append(gap)
    return joined
