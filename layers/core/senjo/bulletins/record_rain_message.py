"""Writes a record short-time rain bulletin, in the wording of JMA's real telegrams."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial

from senjo.bulletins.cap import Alert, Event
from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope, MessageFiles
from senjo.bulletins.figure import Figure
from senjo.bulletins.in_force import InForce
from senjo.bulletins.message import Message
from senjo.bulletins.phrases import at_most, full_width, shortenings
from senjo.bulletins.place import PageLink, Place
from senjo.bulletins.public_json import BulletinJson
from senjo.bulletins.telegrams.jmx import MUNICIPALITY_CODES, minute, named, typed_property
from senjo.bulletins.telegrams.vpbs50 import Vpbs50
from senjo.bulletins.xml_builder import Xml, leaf, parent
from senjo.grid.areas import built_in_areas
from senjo.grid.place_names import name_in_telegrams, region_name, town_name
from senjo.hazards.evidence import Evidence, GaugeLabel
from senjo.hazards.record_rain import MOST_STATED_MM, RECORD_RAIN, RecordRainBulletin, stated_mm
from senjo.times import HOUR, JST

NAME = "記録的短時間大雨"
LEVEL = 4
_DANGER = "猛烈な雨が降っており、災害発生の危険度が急激に高まっています。"


class RecordRainArea(Place):
    """A municipality that a record rain bulletin lists."""

    stated_mm: int
    """The hour's rain as the bulletin states it, such as 110 for 約110ミリ."""
    new: bool


class RecordRainJson(BulletinJson):
    """The JSON of a record rain bulletin."""

    event_id: str
    areas: tuple[RecordRainArea, ...]
    reason: str | None = None
    """For a withdrawal, why."""


def write_message(bulletin: RecordRainBulletin, edition: Edition, in_force: Sequence[InForce] | None = ()) -> Message:
    """Put a record rain bulletin into words, and return the message: its e-mail, SMS, JSON, telegram and CAP.

    `in_force` lists the other warnings in force in its municipalities. It is None if they could not be read.
    """
    amounts = _amounts(bulletin)
    telegram = _telegram(bulletin, edition)
    areas = tuple(
        RecordRainArea(code=town, name=town_name(town), stated_mm=mm, new=not telegram.is_withdrawal)
        for town, mm in amounts.items()
    )
    heaviest_first = sorted(areas, key=lambda area: -area.stated_mm)
    figures = [figure for area in heaviest_first for figure in _figures(bulletin, area)]
    envelope = Envelope(
        form=telegram.form(bulletin.base_time, sms_start=f"{region_name(bulletin.region)} {NAME}"),
        kind=RECORD_RAIN,
        stamp=bulletin.stamp,
        level=LEVEL,
        # The areas that hold these municipalities are listed too, so that a region's subscribers also get it.
        places=built_in_areas().with_parents(amounts),
        title=telegram.title,
        where=at_most(1, [area.name for area in heaviest_first], "市町村"),
        lead=_lead(bulletin, heaviest_first),
        figures=figures,
        in_force=in_force,
        link=PageLink.to_area(heaviest_first[0].code),
        headline=telegram.headline,
        lines=[
            "取り消す区域" if telegram.is_withdrawal else "対象区域",
            *(f"・{area.name}（{_amount_in_words(area.stated_mm)}）" for area in heaviest_first),
        ],
        sms_choices=_sms_choices(heaviest_first, telegram.is_withdrawal),
        # Only record rain's own JSON keys are given here. `seal` adds those that all bulletins share, such as the id.
        json=partial(
            RecordRainJson, event_id=telegram.event_id(edition.settings), areas=areas, reason=bulletin.withdrawn_because
        ),
        files=MessageFiles(name=telegram.file_name, xml=telegram.write(edition), cap=_alert(bulletin)),
    )
    return envelope.seal(edition)


