"""The watchdog's notices. They are senjo's own, so they have no telegram and don't look like JMA's bulletins."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from senjo.bulletins.bulletin import shortenings
from senjo.bulletins.edition import NOT_JMA_MARK, TEST_DATA, Edition
from senjo.bulletins.message import RAINBAND_LEVEL, Message, Topic, fit_sms
from senjo.bulletins.operator_message import OperatorDraft
from senjo.bulletins.warning_wording import WARNING_WORDING
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.place_names import place_name, region_name, town_name
from senjo.grid.seas import areas_with
from senjo.hazards.issuance import Unconfirmed
from senjo.hazards.kinds import KINDS, level_of, rank
from senjo.numbering import Stamp
from senjo.products import AMEDAS, PRODUCTS, STATIONS
from senjo.settings import Settings
from senjo.times import JST, iso, second_stamp

NOT_JUDGED, FEED = "not_judged", "feed"
_PASSES_EVERY_FILTER = 5
_OURS = "これは senjo 独自のお知らせで、気象庁の発表ではありません。"
_SILENCE = "速報が届かなくても、安全とは限りません。気象庁と自治体の情報を確認してください。"


@dataclass(frozen=True)
class FeedNotice:
    """For the operators: the products that have become overdue and those that are back, with their newest times."""

    late: dict[str, datetime | None]
    back: dict[str, datetime]


@dataclass(frozen=True, kw_only=True)
class Outage:
    """For subscribers: some job can't be judged for want of one product, or can again."""

    cause: str
    is_over: bool
    places: tuple[str, ...]
    """Subdivisions, municipalities or sea areas. None at all is all of Japan."""
    base_time: datetime | None
    is_of_whole_feed: bool = False
    """The product has stopped altogether, and not just in these places."""
    is_in_use: bool = True
    """False for a stack that has had no file at all, or none for this job."""


Notice = FeedNotice | Outage


class _Cause(NamedTuple):
    data: str
    judgement: str


_CAUSES = {
    "rain": _Cause("雨量データ", "線状降水帯"),
    "risk": _Cause("キキクルなどのデータ", "線状降水帯"),
    "surface": _Cause("表面雨量指数", "大雨警報等"),
    "basin": _Cause("流域雨量指数", "大雨警報等"),
    "soil": _Cause("土壌雨量指数", "土砂災害警報等"),
    "amedas": _Cause("アメダスの観測値", "警報・注意報"),
    "weather": _Cause("風や雪などの観測値・予測値", "警報・注意報"),
}
_NAMES_SHOWN = 20


def write_notices(notices: Sequence[Notice], settings: Settings, now: datetime) -> list[Message]:
    """Write the notices of one check. Two that share a lane are told apart by their numbers."""
    messages: list[Message] = []
    for notice in notices:
        if isinstance(notice, FeedNotice):
            messages.append(_for_operators(notice, settings, now))
        else:
            lane = f"live-{NOT_JUDGED}-{notice.cause}-{'all' if notice.is_of_whole_feed else 'areas'}"
            stamp = Stamp(issued_at=now, n=sum(message.lane == lane for message in messages))
            messages.append(_for_subscribers(notice, lane, stamp, settings))
    return messages


def _for_subscribers(notice: Outage, lane: str, stamp: Stamp, settings: Settings) -> Message:
    areas = areas_with(notice.places[0]) if notice.places else built_in_areas()
    area_codes = areas.family(notice.places or areas[AreaLevel.REGION])
    regions = [code for code in area_codes if code in areas[AreaLevel.REGION]]
    if len(regions) == len(areas[AreaLevel.REGION]):
        place = "全国"
    else:
        place = region_name(regions[0]) + ("など" if len(regions) > 1 else "")
    names = [] if notice.is_of_whole_feed else list(map(place_name, notice.places))
    message = OwnDraft(
        lane=lane,
        stamp=stamp,
        kind=NOT_JUDGED,
        level=RAINBAND_LEVEL,
        area_codes=area_codes,
        title=f"【{'判定再開' if notice.is_over else '判定不能'}】{place} {_CAUSES[notice.cause].judgement}",
        text=_text_of_feed(notice) if notice.is_of_whole_feed else _text_of_places(notice, names),
        time_label="最後に判定した基準時刻" if notice.is_of_whole_feed else "基準時刻",
        base_time=notice.base_time,
        details={"cause": notice.cause, "resolved": notice.is_over},
        sms_choices=_sms_choices(notice, names),
    ).message(Edition(settings))
    # Whatever level a subscriber asks for, its absence must not pass for calm.
    return message.model_copy(update={"level": _PASSES_EVERY_FILTER})


def _text_of_feed(notice: Outage) -> str:
    data, judgement = _CAUSES[notice.cause]
    if notice.is_over and notice.is_in_use:
        return f"{data}による{judgement}の判定を再開しました。"
    if notice.is_over:
        return f"届いているデータで判定しています。{data}は届いていないため、{judgement}は判定の対象外です。"
    if notice.is_in_use:
        return f"{data}が届かないなどの理由で、{judgement}を判定できていません。{_SILENCE}"
    return f"データがまだ届いていないため、何も判定できていません。{_SILENCE}"


