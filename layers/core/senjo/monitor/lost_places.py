"""Which places the newest reports could not judge although their job is running. All of this is ours.

Such a place is called lost. A survey reads the recent reports, and says which places are lost and which are judged.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import TypeVar

from senjo import products
from senjo.grid.areas import AreaLevel, Areas, built_in_areas
from senjo.grid.seas import area_table_for, built_in_seas
from senjo.hazards.evidence import Finding
from senjo.hazards.kinds import MARINE_FAMILIES, WEATHER_FAMILIES, Family, Telegram
from senjo.jobs.table import RAINBAND, WEATHER
from senjo.products import AMEDAS
from senjo.rainband.settings import RainbandSettings
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport, rainband_reports
from senjo.reports.rainband_report import RainbandReport
from senjo.times import CYCLE, MINUTE

Report = TypeVar("Report", CycleReport, RainbandReport)

RISK = "risk"

# A cycle's risk files have all had time to come when the next cycle's analysis is due.
_RISK_HAS_COME = CYCLE + products.RAIN.delay
# A cycle's index files come within this of each other. Between two of them, a municipality may seem to have a hole.
_SETTLES_IN = 2 * MINUTE


@dataclass(frozen=True)
class Survey:
    """What one judgement's newest report says of each place. Of a place in neither group it says nothing."""

    base_time: datetime | None = None
    """None if no recent report can tell."""
    judged_at: datetime | None = None
    lost: dict[str, str] = field(default_factory=dict)
    """The places that lack their data, each with the product that it lacks."""
    judged: frozenset[str] = frozenset()


@dataclass(frozen=True)
class SurveyInputs:
    """What a survey looks at."""

    reports: Sequence[CycleReport]
    """The recent reports, oldest first."""
    judged_before: Collection[str]
    """The municipalities or sea areas that the judgement has judged before."""
    settings: RainbandSettings
    now: datetime


@dataclass(frozen=True, kw_only=True)
class WatchedJudgement:
    """One judgement that is watched place by place."""

    sources: tuple[str, ...]
    """The products that it can't do without."""
    survey: Callable[[SurveyInputs], Survey]
    areas: Callable[[], Areas] = built_in_areas
    remembers_places: bool = True
    """It judges only the places that have criteria and data, so the watchdog remembers which it has judged."""


def _survey_rainband_rain(inputs: SurveyInputs) -> Survey:
    """Say which subdivisions had the rain to be judged for rainbands, in the newest cycle that has its forecast.

    One is lost, which means that it can't be judged, while a large part of it has no rain data. One that lies outside
    the feed is neither lost nor judged.
    """
    report = _newest(rainband_reports(inputs.reports), lambda report: report.has_forecast)
    if report is None:
        return Survey()
    judged = _subdivisions().difference(report.areas_in_holes, report.areas_outside_feed)
    causes = dict.fromkeys(report.areas_in_holes, products.RAIN.key)
    return Survey(report.base_time, report.judged_at, lost=causes, judged=judged)


def _survey_rainband_risk(inputs: SurveyInputs) -> Survey:
    """Say which subdivisions could not be judged on the rainband's criterion 4, and which could.

    One is lost when a band over it meets criteria 1 to 3, and the risk data for criterion 4 is overdue.
    """
    reports = rainband_reports(inputs.reports)
    settings = inputs.settings
    report = _newest(reports, lambda report: inputs.now - report.base_time >= _RISK_HAS_COME)
    if report is None:
        return Survey()
    # `report` is old enough for its risk files to have come, so a risk that it does not know is overdue. But an area is
    # not lost if the very latest report knows its risk again.
    latest = reports[-1]
    known_again = _areas_of_known_risk(latest, settings) - latest.areas_of_unknown_risk(settings)
    unknown = report.areas_of_unknown_risk(settings) - known_again
    # Without rain data no band is found, though one may still be there. So then no area counts as judged.
    # It is enough that the cycle before `report`, or any since, had its rain.
    cycle_before = report.base_time - CYCLE
    has_rain_data = any(each.is_judged for each in reports if each.base_time >= cycle_before)
    judged = _subdivisions() - unknown if has_rain_data else frozenset()
    causes = dict.fromkeys(sorted(unknown), RISK)
    return Survey(report.base_time, report.judged_at, lost=causes, judged=judged)


def _subdivisions() -> frozenset[str]:
    """Return the codes of all the subdivisions."""
    return frozenset(built_in_areas()[AreaLevel.SUBDIVISION])


def _areas_of_known_risk(report: RainbandReport, settings: RainbandSettings) -> set[str]:
    """Return the areas that lie under a band which meets criteria 1 to 3, and had the data to judge criterion 4."""
    # The risk is known where criterion 4 is met, as it is in an area that meets all the criteria.
    known = {area.area for area in report.areas if area.meets}
    for band in report.bands:
        meets_criteria_1_to_3 = band.may_occur(settings) or band.may_be_forecast(settings)
        if meets_criteria_1_to_3:
            # It is also known where criterion 4 is unmet: in the areas under the band, less the met and the unknown.
            unmet = set(band.over).difference(band.risk.areas, band.risk.unknown_areas)
            known.update(unmet)
    return known


