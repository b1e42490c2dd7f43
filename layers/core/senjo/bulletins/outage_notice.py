"""Tells subscribers that senjo can't judge (判定不能), or can again (判定再開). All of the wording is ours."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import partial

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope
from senjo.bulletins.forms import NoticeForm
from senjo.bulletins.message import NOT_JUDGED, Message
from senjo.bulletins.phrases import at_most, shortenings
from senjo.bulletins.place import PageLink
from senjo.bulletins.public_json import NoticeJson
from senjo.grid.areas import AreaLevel, Areas, built_in_areas
from senjo.grid.place_names import place_name, region_name
from senjo.grid.seas import area_table_for
from senjo.numbering import Stamp
from senjo.settings import Settings

# The level that the notice's JSON states. Subscribers' filters do not go by it.
_LEVEL = 4
_NAMES_SHOWN = 20
_SILENCE = "速報が届かなくても、安全とは限りません。気象庁と自治体の情報を確認してください。"


class Lack(StrEnum):
    """The data for want of which something can't be judged."""

    RAIN = "rain"
    RISK = "risk"
    SURFACE = "surface"
    BASIN = "basin"
    SOIL = "soil"
    AMEDAS = "amedas"
    WEATHER = "weather"


@dataclass(frozen=True)
class _Wording:
    data: str
    judgement: str
    """What can't be judged without that data."""


_WORDING = {
    Lack.RAIN: _Wording("雨量データ", "線状降水帯"),
    Lack.RISK: _Wording("キキクルなどのデータ", "線状降水帯"),
    Lack.SURFACE: _Wording("表面雨量指数", "大雨警報等"),
    Lack.BASIN: _Wording("流域雨量指数", "大雨警報等"),
    Lack.SOIL: _Wording("土壌雨量指数", "土砂災害警報等"),
    Lack.AMEDAS: _Wording("アメダスの観測値", "警報・注意報"),
    Lack.WEATHER: _Wording("風や雪などの観測値・予測値", "警報・注意報"),
}


@dataclass(frozen=True, kw_only=True)
class Outage:
    """The start or the end of a time in which some job can't be judged for want of one product."""

    cause: Lack
    is_over: bool
    places: tuple[str, ...]
    """Subdivisions, municipalities or sea areas. If it is empty, all of Japan is meant."""
    base_time: datetime | None
    is_of_whole_feed: bool = False
    """The product has stopped altogether, and not just in these places."""
    is_in_use: bool = True
    """False for a stack that has had no file at all, or none for this job."""

    @property
    def about(self) -> str:
        """A short name for what is lacking and how widely, such as `rain-all` or `soil-areas`.

        It ends the name of the message's lane. An outage's start and end thus share a lane, and are sent in order.
        """
        extent = "all" if self.is_of_whole_feed else "areas"
        return f"{self.cause}-{extent}"


class OutageJson(NoticeJson):
    """The JSON of a 判定不能 or a 判定再開."""

    cause: Lack
    resolved: bool


def write_outage(outage: Outage, stamp: Stamp, settings: Settings) -> Message:
    """Write the message that tells subscribers that senjo can't judge (判定不能), or can again (判定再開)."""
    # The table of sea areas or that of land, whichever has these places.
    areas = area_table_for(outage.places[0]) if outage.places else built_in_areas()
    # Subscribers to any area above or below them are told too. No places means every region.
    places = areas.with_relatives(outage.places or areas[AreaLevel.REGION])
    mark = "【判定再開】" if outage.is_over else "【判定不能】"
    if outage.is_of_whole_feed:
        names = []
        headline = _headline_of_feed(outage)
        base_time_label = "最後に判定した基準時刻"
    else:
        names = [place_name(place) for place in outage.places]
        headline = _headline_of_places(outage, names)
        base_time_label = "基準時刻"
    return Envelope(
        form=NoticeForm(about=outage.about, base_time=outage.base_time, base_time_label=base_time_label),
        kind=NOT_JUDGED,
        stamp=stamp,
        level=_LEVEL,
        # Whatever level a subscriber asks for, the absence of its messages must not pass for calm.
        reaches_every_level=True,
        places=places,
        title=f"{mark}{_where(places, areas)} {_WORDING[outage.cause].judgement}",
        where=at_most(1, names, "区域"),
        link=PageLink.to_area(outage.places[0]) if len(outage.places) == 1 else None,
        headline=headline,
        sms_choices=_sms_choices(outage, names),
        # These are the outage's own JSON keys. `seal` completes the call with those that every notice has.
        json=partial(OutageJson, cause=outage.cause, resolved=outage.is_over),
    ).seal(Edition(settings))


def _where(places: Sequence[str], areas: Areas) -> str:
    """Name the regions for a title: 全国 for all of them, 福岡県 for one, and 福岡県など for several.

    `places` are codes of any level, with at least one region's among them. `areas` is the table of land or of sea.
    """
    regions = [code for code in places if code in areas[AreaLevel.REGION]]
    if len(regions) == len(areas[AreaLevel.REGION]):
        return "全国"
    if len(regions) > 1:
        return f"{region_name(regions[0])}など"
    return region_name(regions[0])


def _headline_of_feed(outage: Outage) -> str:
    """Write the headline for the start or the end of an outage of a whole product.

    Usually the product was coming and has stopped (`is_in_use`). Otherwise this is a new installation, which has had
    no data at all. That outage ends when other data comes, even though this product still does not.
    """
    data = _WORDING[outage.cause].data
    judgement = _WORDING[outage.cause].judgement
    if outage.is_over and outage.is_in_use:
        return f"{data}による{judgement}の判定を再開しました。"
    if outage.is_over:
        # Other jobs are now being judged, but the feed does not have this product, so its own job is not.
        return f"届いているデータで判定しています。{data}は届いていないため、{judgement}は判定の対象外です。"
    if outage.is_in_use:
        return f"{data}が届かないなどの理由で、{judgement}を判定できていません。{_SILENCE}"
    return f"データがまだ届いていないため、何も判定できていません。{_SILENCE}"


def _headline_of_places(outage: Outage, names: Sequence[str]) -> str:
    """Write the headline for an outage that starts or ends in some places only. `names` are those places' names."""
    wording = _WORDING[outage.cause]
    listed = at_most(_NAMES_SHOWN, names, "区域")
    if outage.is_over:
        return f"{listed}の判定不能は解消しました。安全になったという意味ではありません。"
    if outage.cause is Lack.RISK:
        # Here the rain already meets the rainband's criteria, so the headline says that too.
        meets = "解析または予測の雨量が線状降水帯の基準を満たしていますが"
        return f"{listed}では、{meets}、{wording.data}がなく、判定できていません。{_SILENCE}"
    return f"{listed}では、{wording.data}が欠けているため、{wording.judgement}を判定できていません。{_SILENCE}"


def _sms_choices(outage: Outage, names: Sequence[str]) -> list[str]:
    """List texts for the middle of the SMS, to be tried in order until one fits.

    They name the places (`names`) ever more briefly, unless there are none or too many. While the outage lasts, each
    advises checking JMA's information, and the last two give only that advice. At its end the list may be empty, and
    the SMS then has no middle: its title already says 判定再開.
    """
    where = shortenings(names, "区域") if 0 < len(names) <= _NAMES_SHOWN else []
    if outage.is_over:
        return where
    with_advice = [f"{each} 気象庁の情報を確認" for each in where]
    return [*with_advice, "気象庁の情報を確認してください", "気象庁の情報を確認"]
