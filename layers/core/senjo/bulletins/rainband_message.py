"""A rainband bulletin, written out."""

from collections import defaultdict
from datetime import datetime

from senjo.bulletins.bulletin import Draft, shortenings
from senjo.bulletins.cap import Alert, Event
from senjo.bulletins.edition import Edition
from senjo.bulletins.message import RAINBAND_LEVEL, Message
from senjo.bulletins.rainband_wording import RAINBAND_WORDING, headline
from senjo.bulletins.telegrams.jmx import AREA_CODES, leaf, minute, named, parent
from senjo.bulletins.telegrams.vpbs50 import Vpbs50
from senjo.grid.areas import built_in_areas
from senjo.grid.place_names import region_name, subdivision_name
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import ListedArea, RainbandBulletin, quiet_period
from senjo.times import JST, iso


def write_message(bulletin: RainbandBulletin, edition: Edition) -> Message:
    telegram, risk_checked = telegram_of(bulletin, edition), edition.settings.rainband.require_risk
    new = [subdivision_name(area.code) for area in bulletin.areas if area.is_new or bulletin.is_withdrawal]
    added = "追加:" if len(new) < len(bulletin.areas) else ""
    return Draft(
        telegram="VPBS50",
        kind=bulletin.kind,
        level=RAINBAND_LEVEL,
        region=bulletin.region,
        area_codes=built_in_areas().family(telegram.subdivisions),
        series_started_at=bulletin.series_started_at,
        number=bulletin.number,
        stamp=bulletin.stamp,
        base_time=bulletin.base_time,
        is_withdrawal=bulletin.is_withdrawal,
        title=telegram.title,
        subject_end=f"第{bulletin.number}号",
        headline=telegram.headline,
        lines=[
            "取り消す区域" if bulletin.is_withdrawal else "対象区域",
            *(f"・{subdivision_name(area.code)}（{_standing(area, bulletin)}）" for area in bulletin.areas),
        ],
        notices=telegram.notices,
        details={
            "event_id": telegram.event_id(edition.settings),
            "areas": [
                {"code": area.code, "name": subdivision_name(area.code), "origin": iso(area.origin), "new": area.is_new}
                for area in bulletin.areas
            ],
            "risk_checked": risk_checked,
        },
        xml=telegram.write(edition),
        cap=_alert(bulletin, telegram.name, edition),
        sms_start=f"{region_name(bulletin.region)} {telegram.name} 第{bulletin.number}号",
        sms_choices=[added + names for names in shortenings(new, "区域")],
        sms_marks=[] if risk_checked else ["雨量のみ"],
    ).message(edition)


def telegram_of(bulletin: RainbandBulletin, edition: Edition) -> Vpbs50:
    wording, items = RAINBAND_WORDING[bulletin.kind], []
    for area in bulletin.areas:
        event = parent('Event type="線状降水帯"', leaf("EventName", wording.event_name), minute("Time", area.origin))
        kind = parent("Kind", parent("Property", leaf("Type", "気象現象の実況"), parent("EventPart", event)))
        items.append(parent("Item", kind, named(f"Area {AREA_CODES}", subdivision_name(area.code), area.code)))
    return Vpbs50(
        name=wording.name,
        condition=wording.condition,
        event_letter=wording.event_letter,
        region=bulletin.region,
        series_started_at=bulletin.series_started_at,
        number=bulletin.number,
        stamp=bulletin.stamp,
        headline=headline(bulletin),
        subdivisions=[area.code for area in bulletin.areas],
        items=items,
        is_withdrawal=bulletin.is_withdrawal,
        notices=edition.rainband_notices,
    )


def _alert(bulletin: RainbandBulletin, name: str, edition: Edition) -> Alert:
    listed = {} if bulletin.is_withdrawal else {area.code: area.origin for area in bulletin.areas}
    by_origin: dict[datetime, dict[str, str]] = defaultdict(dict)
    for code, origin in sorted((bulletin.remaining | listed).items()):
        by_origin[origin][code] = built_in_areas().full_name(code)
    lasts, is_observed = (
        quiet_period(bulletin.kind, edition.settings.rainband),
        bulletin.kind is RainbandKind.OCCURRENCE,
    )
    events = [Event(name, RAINBAND_LEVEL, by_origin[time], is_observed, time + lasts) for time in sorted(by_origin)]
    return Alert(events, [bulletin.previous] if bulletin.previous else [])


def _standing(area: ListedArea, bulletin: RainbandBulletin) -> str:
    origin = f"{area.origin.astimezone(JST):%H:%M}"
    if bulletin.is_withdrawal:
        return f"{origin}時点の発表"
    if area.is_new:
        return "新規"
    return "継続" if area.origin == bulletin.base_time else f"{origin}から継続"
