"""Writes a rainband bulletin: a forecast, an occurrence, or the withdrawal of either."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

from senjo.bulletins.cap import Alert, Event
from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope, MessageFiles
from senjo.bulletins.in_force import InForce
from senjo.bulletins.message import Message
from senjo.bulletins.phrases import at_most, shortenings
from senjo.bulletins.place import PageLink, Place, Time
from senjo.bulletins.public_json import BulletinJson
from senjo.bulletins.rainband_figures import RainbandFigures
from senjo.bulletins.rainband_wording import RAINBAND_LEVEL, RAINBAND_WORDING, headline
from senjo.bulletins.telegrams.jmx import AREA_CODES, minute, named, typed_property
from senjo.bulletins.telegrams.vpbs50 import Vpbs50
from senjo.bulletins.xml_builder import Xml, leaf, parent
from senjo.grid.areas import built_in_areas
from senjo.grid.place_names import region_name, subdivision_name
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import ListedArea, RainbandBulletin, quiet_period
from senjo.times import jst_clock

_NAMES_IN_SUBJECT = 2
_STILL_OCCURRING = "すでに線状降水帯が発生中です。この情報は、その引き下げや解除ではありません。"


class RainbandArea(Place):
    """A subdivision that a rainband bulletin lists."""

    origin: Time
    """The base time from which its quiet period counts."""
    new: bool
    occurring: bool
    """An occurrence is in force there."""


class RainbandJson(BulletinJson):
    """The JSON of a rainband bulletin."""

    event_id: str
    areas: tuple[RainbandArea, ...]
    risk_checked: bool
    """Criterion 4 was applied."""


def write_message(
    bulletin: RainbandBulletin,
    edition: Edition,
    other_kind: InForce | None = None,
    warnings: Sequence[InForce] | None = (),
) -> Message:
    """Put a rainband bulletin into words, and return the message: its e-mail, SMS, JSON, telegram and CAP.

    `other_kind` is the region's other kind of rainband bulletin, if that is in force and this one must not seem to end
    it. `warnings` are the highest in force in its areas, or None if they could not be read.
    """
    # The caveats, such as that the rain was an estimate, follow from the basis on which this bulletin was judged.
    edition = edition.resting_on(bulletin.basis)
    telegram = telegram_of(bulletin, edition)
    risk_checked = edition.basis.is_risk_checked
    figures = RainbandFigures(bulletin, edition)
    # These are the region's areas for which a forecast comes after an occurrence, and so could read as a downgrade.
    occurring = other_kind.areas if other_kind and bulletin.kind is RainbandKind.FORECAST else ()
    occurring_codes = {area.code for area in occurring}
    occurring_names = [area.name for area in occurring]
    areas = tuple(_json_area(area, bulletin, occurring_codes) for area in bulletin.areas)
    changed = [area.code for area in bulletin.areas if area.is_new or bulletin.is_withdrawal]
    changed_names = [subdivision_name(code) for code in changed]
    sms_start = f"{region_name(bulletin.region)} {telegram.name} 第{bulletin.number}号"
    form = telegram.form(bulletin.base_time, sms_start)
    lead = figures.lead()
    if occurring:
        form = replace(form, subject_end=f"{form.subject_end}・{at_most(1, occurring_names, '区域')}は発生中")
        lead.append(f"■{'、'.join(occurring_names)}：{_STILL_OCCURRING}")
    return Envelope(
        form=form,
        kind=bulletin.kind,
        stamp=bulletin.stamp,
        level=RAINBAND_LEVEL,
        places=built_in_areas().with_relatives(telegram.subdivisions),
        title=telegram.title,
        where=at_most(_NAMES_IN_SUBJECT, changed_names, "区域"),
        lead=lead,
        figures=figures.for_json(),
        in_force=_in_force(other_kind, warnings),
        link=PageLink.to_area(changed[0] if len(changed) == 1 else bulletin.region),
        headline=telegram.headline,
        lines=_lines(bulletin, occurring_codes),
        remarks=[caveat.remark for caveat in edition.rainband_caveats],
        sms_choices=_sms_choices(bulletin, changed_names, occurring_names, figures.for_sms()),
        sms_marks=[caveat.sms_mark for caveat in edition.rainband_caveats],
        short_sms_marks=[caveat.short_sms_mark for caveat in edition.rainband_caveats],
        # Only the rainband's own keys are given here. `seal` adds the shared ones, such as the id.
        json=partial(
            RainbandJson, event_id=telegram.event_id(edition.settings), areas=areas, risk_checked=risk_checked
        ),
        files=MessageFiles(name=telegram.file_name, xml=telegram.write(edition), cap=_alert(bulletin, edition)),
    ).seal(edition)


def telegram_of(bulletin: RainbandBulletin, edition: Edition) -> Vpbs50:
    """Return a rainband bulletin's VPBS50 telegram, ready to be written as XML."""
    wording = RAINBAND_WORDING[bulletin.kind]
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
        items=[_item(area, wording.event_name) for area in bulletin.areas],
        is_withdrawal=bulletin.is_withdrawal,
        notices=edition.rainband_notices,
        # The order of two XML namespaces in the opening tag, to match JMA's own telegram.
        declares_addition_first=False,
    )


