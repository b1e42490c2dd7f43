"""Puts the rain behind a rainband bulletin into figures and words. All of the wording is ours."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from math import floor

from senjo.bulletins.edition import Edition
from senjo.bulletins.figure import SOURCE_WORDS, Figure, Source
from senjo.bulletins.phrases import clock_from, number
from senjo.bulletins.place import Place
from senjo.checks import Clause
from senjo.grid.place_names import subdivision_name
from senjo.rainband.band_checks import peak_needed_mm
from senjo.rainband.basis import Basis
from senjo.rainband.bulletin import RainbandBulletin
from senjo.rainband.deciding_rain import DecidingRain
from senjo.rainband.evidence import RainbandKind
from senjo.times import MINUTE

NAMES_AND_UNITS = {
    Clause.AREA: ("雨域の面積", "km²"),
    Clause.AXIS_RATIO: ("長軸・短軸比", ""),
    Clause.PEAK: ("雨域内の最大3時間雨量", "mm"),
    Clause.RISK: ("キキクルの段階", ""),
    Clause.SOIL_RATIO: ("土壌雨量指数の到達割合", ""),
    Clause.VALID_TIMES: ("基準を満たす時刻", "回"),
}
"""What messages call each of a band's measures, and its unit."""


def source_of_rain(valid_time: datetime, base_time: datetime, basis: Basis) -> Source:
    """Say where a cycle's rain at a valid time comes from."""
    if valid_time > base_time:
        return "forecast"
    return "estimated" if basis.estimates else "analysed"


