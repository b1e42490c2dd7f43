"""Turns the evidence behind one place's warning into the figures that a bulletin quotes."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from senjo.bulletins.figure import Figure, Source
from senjo.bulletins.phrases import clock_from
from senjo.bulletins.place import Place
from senjo.bulletins.warning_change import Change
from senjo.bulletins.warning_wording import INDEX_NAMES
from senjo.checks import Clause
from senjo.conditions import Operator
from senjo.grid.place_names import town_name
from senjo.grid.stations import station_names
from senjo.hazards.causes import EmergencyCause, parse_spot
from senjo.hazards.coverage import IndexName
from senjo.hazards.evidence import Evidence, Measurement
from senjo.hazards.issuance import WarningBulletin
from senjo.hazards.kinds import KINDS, WarningKind
from senjo.hazards.weather.elements import ELEMENTS
from senjo.hazards.weather.measurements import DAILY_ELEMENTS

_TERRAINS = {"plain": "", "mountain": "山沿い", "sea": "海上"}


class _Upgrade(NamedTuple):
    """How to state one of the figures that make a 特別警報 of a warning of the weather."""

    name: str
    unit: str
    operator: Operator = Operator.AT_LEAST
    scale: float = 1


_UPGRADES = {
    "typhoon_pressure_hpa": _Upgrade("台風の中心気圧", "hPa", Operator.AT_MOST),
    "typhoon_wind_ms": _Upgrade("台風の最大風速", "m/s"),
    EmergencyCause.SNOW_EXTENT: _Upgrade("50年に一度の積雪となる面積の割合", "%", scale=100),
}


@dataclass(frozen=True, kw_only=True)
class Reason:
    """Why one place has its warning."""

    place: Place
    spot: str = ""
    """Where in the place, such as 海上 or アメダス白河."""
    figures: tuple[Figure, ...]
    """The deciding one comes first."""
    flags: tuple[str, ...] = ()
    """In words, each condition that has no number, such as thunder."""
    kind_reached: WarningKind
    """The kind that `onset` is of. Under a typhoon, that is the warning which the typhoon upgrades."""
    onset: datetime
    """When its criterion is first met."""

    @property
    def where(self) -> str:
        """The place's name, with the spot if there is one: いわき市（海上）."""
        return f"{self.place.name}（{self.spot}）" if self.spot else self.place.name

    @property
    def has_clock_time(self) -> bool:
        """Whether its onset is a time of day. That of a daily figure, such as the lowest temperature, is not."""
        return not any(figure.is_daily for figure in self.figures)

    @property
    def excess(self) -> float:
        """How far the first and main figure is past its threshold: 0.25 for a wind of 25 m/s against 20.

        A bulletin lists the places with the greater excess first. It is 0 if there are no figures.
        """
        if not self.figures:
            return 0
        deciding = self.figures[0]
        threshold = deciding.threshold or 0
        # Divide by at least 1, since a threshold may be 0, as a temperature for frost can be.
        return abs(deciding.value - threshold) / max(abs(threshold), 1)

    def in_words(self, base_time: datetime) -> list[str]:
        """Write each figure beside its threshold, and then each flag."""
        return [*(figure.text(base_time) for figure in self.figures), *self.flags]


def reason_for(change: Change, bulletin: WarningBulletin) -> Reason | None:
    """Return the figures and the time that justify the warning which a place has after this change.

    Return None if the warning is lifted, or if its criteria are no longer met and it is only waiting to be lowered.
    """
    finding = bulletin.findings.get(change.kind.family, {}).get(change.area)
    if finding is None or change.after is None or finding.kind != change.after or not finding.evidence_met:
        return None
    place = Place(code=change.area, name=town_name(change.area))
    if change.kind.family.is_judged_by_rules:
        return _weather_reason(finding.evidence_met, change.kind, place, bulletin.base_time)
    # Rain and landslides have evidence for each level that is met. The highest, which is in force, comes first.
    evidence = finding.evidence_met[0]
    return Reason(
        place=place,
        figures=_index_figures(evidence, place, bulletin),
        kind_reached=change.kind,
        onset=evidence.onset or evidence.valid_time,
    )


def _index_figures(evidence: Evidence, place: Place, bulletin: WarningBulletin) -> tuple[Figure, ...]:
    """List the figures that a bulletin quotes for a rain or landslide warning.

    The first is the index that met its threshold. The others are given only where they apply: the surface index of a
    compound pair, the count of joined cells and the hour's rain that level 5 needs, and the present value of an index
    that is met in a forecast.
    """

    def figure(
        element: str, name: str, value: float, threshold: float | None, time: datetime, unit: str = ""
    ) -> Figure:
        """Make one figure of this place. Any time after the base time is a forecast."""
        source: Source = "estimated" if bulletin.is_soil_modelled else "analysed"
        if time > bulletin.base_time:
            source = "forecast"
        return Figure(
            element=element,
            name=name,
            value=value,
            unit=unit,
            threshold=threshold,
            source=source,
            time=time,
            place=place,
        )

    # For a compound pair, `evidence.value` is the basin index.
    index = IndexName.BASIN if evidence.index == IndexName.COMPOUND else IndexName(evidence.index)
    time = evidence.valid_time
    figures = [figure(index, INDEX_NAMES[index], evidence.value, evidence.threshold, time)]
    if evidence.surface_value is not None:
        name = INDEX_NAMES[IndexName.SURFACE]
        figures.append(figure(IndexName.SURFACE, name, evidence.surface_value, evidence.surface_threshold, time))
    if evidence.together is not None:
        name = "基準に達する1km格子のまとまり"
        figures.append(figure(Clause.CELLS_TOGETHER, name, evidence.together, evidence.together_needed, time, "個"))
    if evidence.heavy_rain_mm is not None and evidence.heavy_rain_time is not None:
        rain_mm = evidence.heavy_rain_mm
        needed_mm = evidence.heavy_rain_needed_mm
        figures.append(figure(Clause.HEAVY_RAIN, "1時間雨量", rain_mm, needed_mm, evidence.heavy_rain_time, "mm"))
    if evidence.analysed_value is not None:
        figures.append(figure(index, INDEX_NAMES[index], evidence.analysed_value, None, bulletin.base_time))
    return tuple(figures)