def _json_area(area: ListedArea, bulletin: RainbandBulletin, occurring: Collection[str]) -> RainbandArea:
    """Return a listed area as an entry of the JSON's `areas`. `occurring` has those that a forecast must mark."""
    is_announced_here = bulletin.kind is RainbandKind.OCCURRENCE and not bulletin.is_withdrawal
    return RainbandArea(
        code=area.code,
        name=subdivision_name(area.code),
        origin=area.origin,
        new=area.is_new,
        occurring=is_announced_here or area.code in occurring,
    )


def _in_force(other_kind: InForce | None, warnings: Sequence[InForce] | None) -> list[InForce] | None:
    """List all else that is in force, the gravest first. Without the warnings there is no whole list, but None."""
    if warnings is None:
        return None
    rainbands = [other_kind] if other_kind else []
    return sorted([*rainbands, *warnings], key=lambda each: each.level, reverse=True)


def _item(area: ListedArea, event_name: str) -> Xml:
    """Write the Body's Item for one subdivision: the event's name, the area's origin time, and the area.

    `event_name` is JMA's word for the kind of bulletin: 線状降水帯予想 or 線状降水帯発生.
    """
    event = parent("Event", leaf("EventName", event_name), minute("Time", area.origin), type="線状降水帯")
    kind = parent("Kind", typed_property("気象現象の実況", parent("EventPart", event)))
    return parent("Item", kind, named("Area", subdivision_name(area.code), area.code, codeType=AREA_CODES))


def _alert(bulletin: RainbandBulletin, edition: Edition) -> Alert:
    """Return the CAP alert. It lists every area still in force, even those that the bulletin leaves out.

    An area's alert expires when its quiet period ends. A CAP event has one time of expiry, so the areas that share an
    origin make one event, whose onset is the earliest of theirs.
    """
    # The origin (起時) of each area in force. `remaining` has those that this bulletin leaves in force without listing.
    origins = dict(bulletin.remaining)
    if not bulletin.is_withdrawal:
        origins |= {area.code: area.origin for area in bulletin.areas}
    areas_by_origin: dict[datetime, dict[str, str]] = defaultdict(dict)
    for code, origin in sorted(origins.items()):
        areas_by_origin[origin][code] = built_in_areas().full_name(code)
    is_occurrence = bulletin.kind is RainbandKind.OCCURRENCE
    events = []
    for origin, areas in sorted(areas_by_origin.items()):
        onset = min((bulletin.onsets[code] for code in areas if code in bulletin.onsets), default=None)
        rests_on_forecast = onset is not None and onset > origin
        events.append(
            Event(
                name=RAINBAND_WORDING[bulletin.kind].name,
                level=RAINBAND_LEVEL,
                areas=areas,
                is_observed=is_occurrence and not rests_on_forecast,
                is_imminent=is_occurrence,
                onset=onset,
                expires=origin + quiet_period(bulletin.kind, edition.settings.rainband),
            )
        )
    return Alert(events, replaces=[bulletin.previous] if bulletin.previous else [])


def _lines(bulletin: RainbandBulletin, occurring: Collection[str]) -> list[str]:
    """Write the e-mail's list of areas, under its heading. Those that are `occurring` are marked."""
    lines = ["取り消す区域" if bulletin.is_withdrawal else "対象区域"]
    for area in bulletin.areas:
        mark = "【すでに発生中】" if area.code in occurring else ""
        lines.append(f"・{subdivision_name(area.code)}（{_since(area, bulletin)}）{mark}")
    return lines


def _since(area: ListedArea, bulletin: RainbandBulletin) -> str:
    """Write the note after an area's name in the e-mail: that it is new (新規), or since when it has been named."""
    if bulletin.is_withdrawal:
        return f"{jst_clock(area.origin)}時点の発表"
    if area.is_new:
        return "新規"
    if area.origin == bulletin.base_time:
        # An earlier bulletin named it at this same base time, so "since" would add nothing.
        return "継続"
    return f"{jst_clock(area.origin)}から継続"


def _sms_choices(
    bulletin: RainbandBulletin, changed: Sequence[str], occurring: Sequence[str], peaks: Sequence[str]
) -> list[str]:
    """List ever shorter ways for the SMS to name the areas that are new or withdrawn (`changed`).

    Each starts with 追加 if the bulletin lists other areas too. The peak, of which `peaks` has ever shorter forms,
    gives way first. Then the names do. That other areas are `occurring` is the last to go.
    """
    added = "追加:" if len(changed) < len(bulletin.areas) else ""
    marks = [f"{at_most(1, occurring, '区域')}は発生中", "一部で発生中"] if occurring else [""]
    choices = []
    for names in shortenings(changed, "区域"):
        for mark in marks:
            choices += [" ".join(filter(None, [added + names, peak, mark])) for peak in peaks]
    return [*choices, "既に発生中"] if occurring else choices
