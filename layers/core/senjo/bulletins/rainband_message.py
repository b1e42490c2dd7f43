"""Writes a rainband bulletin: a forecast, an occurrence, or the withdrawal of either."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

from senjo.bulletins.cap import Alert, Event
from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope, MessageFiles
from senjo.bulletins.forms import BulletinForm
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
from senjo.rainband.bulletin import ListedArea, RainbandBulletin
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.region_state import quiet_period
from senjo.times import jst_clock

_NAMES_IN_SUBJECT = 2
_OCCURRING_IN_REGION = "管内で発生中"
_OCCURRING_TERSELY = "管内発生中"
_STILL_OCCURRING = "すでに線状降水帯が発生中です。この情報は、その引き下げや解除ではありません。"


class RainbandArea(Place):
    """A subdivision that a rainband bulletin lists."""

    origin: Time
    """The base time from which its quiet period counts."""
    new: bool
    occurring: bool
    """An occurrence is going on there."""


class RainbandJson(BulletinJson):
    """The JSON of a rainband bulletin."""

    event_id: str
    areas: tuple[RainbandArea, ...]
    risk_checked: bool
    """Criterion 4 was applied."""
    reason: str | None = None
    """For a withdrawal, why."""


def write_message(bulletin: RainbandBulletin, edition: Edition, in_force: Sequence[InForce] | None = ()) -> Message:
    """Put a rainband bulletin into words, and return the message: its e-mail, SMS, JSON, telegram and CAP.

    `in_force` lists the other warnings in force in its areas, the gravest first. It is None if they could not be read.
    """
    # The caveats, such as that the rain was an estimate, follow from the basis on which this bulletin was judged.
    edition = edition.resting_on(bulletin.basis)
    telegram = telegram_of(bulletin, edition)
    risk_checked = edition.basis.is_risk_checked
    figures = RainbandFigures(bulletin, edition)
    areas = tuple(_json_area(area, bulletin) for area in bulletin.areas)
    return Envelope(
        form=_form(bulletin, telegram),
        kind=bulletin.kind,
        stamp=bulletin.stamp,
        level=RAINBAND_LEVEL,
        places=built_in_areas().with_relatives(telegram.subdivisions),
        title=telegram.title,
        where=at_most(_NAMES_IN_SUBJECT, _changed_names(bulletin), "区域"),
        lead=[*figures.lead(), *_occurring_lines(bulletin)],
        figures=figures.for_json(),
        in_force=in_force,
        link=PageLink.to_area(areas[0].code if len(areas) == 1 else bulletin.region),
        headline=telegram.headline,
        lines=_lines(bulletin),
        remarks=[caveat.remark for caveat in edition.rainband_caveats],
        sms_choices=_sms_choices(bulletin, figures.for_sms()),
        sms_marks=[caveat.sms_mark for caveat in edition.rainband_caveats],
        short_sms_marks=[caveat.short_sms_mark for caveat in edition.rainband_caveats],
        # Only the rainband's own keys are given here. `seal` adds the shared ones, such as the id.
        json=partial(
            RainbandJson,
            event_id=telegram.event_id(edition.settings),
            areas=areas,
            risk_checked=risk_checked,
            reason=bulletin.withdrawn_because,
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


def _json_area(area: ListedArea, bulletin: RainbandBulletin) -> RainbandArea:
    """Return a listed area as an entry of the JSON's `areas`."""
    announces_occurrence = bulletin.kind is RainbandKind.OCCURRENCE and not bulletin.is_withdrawal
    return RainbandArea(
        code=area.code,
        name=subdivision_name(area.code),
        origin=area.origin,
        new=area.is_new,
        occurring=announces_occurrence or area.code in bulletin.occurring,
    )


def _form(bulletin: RainbandBulletin, telegram: Vpbs50) -> BulletinForm:
    """Return the form in which a rainband bulletin is laid out, with the fixed parts of its subject and SMS.

    If an occurrence is going on in the region, a forecast's subject says so. Otherwise a reader might take the forecast
    to mean that the occurrence is over.
    """
    sms_start = f"{region_name(bulletin.region)} {telegram.name} 第{bulletin.number}号"
    form = replace(telegram.form(bulletin.base_time, sms_start), has_time_in_sms=False)
    if bulletin.occurring:
        return replace(form, subject_end=f"{form.subject_end}・{_occurring_in_brief(bulletin)}")
    return form


