"""A record short-time rain bulletin, in the wording of JMA's real telegrams."""

from collections.abc import Iterator

from senjo.bulletins.bulletin import Draft, full_width, shortenings
from senjo.bulletins.cap import Alert, Event
from senjo.bulletins.edition import Edition
from senjo.bulletins.message import RAINBAND_LEVEL, Message
from senjo.bulletins.telegrams.jmx import MUNICIPALITY_CODES, leaf, minute, named, parent
from senjo.bulletins.telegrams.vpbs50 import Vpbs50
from senjo.grid.areas import built_in_areas
from senjo.grid.place_names import name_in_telegrams, region_name, town_name
from senjo.hazards.record_rain import MOST_STATED_MM, RECORD_RAIN, RecordRainBulletin, stated_mm
from senjo.times import HOUR, JST

NAME = "記録的短時間大雨"


def write_message(bulletin: RecordRainBulletin, edition: Edition) -> Message:
    areas, stated, is_withdrawal = built_in_areas(), _stated(bulletin), bulletin.withdrawn_because is not None
    telegram = Vpbs50(
        name=NAME,
        condition="記録雨",
        event_letter="K",
        region=bulletin.region,
        series_started_at=bulletin.series.started_at,
        number=bulletin.series.number,
        stamp=bulletin.stamp,
        headline=_headline(bulletin),
        subdivisions=sorted({areas.subdivision_of(area) for area in stated}),
        items=list(_items(bulletin)),
        is_withdrawal=is_withdrawal,
        notices=edition.notices,
    )
    event = Event(
        NAME, RAINBAND_LEVEL, {area: town_name(area) for area in stated}, True, bulletin.stamp.issued_at + HOUR
    )
    heaviest_first = sorted(stated, key=lambda area: -stated[area])
    at_most = "最大" if len(stated) > 1 else ""
    most = "" if is_withdrawal else f" {at_most}{_amount(max(stated.values()))}"
    return Draft(
        telegram="VPBS50",
        kind=RECORD_RAIN,
        level=RAINBAND_LEVEL,
        region=bulletin.region,
        area_codes=areas.with_parents(stated),
        series_started_at=bulletin.series.started_at,
        number=bulletin.series.number,
        stamp=bulletin.stamp,
        base_time=bulletin.base_time,
        is_withdrawal=is_withdrawal,
        title=telegram.title,
        subject_end=f"第{telegram.number}号",
        headline=telegram.headline,
        lines=[
            "取り消す区域" if is_withdrawal else "対象区域",
            *(f"・{town_name(area)}（{_amount(stated[area])}）" for area in heaviest_first),
        ],
        notices=telegram.notices,
        details={
            "event_id": telegram.event_id(edition.settings),
            "areas": [
                {"code": area, "name": town_name(area), "stated_mm": mm, "new": not is_withdrawal}
                for area, mm in stated.items()
            ],
        },
        xml=telegram.write(edition),
        cap=Alert([] if is_withdrawal else [event], bulletin.retracts),
        sms_start=f"{region_name(bulletin.region)} {NAME}",
        sms_choices=[names + most for names in shortenings([town_name(area) for area in heaviest_first], "市町村")],
    ).message(edition)


def _stated(bulletin: RecordRainBulletin) -> dict[str, int]:
    gauged = {area: stated_mm(gauge.mm) for area, gauge in bulletin.gauges.items()}
    return {
        area: max(gauged.get(area, 0), bulletin.stated_mm.get(area, 0))
        for area in sorted({*gauged, *bulletin.stated_mm})
    }


def _headline(bulletin: RecordRainBulletin) -> str:
    where = built_in_areas().prefecture_of(bulletin.region) + "、".join(map(name_in_telegrams, _stated(bulletin)))
    if bulletin.withdrawn_because is not None:
        # This wording is ours: no real 取消 was to hand.
        text = f"{where}に発表した{NAME}を取り消します。理由：{bulletin.withdrawn_because}"
        if standing := "、".join(map(name_in_telegrams, bulletin.earlier_stands_in)):
            text += f"。なお、{standing}に発表したそれより前のものは取り消しません。"
        return text
    time = bulletin.base_time.astimezone(JST)
    when = full_width(f"{time.hour}時{f'{time.minute}分' if time.minute else ''}")
    amounts = (
        f"{name_in_telegrams(a)}付近で１時間に{full_width(_amount(mm))}。" for a, mm in bulletin.stated_mm.items()
    )
    gauges = (f"{gauge.name}で１時間に{full_width(int(gauge.mm))}ミリ。" for gauge in bulletin.gauges.values())
    danger = "猛烈な雨が降っており、災害発生の危険度が急激に高まっています。"
    return "\n".join([f"{when}、{where}で{NAME}。", *amounts, *gauges, danger])


def _items(bulletin: RecordRainBulletin) -> Iterator[str]:
    def item(attributes: str, mm: int, place: str) -> str:
        amount = leaf(f'jmx_eb:Precipitation {attributes} unit="mm"', str(mm))
        part = parent("PrecipitationPart", amount, minute("Time", bulletin.base_time))
        return parent("Item", parent("Kind", parent("Property", leaf("Type", "雨の実況"), part)), place)

    for area, mm in bulletin.stated_mm.items():
        attributes = f'condition="{"以上" if mm == MOST_STATED_MM else "約"}" description="{full_width(_amount(mm))}"'
        place = named(f"Area {MUNICIPALITY_CODES}", name_in_telegrams(area), area, leaf("Status", "付近"))
        yield item(f'{attributes} type="前１時間解析雨量"', mm, place)
    for gauge in bulletin.gauges.values():
        location = leaf("Location", built_in_areas().prefecture_of(bulletin.region))
        place = parent("Station", leaf("Name", gauge.name), leaf('Code type="アメダス地点番号"', gauge.code), location)
        yield item(f'description="{full_width(int(gauge.mm))}ミリ" type="前１時間降水量"', int(gauge.mm), place)


def _amount(mm: int) -> str:
    return f"{mm}ミリ以上" if mm == MOST_STATED_MM else f"約{mm}ミリ"