@dataclass(frozen=True)
class RainbandFigures:
    """The figures of one bulletin, for each kind of reader."""

    bulletin: RainbandBulletin
    edition: Edition

    def for_json(self) -> list[Figure]:
        """List the figures of every listed area that meets the criteria in the bulletin's cycle."""
        figures = []
        for area in self.bulletin.areas:
            if area.rain:
                place = Place(code=area.code, name=subdivision_name(area.code))
                figures += [figure.model_copy(update={"place": place}) for figure in self._figures(area.rain)]
        return figures

    def lead(self) -> list[str]:
        """Write the e-mail's opening: the new areas, when they meet the criteria, and by how much, soonest first."""
        lines = []
        for rain, names in self._new_areas_by_rain().items():
            lines.append(f"■{'、'.join(names)}：{self._when(rain.first.lead_min)}")
            lines += [f"・{figure.text(self.bulletin.base_time)}" for figure in self._figures(rain)]
            if rain.is_light_now:
                lines.append(f"・{self._light_rain_line()}")
        return lines

    def for_sms(self) -> list[str]:
        """List ever shorter ways for the SMS to give the deciding peak of the new area that meets the criteria soonest.

        They run from 3時間雨量152mm(12:30予測) to 12:30予測152mm. With no new area, as in a retraction, there are none.
        """
        soonest_first = list(self._new_areas_by_rain())
        if not soonest_first:
            return []
        peak, *_other_figures = self._figures(soonest_first[0])
        base_time = self.bulletin.base_time
        named = [peak.model_copy(update={"name": name}).brief(base_time) for name in ("3時間雨量", "3時間")]
        return [*named, peak.briefest(base_time)]

    def _new_areas_by_rain(self) -> dict[DecidingRain, list[str]]:
        """Group the names of the new areas that lie under the same rain, the soonest first and then the heaviest."""
        names = defaultdict(list)
        for area in self.bulletin.areas:
            if area.is_new and area.rain:
                names[area.rain].append(subdivision_name(area.code))
        in_order = sorted(names, key=lambda rain: (rain.first.lead_min, -rain.first.peak_mm))
        return {rain: names[rain] for rain in in_order}

    @property
    def _source_word_now(self) -> str:
        """What the rain up to the base time is called: 実況, or 推定 if it is an estimate."""
        base_time = self.bulletin.base_time
        return SOURCE_WORDS[source_of_rain(base_time, base_time, self.edition.basis)]

    def _light_rain_line(self) -> str:
        """Write the line that says that an area's 3-hour totals are, for now, all too low for a band.

        It gives only the threshold, as in 100mm未満, since totals under the threshold are not kept.
        """
        base_time = self.bulletin.base_time
        least_mm = number(self.edition.settings.rainband.rain_mm)
        return f"現在の区域内の最大 {least_mm}mm未満（{clock_from(base_time, base_time)}の{self._source_word_now}）"

    def _when(self, lead_min: int) -> str:
        """Write the sentence that says when an area meets the criteria: `lead_min` minutes after the base time.

        An occurrence can rest on forecast rain, though JMA's fixed headline says that the rain is falling. So for an
        occurrence, the sentence also says whether the rain has fallen or is forecast.
        """
        clock = clock_from(self.bulletin.base_time, self._time(lead_min))
        if self.bulletin.kind is RainbandKind.FORECAST:
            return f"{clock}頃に、線状降水帯となるおそれがあります。"
        if lead_min > 0:
            return f"実況ではなく、{lead_min}分先（{clock}）の予測が発生の基準に達しました。"
        return f"{clock}の{self._source_word_now}で、発生の基準に達しています。"

    def _figures(self, rain: DecidingRain) -> list[Figure]:
        """List the figures that show why an area meets the criteria.

        The first is the peak of the earliest band that meets them, and the last is that band's area. Between them, for
        comparison, come the peak now (if that band is still ahead) and a later peak (if it is at least 1 mm higher).
        """
        settings = self.edition.settings.rainband
        first = rain.first
        needed_mm = peak_needed_mm(self.bulletin.kind, settings)
        peak_mm = _round_down_still_meeting(first.peak_mm, needed_mm)
        figures = [self._figure(Clause.PEAK, peak_mm, first.lead_min, needed_mm)]
        if rain.now_mm is not None and first.lead_min > 0:
            now = self._figure(Clause.PEAK, _round_on_same_side(rain.now_mm, needed_mm), lead_min=0)
            figures.append(now.model_copy(update={"name": "現在の雨域内の最大"}))
        if rain.heaviest and rain.heaviest.peak_mm >= first.peak_mm + 1:
            later = self._figure(Clause.PEAK, round(rain.heaviest.peak_mm), rain.heaviest.lead_min)
            figures.append(later.model_copy(update={"name": "その後の雨域内の最大"}))
        area_km2 = _round_down_still_meeting(first.area_km2, settings.area_km2)
        return [*figures, self._figure(Clause.AREA, area_km2, first.lead_min, settings.area_km2)]

    def _figure(self, clause: Clause, value: float, lead_min: int, threshold: float | None = None) -> Figure:
        """Return a band's peak or size at a lead. Without a threshold, it is given only for comparison."""
        name, unit = NAMES_AND_UNITS[clause]
        time = self._time(lead_min)
        source = source_of_rain(time, self.bulletin.base_time, self.edition.basis)
        return Figure(element=clause, name=name, value=value, unit=unit, threshold=threshold, source=source, time=time)

    def _time(self, lead_min: int) -> datetime:
        """Return the valid time at a lead."""
        return self.bulletin.base_time + lead_min * MINUTE


def _round_down_still_meeting(value: float, threshold: float) -> float:
    """Round a value down to a whole number, but not so far that it seems to miss a threshold that it meets.

    With a threshold of 145.5, the value 152.7 gives 152, and 145.7 gives 145.5. One under the threshold is unchanged.
    """
    lowest_allowed = min(threshold, value)
    return max(floor(value), lowest_allowed)


def _round_on_same_side(value: float, threshold: float) -> float:
    """Round a value to a whole number, or leave it as it is if rounding would take it across a threshold.

    With a threshold of 150, the value 149.7 stays 149.7, since 150 would seem to meet it.
    """
    rounded = round(value)
    return rounded if (rounded >= threshold) == (value >= threshold) else value