def _changed_names(bulletin: RainbandBulletin) -> list[str]:
    """Name the areas that are new, or withdrawn."""
    return [subdivision_name(area.code) for area in bulletin.areas if area.is_new or bulletin.is_withdrawal]


def _occurring_in_brief(bulletin: RainbandBulletin) -> str:
    """Say in a few characters where an occurrence goes on: 福岡地方ほか1区域は発生中."""
    return f"{at_most(1, [subdivision_name(code) for code in bulletin.occurring], '区域')}は発生中"


def _occurring_lines(bulletin: RainbandBulletin) -> list[str]:
    """Write the line of the e-mail's opening that says where an occurrence goes on, if one does."""
    if not bulletin.occurring:
        return []
    return [f"■{'、'.join(map(subdivision_name, bulletin.occurring))}：{_STILL_OCCURRING}"]


def _item(area: ListedArea, event_name: str) -> Xml:
    """Write the telegram's XML `Item` for one subdivision: the event's name, the area's origin (起時), and the area.

    `event_name` is JMA's word for the kind of bulletin: 線状降水帯予想 or 線状降水帯発生.
    """
    time_element = minute("Time", area.origin)
    event = parent("Event", leaf("EventName", event_name), time_element, type="線状降水帯")
    kind = parent("Kind", typed_property("気象現象の実況", parent("EventPart", event)))
    area_element = named("Area", subdivision_name(area.code), area.code, codeType=AREA_CODES)
    return parent("Item", kind, area_element)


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
        # Even an occurrence can be issued on forecast rain. It is then imminent, but not yet observed.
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


def _lines(bulletin: RainbandBulletin) -> list[str]:
    """Write the e-mail's list of areas, under its heading. Those with an occurrence going on are marked."""
    lines = ["取り消す区域" if bulletin.is_withdrawal else "対象区域"]
    for area in bulletin.areas:
        mark = "【すでに発生中】" if area.code in bulletin.occurring else ""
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


def _sms_choices(bulletin: RainbandBulletin, peaks: Sequence[str]) -> list[str]:
    """List texts for the middle of the SMS, to be tried in order until one fits.

    The fullest has the base time, the areas that are new or withdrawn, the peak, and a note of any occurrence that is
    going on in the region. `peaks` are ever shorter ways to write the peak. Every text with a peak is tried before any
    without, even if that means naming fewer areas. The last texts name no area.
    """
    changed = _changed_names(bulletin)
    # 追加 (added) shows that the bulletin also lists areas that the SMS does not name.
    added = "追加:" if len(changed) < len(bulletin.areas) else ""
    as_of = f"{jst_clock(bulletin.base_time)}時点"
    if bulletin.occurring:
        occurring_notes = [_occurring_in_brief(bulletin), _OCCURRING_IN_REGION]
        tersest_note = _OCCURRING_TERSELY
    else:
        occurring_notes = [""]
        tersest_note = ""
    short_note = occurring_notes[-1]
    ever_fewer_names = shortenings(changed, "区域")

    # Each choice is a list of parts, of which the empty ones are left out at the end.
    with_peak = []
    for names in ever_fewer_names:
        for note in occurring_notes:
            for peak in peaks:
                with_peak.append([as_of, added + names, peak, note])
                # A peak has a time of its own, so it can do without `as_of`.
                with_peak.append([added + names, peak, note])
        if peaks:
            # Before naming fewer areas, try 福岡 for 福岡地方, with the shortest form of everything else.
            terse_names = names.replace("地方", "")
            shortest_peak = peaks[-1]
            with_peak.append([added + terse_names, shortest_peak, short_note])
            with_peak.append([terse_names + shortest_peak, tersest_note])

    without_peak = []
    for names in ever_fewer_names:
        for note in occurring_notes:
            without_peak.append([as_of, added + names, note])
            if note:
                # The note takes so much room that the names would often go, and they matter more than the base time.
                without_peak.append([added + names, note])

    without_names = [[as_of, short_note], [as_of]]
    choices = [*with_peak, *without_peak, *without_names]
    return [" ".join(part for part in parts if part) for parts in choices]