def _text_of_places(notice: Outage, names: Sequence[str]) -> str:
    data, judgement = _CAUSES[notice.cause]
    listed = "、".join(names[:_NAMES_SHOWN])
    if len(names) > _NAMES_SHOWN:
        listed += f"ほか{len(names) - _NAMES_SHOWN}区域"
    if notice.is_over:
        return f"{listed}の判定不能は解消しました。安全になったという意味ではありません。"
    if notice.cause == "risk":
        meets = "解析または予測の雨量が線状降水帯の基準を満たしていますが"
        return f"{listed}では、{meets}、{data}がなく、判定できていません。{_SILENCE}"
    return f"{listed}では、{data}が欠けているため、{judgement}を判定できていません。{_SILENCE}"


def _sms_choices(notice: Outage, names: Sequence[str]) -> list[str]:
    where = shortenings(names, "区域") if 0 < len(names) <= _NAMES_SHOWN else []
    if notice.is_over:
        return where
    return [*(f"{each} 気象庁の情報を確認" for each in where), "気象庁の情報を確認してください", "気象庁の情報を確認"]


def write_unconfirmed(notice: Unconfirmed, edition: Edition) -> Message:
    """It shares the warnings' lane and kind, so that it reaches their subscribers, and in order."""
    kinds = dict(sorted(notice.kinds.items(), key=lambda pair: -rank(pair[1])))
    listed = "、".join(f"{town_name(area)}の{KINDS[kind].name}" for area, kind in kinds.items())
    areas = [{"code": area, "name": town_name(area), "level": level_of(kind)} for area, kind in kinds.items()]
    return OwnDraft(
        lane=f"{edition.id_prefix}-{notice.family.message_kind}-{notice.region}",
        stamp=notice.stamp,
        kind=notice.family.message_kind,
        level=max(map(level_of, kinds.values())),
        area_codes=areas_with(notice.region).with_parents(kinds),
        title=f"【未確認】{region_name(notice.region)} {WARNING_WORDING[notice.family].subject}",
        text=f"データまたは基準表がないため、{listed}は、未確認のまま継続しています。気象庁と自治体の情報を確認してください。",
        time_label="最後に確認した基準時刻",
        base_time=notice.confirmed_until,
        details={"unconfirmed": True, "areas": areas},
        sms_choices=[f"{names} データなく継続" for names in shortenings(list(map(town_name, kinds)), "区域")],
    ).message(edition)


@dataclass(frozen=True, kw_only=True)
class OwnDraft:
    lane: str
    stamp: Stamp
    kind: str
    level: int
    area_codes: Sequence[str]
    title: str
    text: str
    time_label: str
    base_time: datetime | None
    details: Mapping[str, Any]
    sms_choices: Sequence[str]
    topic: Topic = "bulletins"

    def message(self, edition: Edition) -> Message:
        now, publisher, test = self.stamp.issued_at, edition.settings.publisher, "【試験】" * edition.is_test
        notice_id = f"{self.lane}-{second_stamp(now)}{f'-{self.stamp.n}' if self.stamp.n else ''}"
        subject, notices = f"{test}【非公式】{self.title}の判定", [TEST_DATA] * edition.is_test + [_OURS]
        last = f"{self.time_label}：{_jst(self.base_time) if self.base_time else 'なし'}"
        lines = [subject, f"{_jst(now)} {publisher}", "", self.text, "", last, f"ID：{notice_id}", ""]
        body = {
            "format": 1,
            "id": notice_id,
            "status": "test" if edition.is_test else "live",
            "kind": self.kind,
            "level": self.level,
            **self.details,
            "base_time": self.base_time and iso(self.base_time),
            "issued_at": iso(now),
            "title": subject,
            "headline": self.text,
            "area_codes": self.area_codes,
            "publisher": publisher,
            "notices": notices,
        }
        return Message(
            id=notice_id,
            topic="drills" if edition.is_test else self.topic,
            lane=self.lane,
            issued_at=now,
            n=self.stamp.n,
            kind=self.kind,
            level=self.level,
            areas=tuple(self.area_codes),
            subject=subject,
            email="\n".join([*lines, *(f"※{notice}" for notice in notices), ""]),
            sms=fit_sms([test + self.title, f"{now.astimezone(JST):%H:%M}"], self.sms_choices, [NOT_JMA_MARK]),
            json_body=json.dumps(body, ensure_ascii=False),
        )


def _for_operators(notice: FeedNotice, settings: Settings, now: datetime) -> Message:
    titles = {key: product.title for key, product in PRODUCTS.items()}
    titles |= {AMEDAS: "アメダス", STATIONS: "amedastable.json"}
    lines = [
        f"{key} ({titles[key]}) "
        + (f"is overdue. Its newest base time is {_jst(time)} JST." if time else "has never come.")
        for key, time in notice.late.items()
    ] + [f"{key} ({titles[key]}) is back, with {_jst(time)} JST." for key, time in notice.back.items()]
    counts = [f"{len(keys)} {word}" for word, keys in (("overdue", notice.late), ("back", notice.back)) if keys]
    return OperatorDraft(
        id=f"live-{FEED}-{second_stamp(now)}",
        kind=FEED,
        stamp=Stamp(issued_at=now),
        subject=f"senjo's feed: {', '.join(counts)}",
        lines=lines,
        advice="Run `senjo status`.",
        details={
            "overdue": {key: time and iso(time) for key, time in notice.late.items()},
            "back": {key: iso(time) for key, time in notice.back.items()},
        },
    ).message(settings)


def _jst(time: datetime) -> str:
    return f"{time.astimezone(JST):%Y-%m-%d %H:%M}"