def _amounts(bulletin: RecordRainBulletin) -> dict[str, int]:
    """Return the hour's rain in mm that the bulletin states for each municipality, in the order of their codes.

    It is the analysed amount (`bulletin.stated_mm`) or the gauge's, whichever is more. A gauge's is first put as JMA
    states analysed amounts: rounded down to 10 mm, and capped at 120.
    """
    amounts = dict(bulletin.stated_mm)
    for town, gauge in bulletin.gauges.items():
        amounts[town] = max(amounts.get(town, 0), stated_mm(gauge.mm))
    return dict(sorted(amounts.items()))


def _figures(bulletin: RecordRainBulletin, area: Place) -> list[Figure]:
    """List a municipality's one-hour amounts of rain that meet its threshold: the analysed one, a gauge's, or both."""
    finding = bulletin.findings.get(area.code)
    if finding is None:
        return []
    place = Place(code=area.code, name=area.name)
    return [_figure(evidence, place) for evidence in finding.evidence_met]


def _figure(evidence: Evidence, place: Place) -> Figure:
    """Return one hour of rain as a figure. Unlike the headline's amount, it is not rounded down or capped."""
    figure = Figure(
        element=evidence.index,
        name="1時間雨量",
        value=round(evidence.value, 1),
        unit="mm",
        threshold=evidence.threshold,
        source="analysed",
        time=evidence.valid_time,
        place=place,
    )
    if isinstance(evidence.site, GaugeLabel):
        return figure.model_copy(update={"name": f"アメダス{evidence.site.name}の1時間雨量", "source": "observed"})
    return figure


def _lead(bulletin: RecordRainBulletin, heaviest_first: Sequence[RecordRainArea]) -> list[str]:
    """Write the e-mail's first lines: each municipality's rain beside its threshold. A withdrawal has none."""
    return [
        f"{area.name}：{figure.text(bulletin.base_time)}"
        for area in heaviest_first
        for figure in _figures(bulletin, area)
    ]


def _telegram(bulletin: RecordRainBulletin, edition: Edition) -> Vpbs50:
    """Return the VPBS50 telegram of a record rain bulletin, or of its withdrawal."""
    is_withdrawal = bulletin.withdrawn_because is not None
    return Vpbs50(
        name=NAME,
        condition="記録雨",
        event_letter="K",
        region=bulletin.region,
        series_started_at=bulletin.series.started_at,
        number=bulletin.series.number,
        stamp=bulletin.stamp,
        headline=_withdrawal_headline(bulletin) if is_withdrawal else _headline(bulletin),
        subdivisions=sorted({built_in_areas().subdivision_of(town) for town in _amounts(bulletin)}),
        items=list(_items(bulletin)),
        is_withdrawal=is_withdrawal,
        notices=edition.notices,
    )


def _headline(bulletin: RecordRainBulletin) -> str:
    """Write the headline: when and where, each analysed amount, each gauge's amount, and the danger."""
    sentences = [f"{_time_of_day(bulletin.base_time)}、{_where(bulletin)}で{NAME}。"]
    for town, mm in bulletin.stated_mm.items():
        sentences.append(f"{name_in_telegrams(town)}付近で１時間に{full_width(_amount_in_words(mm))}。")
    for gauge in bulletin.gauges.values():
        sentences.append(f"{gauge.name}で１時間に{full_width(int(gauge.mm))}ミリ。")
    return "\n".join([*sentences, _DANGER])


def _withdrawal_headline(bulletin: RecordRainBulletin) -> str:
    """Say what is withdrawn, and why. This wording is ours: no real 取消 was to hand."""
    text = f"{_where(bulletin)}に発表した{NAME}を取り消します。理由：{bulletin.withdrawn_because}"
    if bulletin.earlier_stands_in:
        # These municipalities were also named before the bulletin that is withdrawn, and that naming stands.
        towns = "、".join(map(name_in_telegrams, bulletin.earlier_stands_in))
        text += f"。なお、{towns}に発表したそれより前のものは取り消しません。"
    return text