def _survey_rain_or_landslide_warnings(family: Family, inputs: SurveyInputs) -> Survey:
    """Say which municipalities the rain warnings, or the landslide warnings, could not judge. `family` says which.

    A municipality that has thresholds but was not judged is lost if it was judged before, or if its finding says that
    missing values could hide a warning. Any other has never been served by this feed, and so has lost nothing.
    """

    def has_settled(report: CycleReport) -> bool:
        """Say whether the report has this family's assessment, and no more of its index files are expected."""
        assessment = report.warnings.get(family)
        if assessment is None or assessment.awaits_input:
            return False
        return inputs.now - assessment.judged_at >= _SETTLES_IN

    report = _newest(inputs.reports, has_settled)
    if report is None:
        return Survey()
    assessment = report.warnings[family]
    # `not_judged` may name whole regions. The municipalities that lie outside all that it names were judged.
    judged = built_in_areas().outside(assessment.not_judged)
    lacking_values = {town for town, finding in assessment.areas.items() if finding.undecided}
    judged_before_or_lacking = lacking_values.union(inputs.judged_before)
    should_be_judged = _with_criteria([assessment]) & judged_before_or_lacking
    lost = sorted(should_be_judged - judged)
    causes = {town: _index_lacked(family, assessment.areas.get(town)) for town in lost}
    return Survey(report.base_time, assessment.judged_at, lost=causes, judged=judged)


def _index_lacked(family: Family, finding: Finding | None) -> str:
    """Return the index to blame for a municipality that could not be judged: `surface`, `basin` or `soil`.

    The notice names just one, so this is the family's index whose analysis covers least of the municipality. If
    `finding` does not tell, it is `surface` for the rain warnings and `soil` for the landslide warnings.
    """
    indices = JUDGEMENTS[family].sources
    if finding is None:
        return indices[0]
    fraction_covered = {}
    for source, coverage in finding.coverage.items():
        if source.name in indices and not source.is_forecast:
            # Of the municipality's rows in the threshold tables, the index has a value for `known`.
            fraction_covered[source.name.value] = coverage.known / coverage.rows
    return min(fraction_covered, key=lambda index: fraction_covered[index], default=indices[0])


def _survey_weather(families: Sequence[Family], inputs: SurveyInputs) -> Survey:
    """Say which places the weather's newest report judged, and which it could not for want of data.

    `families` are all those of the land, or all those of the sea. A place with criteria is lost when some family used
    to be judged there, and now none is.
    """
    areas = families[0].areas  # They share one table of areas: the land's or the sea's.
    report = _newest(inputs.reports, lambda report: any(family in report.warnings for family in families))
    if report is None:
        return Survey()
    # The weather's families are all judged at once, so a report that has one has them all, with one `judged_at`.
    assessments = [report.warnings[family] for family in families]
    # A place is judged if any one family has judged it.
    judged = frozenset(town for assessment in assessments for town in areas.outside(assessment.not_judged))
    should_be_judged = _with_criteria(assessments).intersection(inputs.judged_before)
    lost = sorted(should_be_judged - judged)
    causes = dict.fromkeys(lost, WEATHER)
    return Survey(report.base_time, assessments[0].judged_at, lost=causes, judged=judged)


def _with_criteria(assessments: Iterable[Assessment]) -> set[str]:
    """Return the municipalities, or sea areas, that have criteria in any of these assessments.

    Only these can be lost: a place whose criteria were taken away is not judged, but lacks no data.
    """
    codes = {code for assessment in assessments for code in assessment.areas_with_criteria}
    # A code may be that of a larger area, such as a region, and then stands for every municipality in it.
    return {town for code in codes for town in area_table_for(code).municipalities_in(code)}


def _newest(reports: Sequence[Report], counts: Callable[[Report], bool]) -> Report | None:
    """Return the newest report for which `counts` is true, or None. The reports are oldest first."""
    return next(filter(counts, reversed(reports)), None)


_LAND_WEATHER = tuple(family for family in WEATHER_FAMILIES if not family.is_marine)

JUDGEMENTS: dict[str, WatchedJudgement] = {
    RAINBAND: WatchedJudgement(sources=(products.RAIN.key,), survey=_survey_rainband_rain, remembers_places=False),
    RISK: WatchedJudgement(sources=(products.RAIN.key,), survey=_survey_rainband_risk, remembers_places=False),
    Family.RAIN: WatchedJudgement(
        sources=(products.SURFACE.key, products.BASIN.key),
        survey=partial(_survey_rain_or_landslide_warnings, Family.RAIN),
    ),
    Family.LANDSLIDE: WatchedJudgement(
        sources=(products.SOIL.key,), survey=partial(_survey_rain_or_landslide_warnings, Family.LANDSLIDE)
    ),
    WEATHER: WatchedJudgement(sources=(AMEDAS,), survey=partial(_survey_weather, _LAND_WEATHER)),
    Telegram.MARINE: WatchedJudgement(
        sources=(), survey=partial(_survey_weather, MARINE_FAMILIES), areas=built_in_seas
    ),
}
"""Each judgement that is watched, under the name by which the watchdog's state knows it."""