def _weather_reason(met: list[Evidence], kind: WarningKind, place: Place, base_time: datetime) -> Reason:
    """Gather the figures that justify a warning of the weather, such as of wind or snow, into a `Reason`.

    `met` has the evidence for each criterion that the place meets, in this order:
    1. for a 特別警報 only, what upgraded the warning, such as a typhoon;
    2. the rule that is met soonest;
    3. any rule that is met later, but more strongly.
    """
    met_rules = [evidence for evidence in met if evidence.rule]
    main_spot = _spot_name(met_rules[0], kind) if met_rules else ""
    figures = []
    flags = []
    for evidence in met:
        if evidence.index in _UPGRADES:
            figures.append(_upgrade_figure(evidence, place, base_time))
        elif evidence.rule is None:
            # This is a low as strong as a typhoon, the only upgrade that has no number.
            flags.append(_flag(evidence.index, evidence.valid_time, base_time))
        else:
            prefix = _spot_prefix(_spot_name(evidence, kind), main_spot)
            figures += _rule_figures(evidence, place, prefix)
            flags += _rule_flags(evidence, base_time, prefix)
    # An upgrade comes first, so the last evidence is that of the warning's own criterion.
    last = met[-1]
    return Reason(
        place=place,
        spot=main_spot,
        figures=tuple(figures),
        flags=tuple(flags),
        kind_reached=KINDS[last.kind] if last.kind else kind,
        onset=last.onset or last.valid_time,
    )


def _rule_figures(evidence: Evidence, place: Place, prefix: str) -> list[Figure]:
    """List a figure for each number that was measured for a rule. `prefix`, such as 海上の, goes before each name."""
    is_of_grid = parse_spot(str(evidence.site)).is_grid
    figures = []
    for measurement in evidence.measurements or ():
        if not ELEMENTS[measurement.element].is_flag:
            figure = _weather_figure(measurement, place, is_of_grid=is_of_grid)
            figures.append(figure.model_copy(update={"name": prefix + figure.name}))
    return figures


def _rule_flags(evidence: Evidence, base_time: datetime, prefix: str) -> list[str]:
    """Write each of a rule's yes-or-no conditions, such as thunder. `prefix`, such as 海上の, goes before each."""
    return [
        prefix + _flag(measurement.element, measurement.valid_time, base_time)
        for measurement in evidence.measurements or ()
        if ELEMENTS[measurement.element].is_flag
    ]


def _spot_prefix(spot: str, main_spot: str) -> str:
    """Return words such as 海上の to put before a figure from `spot`, unless that is the spot the bulletin names."""
    if spot == main_spot:
        return ""
    # The plain's name is empty, so beside another spot it is called 陸上 (on land).
    return f"{spot}の" if spot else "陸上の"


def _spot_name(evidence: Evidence, kind: WarningKind) -> str:
    """Name the AMeDAS station or the terrain at which a rule of the weather is met: アメダス白河, 山沿い or 海上.

    Return an empty text for the plain, and for a marine warning's sea area, where the place's own name is enough.
    """
    spot_id = parse_spot(str(evidence.site))
    if spot_id.station:
        return f"アメダス{station_names().get(spot_id.station, spot_id.station)}"
    return "" if kind.is_marine else _TERRAINS[spot_id.terrain]


def _weather_figure(measurement: Measurement, place: Place, *, is_of_grid: bool) -> Figure:
    """Return one condition of a rule as a figure. `is_of_grid` says that it is from JMA's analysis of snow."""
    element = ELEMENTS[measurement.element]
    name = element.title
    if measurement.days > 1:
        name += f"（{measurement.days}日連続）"
    source: Source = "analysed" if is_of_grid else "observed"
    if measurement.is_forecast:
        source = "forecast"
    return Figure(
        element=measurement.element,
        name=name,
        value=round(measurement.value, 2),
        is_lower_bound=measurement.is_lower_bound,
        unit=element.unit,
        operator=measurement.operator.value,
        threshold=measurement.threshold,
        source=source,
        time=measurement.valid_time,
        is_daily=measurement.element in DAILY_ELEMENTS,
        place=place,
    )


def _upgrade_figure(evidence: Evidence, place: Place, base_time: datetime) -> Figure:
    """Return a typhoon's strength as it passes the place, or the extent of deep snow, as a figure."""
    upgrade = _UPGRADES[evidence.index]
    return Figure(
        element=evidence.index,
        name=upgrade.name,
        value=round(evidence.value * upgrade.scale, 1),
        unit=upgrade.unit,
        operator=upgrade.operator.value,
        threshold=round(evidence.threshold * upgrade.scale, 1),
        source="forecast" if evidence.valid_time > base_time else "analysed",
        time=evidence.valid_time,
        place=place,
    )


def _flag(element: str, time: datetime, base_time: datetime) -> str:
    """Write a yes-or-no condition that holds, with the time at which it does: 落雷等による被害（15:00の予測）."""
    when = "の予測" if time > base_time else "時点"
    return f"{ELEMENTS[element].title}（{clock_from(base_time, time)}{when}）"