def _where(bulletin: RecordRainBulletin) -> str:
    """Name the prefecture and then the bulletin's municipalities: 福岡県久留米市、朝倉市."""
    return built_in_areas().prefecture_of(bulletin.region) + "、".join(map(name_in_telegrams, _amounts(bulletin)))


def _time_of_day(time: datetime) -> str:
    """Write a time as １７時２０分, or as １７時 on the hour."""
    local = time.astimezone(JST)
    minutes = f"{local.minute}分" if local.minute else ""
    return full_width(f"{local.hour}時{minutes}")


def _amount_in_words(mm: int) -> str:
    """Write a stated amount as 約110ミリ, or the highest as 120ミリ以上."""
    return f"{mm}ミリ以上" if mm == MOST_STATED_MM else f"約{mm}ミリ"


def _items(bulletin: RecordRainBulletin) -> Iterator[Xml]:
    """Yield the Body's Item for each analysed amount, and then for each gauge.

    An Item has the amount, its time and its place: a municipality (…付近) for the analysis, or a station for a gauge.
    """
    for town, mm in bulletin.stated_mm.items():
        amount = leaf(
            "jmx_eb:Precipitation",
            str(mm),
            condition="以上" if mm == MOST_STATED_MM else "約",
            description=full_width(_amount_in_words(mm)),
            type="前１時間解析雨量",
            unit="mm",
        )
        area = named("Area", name_in_telegrams(town), town, leaf("Status", "付近"), codeType=MUNICIPALITY_CODES)
        yield _item(amount, bulletin.base_time, area)
    for gauge in bulletin.gauges.values():
        mm = int(gauge.mm)
        amount = leaf(
            "jmx_eb:Precipitation", str(mm), description=f"{full_width(mm)}ミリ", type="前１時間降水量", unit="mm"
        )
        station = parent(
            "Station",
            leaf("Name", gauge.name),
            leaf("Code", gauge.code, type="アメダス地点番号"),
            leaf("Location", built_in_areas().prefecture_of(bulletin.region)),
        )
        yield _item(amount, bulletin.base_time, station)


def _item(amount: Xml, time: datetime, place: Xml) -> Xml:
    """Write one Item of the Body, from its amount of rain and its place, which is an Area or a Station."""
    part = parent("PrecipitationPart", amount, minute("Time", time))
    return parent("Item", parent("Kind", typed_property("雨の実況", part)), place)


def _alert(bulletin: RecordRainBulletin) -> Alert:
    """Return the CAP alert: one observed event, which expires an hour after issue.

    A withdrawal's alert has no event, and so cancels the earlier bulletins that `bulletin.retracts` lists. In any other
    bulletin that list is empty, and the alert replaces nothing.
    """
    if bulletin.withdrawn_because is not None:
        return Alert([], replaces=bulletin.retracts)
    event = Event(
        name=NAME,
        level=LEVEL,
        areas={town: town_name(town) for town in _amounts(bulletin)},
        is_observed=True,
        onset=bulletin.base_time,
        expires=bulletin.stamp.issued_at + HOUR,
    )
    return Alert([event], replaces=bulletin.retracts)


def _sms_choices(heaviest_first: list[RecordRainArea], is_withdrawal: bool) -> list[str]:
    """List ever shorter ways for the SMS to name the municipalities.

    Except in a withdrawal, each ends with the heaviest amount: 久留米市ほか1市町村 1時間に最大約110ミリ.
    """
    choices = shortenings([area.name for area in heaviest_first], "市町村")
    if is_withdrawal:
        return choices
    amount = _amount_in_words(heaviest_first[0].stated_mm)
    if len(heaviest_first) > 1:
        amount = f"最大{amount}"
    with_amount = [f"{names} 1時間に{amount}" for names in choices]
    # The last resort has the shortest form of the names, and drops 1時間に (in an hour).
    shortest = f"{choices[-1]} {amount}"
    return [*with_amount, shortest]
