"""Why a place is not judged, or its warning is unconfirmed, for the situation page. It is read from the reports."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from senjo import products
from senjo.grid.areas import Areas, built_in_areas
from senjo.hazards.coverage import IndexName, Source
from senjo.hazards.kinds import WEATHER_FAMILIES, Family
from senjo.jobs.sources.risk_inputs import RISK_PRODUCTS
from senjo.jobs.table import RAINBAND, WEATHER
from senjo.maps.page_places import Reason, Unknown
from senjo.rainband.evidence import RiskEvidence
from senjo.reports.assessment import Assessment
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.state_file import AreaState, AreaStatus, Situation
from senjo.sites.findings import SITE

_SOIL_RATIO = "soil_ratio"
_ANALYSES = {
    IndexName.SURFACE: products.SURFACE.key,
    IndexName.BASIN: products.BASIN.key,
    IndexName.COMPOUND: products.BASIN.key,
    IndexName.SOIL: products.SOIL.key,
    IndexName.RAIN: products.RAIN.key,
    IndexName.GAUGE: products.AMEDAS,
}
_FORECASTS = {
    IndexName.SURFACE: products.SURFACE_FORECAST.key,
    IndexName.BASIN: products.BASIN_FORECAST.key,
    IndexName.COMPOUND: products.BASIN_FORECAST.key,
    IndexName.SOIL: products.SOIL_FORECAST.key,
    IndexName.RAIN: products.RAIN_FORECAST.key,
}
_INDEX_OF_TABLE = {"1_1": products.SURFACE.key, "1_2": products.BASIN.key}


class _Why(NamedTuple):
    """A reason, and the keys of the inputs that it is about."""

    reason: Reason
    inputs: tuple[str, ...] = ()


def unknown_by_kind(
    situation: Situation, rainband: RainbandReport | None, assessments: Mapping[str, Assessment]
) -> dict[str, list[Unknown]]:
    """Say why places are not judged, or not in full: for rainbands, for each family of warnings and for record rain.

    `rainband` and `assessments` are the judgements that the situation rests on. The assessments and the result are
    both by kind, such as `rainband` or `record_rain`. The user's sites are left out, since `site_list` explains them.
    """
    # By family, the places in which only missing data keeps a warning in force.
    unconfirmed: dict[str, set[str]] = defaultdict(set)
    for warning in situation.warnings:
        if warning.unconfirmed:
            unconfirmed[warning.kind].add(warning.area)

    unknown = {RAINBAND: _rainband_unknowns(situation, rainband)}
    for kind, assessment in assessments.items():
        if kind != SITE:
            unknown[kind] = _assessment_unknowns(kind, assessment, unconfirmed.get(kind, set()))
    # A family that has not been judged lately has no assessment, but may still have such warnings.
    for kind, places in unconfirmed.items():
        if kind not in assessments:
            unknown[kind] = [Unknown(areas=tuple(sorted(places)), reason=Reason.NO_RECENT_CYCLE)]
    return unknown


def risk_lacks(report: RainbandReport) -> dict[str, tuple[str, ...]]:
    """Return, by subdivision, the keys of the inputs whose missing data leaves criterion 4 unknown there."""
    lacks: dict[str, set[str]] = defaultdict(set)
    for band in report.bands + report.small_bands:
        keys = _risk_inputs_lacked(band.risk)
        for area in band.risk.unknown_areas:
            lacks[area].update(keys)
    return {area: tuple(sorted(keys)) for area, keys in lacks.items()}


def _risk_inputs_lacked(risk: RiskEvidence) -> list[str]:
    """Return the keys of the inputs that lack data under one band, such as `flood_risk` or `soil_ratio`."""
    # `risk.unknown` is what the whole band lacks. If that is nothing, blame the hazards that some cells lack.
    lacking = list(risk.unknown)
    if not lacking:
        lacking.extend(hazard for hazard, cell_count in risk.cells_without_value.items() if cell_count > 0)
    keys = []
    for hazard_or_soil in lacking:
        if hazard_or_soil == "soil_ratio":
            keys.append(_SOIL_RATIO)
        else:
            # Either of two products can give a hazard's risk. The first is the hazard's own analysis.
            own_analysis = RISK_PRODUCTS[hazard_or_soil][0]
            keys.append(own_analysis.key)
    return keys


def _rainband_unknowns(situation: Situation, report: RainbandReport | None) -> list[Unknown]:
    """Gather the subdivisions that are not judged for rainbands, by reason."""
    lacks_of_risk = {}
    if report:
        in_doubt = report.areas_of_unknown_risk(report.rules)
        lacks_of_risk = {area: keys for area, keys in risk_lacks(report).items() if area in in_doubt}
    by_why = defaultdict(list)
    for area, state in situation.areas.items():
        if state.status is AreaStatus.NOT_JUDGED:
            by_why[_why_no_rainband(area, state, report, lacks_of_risk)].append(area)
    return [Unknown(areas=tuple(areas), reason=why.reason, inputs=why.inputs) for why, areas in by_why.items()]


def _why_no_rainband(
    area: str, state: AreaState, report: RainbandReport | None, lacks_of_risk: Mapping[str, tuple[str, ...]]
) -> _Why:
    """Say why one subdivision is not judged for rainbands. If several reasons apply, the most sweeping is given.

    `lacks_of_risk` has, for each subdivision whose criterion 4 is unknown, the keys of the inputs to blame.
    """
    if report is None:
        return _Why(Reason.NO_RECENT_CYCLE)
    if state.withdrawn and any(each.area == area and each.meets for each in report.areas):
        # It still meets the criteria, but its bulletin was withdrawn, so the input is not to be believed.
        return _Why(Reason.WITHDRAWN)
    if area in report.areas_outside_feed:
        return _Why(Reason.OUTSIDE_FEED)
    if area in report.areas_in_holes:  # A large part of it has no rain data.
        return _Why(Reason.HOLE, (products.RAIN.key,))
    missing = {each.product_key for each in report.inputs.missing}
    if report.is_judged and area in lacks_of_risk:
        # The soil ratio is no product that a report could list as missing, so its lack always counts as an absence.
        return _blame_inputs(lacks_of_risk[area], missing | {_SOIL_RATIO})
    if report.is_judged and area in report.areas_lacking_rain:  # A smaller hole lies in it, or could hide a band.
        return _Why(Reason.HOLE, (products.RAIN.key,))
    return _Why(Reason.NO_INPUT, _rain_lacked(report))


def _rain_lacked(report: RainbandReport) -> tuple[str, ...]:
    """Return the keys of the rain that a cycle lacks: the analysis, the forecast or both.

    If it has every total from now on, what it lacks is an older analysis.
    """
    lacked = set()
    for valid_time in report.valid_times:
        if valid_time.lead_min < 0:
            continue
        for hour_end in valid_time.lacks:
            product = products.RAIN_FORECAST if hour_end > report.base_time else products.RAIN
            lacked.add(product.key)
    if not lacked:
        return (products.RAIN.key,)
    return tuple(sorted(lacked))


def _assessment_unknowns(kind: str, assessment: Assessment, unconfirmed: set[str]) -> list[Unknown]:
    """Gather by reason the places that one family, or record rain, did not judge in full.

    `unconfirmed` are the places in which only missing data keeps its warning in force.
    """
    areas = Family(kind).areas if kind in WEATHER_FAMILIES else built_in_areas()
    undecided = {place for place, finding in assessment.areas.items() if finding.undecided}
    in_doubt = undecided | unconfirmed
    # A place in doubt has a finding or a warning in force, so it counts as having criteria.
    with_criteria = _places_in(assessment.areas_with_criteria, areas) | in_doubt
    not_judged_in_full = _places_in(assessment.not_judged, areas) | in_doubt
    missing = {each.product_key for each in assessment.inputs.missing}

    by_why = defaultdict(list)
    for place in sorted(not_judged_in_full):
        if place not in with_criteria:
            why = _Why(Reason.NO_CRITERIA)
        elif kind in WEATHER_FAMILIES:
            why = _Why(Reason.NO_INPUT, (WEATHER,))
        else:
            why = _why_no_index(place, assessment, missing)
        by_why[why].append(place)

    unknowns = []
    for why, places in by_why.items():
        # "All but the other places" gives these same places in fewer codes, such as one code for a whole region.
        other_places = areas.outside(places)
        unknowns.append(Unknown(areas=areas.all_but(other_places), reason=why.reason, inputs=why.inputs))
    return unknowns


def _why_no_index(town: str, assessment: Assessment, missing: Collection[str]) -> _Why:
    """Say why a municipality with thresholds is not judged in full. `missing` are the inputs that have not come."""
    finding = assessment.areas.get(town)
    coverage = finding.coverage if finding else {}
    lacking = [source for source, covered in coverage.items() if covered.lacking]
    lacking_analyses = [source for source in lacking if not source.is_forecast]
    if lacking_analyses:
        keys = {_key_of(source) for source in lacking_analyses}
    elif lacking:
        # A forecast may be absent with nothing wrong, so it is blamed only if every analysis is whole.
        keys = {_key_of(source) for source in lacking}
    else:
        # A municipality with no value at all has no finding to say what it lacks.
        keys = _analyses_needed(town, assessment)
    why = _blame_inputs(keys, missing)
    if assessment.awaits_input and why.reason is Reason.NO_INPUT:
        return _Why(Reason.AWAITED, why.inputs)
    return why


def _analyses_needed(town: str, assessment: Assessment) -> set[str]:
    """Return the keys of the analyses that are needed to judge a municipality.

    They are those that the assessment used or found missing. An index is left out if the municipality's region has no
    table of thresholds for it.
    """
    asked_for = {each.product_key for each in (*assessment.inputs.used, *assessment.inputs.missing)}
    tables_lacked = assessment.lacks_tables.get(built_in_areas().region_of_municipality(town), ())
    without_table = {key for number, key in _INDEX_OF_TABLE.items() if number in tables_lacked}
    return (asked_for & set(_ANALYSES.values())) - without_table


def _blame_inputs(keys: Collection[str], missing: Collection[str]) -> _Why:
    """Say what is wrong with the inputs (`keys`) from which a place got too few values.

    If any of them have not come (`missing`), only those are blamed. If all have come, they must have holes there.
    """
    absent = sorted(key for key in keys if key in missing)
    if absent:
        return _Why(Reason.NO_INPUT, tuple(absent))
    return _Why(Reason.HOLE, tuple(sorted(keys)))


def _key_of(source: Source) -> str:
    """Return the key of the input behind a source of values, such as `basin_forecast`."""
    return _FORECASTS[source.name] if source.is_forecast else _ANALYSES[source.name]


def _places_in(codes: Collection[str], areas: Areas) -> set[str]:
    """Return the municipalities, or sea areas, that lie in these areas of any level."""
    return {place for code in codes for place in areas.municipalities_in(code)}
