"""Writes a change of warnings. E-mail and SMS say what changed, how much and when, the most pressing first."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from senjo.bulletins import warning_email
from senjo.bulletins.cap import Alert, Event
from senjo.bulletins.edition import Edition, Remark
from senjo.bulletins.envelope import Envelope, MessageFiles
from senjo.bulletins.figure import Figure
from senjo.bulletins.forms import BulletinForm
from senjo.bulletins.in_force import InForce
from senjo.bulletins.message import Message
from senjo.bulletins.phrases import at_most
from senjo.bulletins.place import PageLink, Place, Time
from senjo.bulletins.public_json import BulletinJson
from senjo.bulletins.telegrams.offices import editorial_office
from senjo.bulletins.telegrams.vpcu51 import Vpcu51
from senjo.bulletins.telegrams.vpww import Vpww
from senjo.bulletins.unconfirmed_notice import write_unconfirmed
from senjo.bulletins.warning_change import Change
from senjo.bulletins.warning_news import WarningNews
from senjo.bulletins.warning_notices import as_remark
from senjo.bulletins.warning_sms import sms_choices, sms_start
from senjo.bulletins.warning_wording import WARNING_WORDING
from senjo.grid.place_names import region_name, town_name
from senjo.grid.seas import area_table_for
from senjo.hazards.issuance import Unconfirmed, WarningBulletin
from senjo.hazards.kinds import KINDS, Family, Telegram, level_of, rank

MOST_FIGURES = 200
"""How many figures the JSON holds. With nine advisories in all of 長野県, it then stays within SNS's 256 KB."""
_UNJUDGED_NAMES_SHOWN = 5


class WarningArea(Place):
    """One warning that a municipality or sea area has, or has just lost."""

    kind_code: str
    kind_name: str
    status: str
    """JMA's word for the change."""
    level: int
    """It is 0 when the warning is lifted."""
    previous_level: int
    new: bool
    onset: Time | None
    """When its criterion is first met, now or ahead. None if this cycle does not meet it."""


class WarningJson(BulletinJson):
    """The JSON of a bulletin of warnings."""

    areas: tuple[WarningArea, ...]
    not_judged: tuple[str, ...]
    """The municipalities of which it can't say that they have no warning."""
    modelled: bool
    """It rests on senjo's own estimate of the soil water index."""
    reason: str | None = None
    """For a withdrawal, why."""


def write_message(
    bulletin: WarningBulletin | Unconfirmed, edition: Edition, in_force: Sequence[InForce] | None = ()
) -> Message:
    """Write the finished message, with its e-mail, SMS, JSON and files, for a change of a region's warnings.

    An `Unconfirmed` is no change, but a notice that only missing data has kept some warnings in force for an hour.
    `edition` says in whose name the message is written, and whether it is a test. `in_force` is what other telegrams
    have in force in the places that change, or None if that is not known.
    """
    if isinstance(bulletin, Unconfirmed):
        return write_unconfirmed(bulletin, edition)
    # These classes write JMA's XML, and are named after its telegrams: VPCU51 at sea, and VPWW55 to 61 on land.
    telegram = Vpcu51(bulletin) if bulletin.telegram == Telegram.MARINE else Vpww(bulletin)
    news = WarningNews(bulletin, telegram.changes())
    not_judged = _not_judged(bulletin, telegram.changes())
    remarks = _remarks(bulletin, not_judged, news.unit)
    return Envelope(
        form=_form(bulletin, news),
        kind=news.first.kind.family.message_kind,
        stamp=bulletin.stamp,
        level=max(change.level for change in news.changed),
        level_left=level_of(news.first.after),
        places=area_table_for(bulletin.region).with_parents(change.area for change in news.changed),
        title=telegram.title,
        where=warning_email.subject_places(news),
        lead=warning_email.lead(news, edition.settings.warnings.hold_min, bulletin.withdrawn_because),
        figures=_figures(news),
        in_force=in_force,
        link=PageLink.to_area(news.first.area),
        headline=telegram.headline,
        lines=warning_email.lists(news),
        remarks=remarks,
        sms_choices=sms_choices(news),
        sms_marks=["推定"] if bulletin.is_soil_modelled else [],
        # Only the warnings' own keys are given here. `seal` adds those that all bulletins share, such as the id.
        json=partial(
            WarningJson,
            areas=tuple(_json_area(change, news) for change in news.changed + news.continued),
            not_judged=not_judged,
            modelled=bulletin.is_soil_modelled,
            reason=bulletin.withdrawn_because,
        ),
        files=MessageFiles(
            name=f"{bulletin.telegram}_{bulletin.region}",
            xml=telegram.write(edition, [*edition.notices, *(remark.text for remark in remarks)]),
            cap=_alert(bulletin, news),
        ),
    ).seal(edition)


def _form(bulletin: WarningBulletin, news: WarningNews) -> BulletinForm:
    """Gather what the layout of a numbered bulletin needs: its region, number and times, and parts of its texts."""
    region = Place(code=bulletin.region, name=region_name(bulletin.region))
    return BulletinForm(
        region=region,
        jma_office=editorial_office(bulletin.region),
        series_started_at=bulletin.series.started_at,
        number=bulletin.series.number,
        base_time=bulletin.base_time,
        is_withdrawal=bulletin.withdrawn_because is not None,
        subject_end=warning_email.subject_end(news),
        sms_start=sms_start(news, region.name),
    )


def _figures(news: WarningNews) -> list[Figure]:
    """List the changes' figures for the JSON, starting with those of the most pressing change.

    The list stops before the first change whose figures would take it over `MOST_FIGURES`.
    """
    figures: list[Figure] = []
    for change in news.changed:
        its_figures = news.reasons[change].figures if change in news.reasons else ()
        if len(figures) + len(its_figures) > MOST_FIGURES:
            break
        figures += its_figures
    return figures


def _not_judged(bulletin: WarningBulletin, listed: Sequence[Change]) -> tuple[str, ...]:
    """Return the codes of the region's municipalities that were not judged, and neither have nor had a warning.

    `listed` has a change for each warning that a municipality has, or has just lost.
    """
    towns = set(area_table_for(bulletin.region).municipalities_in(bulletin.region))
    listed_towns = {change.area for change in listed}
    return tuple(sorted(towns - bulletin.judged - listed_towns))


def _remarks(bulletin: WarningBulletin, not_judged: Sequence[str], unit: str) -> list[Remark]:
    """List the footnotes that say what the bulletin could not judge, so that silence is not taken for safety.

    First come those that it already has, such as that a threshold table is missing. Then come the places and the
    families that were not judged. `not_judged` has the places' codes, and `unit` counts them: 市町村 or 海域.
    """
    remarks = [as_remark(notice) for notice in bulletin.notices]
    if not_judged:
        names = [town_name(town) for town in not_judged]
        where = at_most(_UNJUDGED_NAMES_SHOWN, names, unit)
        text = f"{where}は、基準またはデータがなく、判定していません。安全という意味ではありません。"
        remarks.append(Remark(text, f"{at_most(1, names, unit)}は判定していません（安全という意味ではありません）。"))
    if bulletin.families_not_judged:
        subjects = "、".join(WARNING_WORDING[family].subject for family in bulletin.families_not_judged)
        text = f"{subjects}は、基準またはデータがなく、判定していない区域があります。"
        remarks.append(Remark(text, f"{subjects}は未判定の区域があります。"))
    return remarks


def _json_area(change: Change, news: WarningNews) -> WarningArea:
    """Return one change as an entry of the JSON's `areas`."""
    return WarningArea(
        code=change.area,
        name=town_name(change.area),
        kind_code=change.kind.code,
        kind_name=change.kind.name,
        status=change.status,
        level=level_of(change.after),
        previous_level=level_of(change.before),
        new=change.is_raised,
        onset=news.reasons[change].onset if change in news.reasons else None,
    )


def _alert(bulletin: WarningBulletin, news: WarningNews) -> Alert:
    """Return what the bulletin says in the Common Alerting Protocol (CAP): one event for each kind that is in force.

    It replaces the previous bulletin's alert, if that left any warning in force (`bulletin.before`).
    """
    areas_by_kind: dict[str, dict[str, str]] = defaultdict(dict)
    # `after` gives, family by family, the key of the kind that is now in force in each municipality.
    for in_force in bulletin.after.values():
        for town, key in in_force.items():
            areas_by_kind[key][town] = town_name(town)
    onsets_by_kind = defaultdict(list)
    for change, reason in news.reasons.items():
        onsets_by_kind[change.after].append(reason.onset)
    events = [
        Event(
            name=KINDS[key].name,
            level=KINDS[key].level,
            areas=areas_by_kind[key],
            onset=min(onsets_by_kind[key], default=None),
            # CAP counts a landslide as geophysical, and the rest as meteorological.
            category="Geo" if KINDS[key].family is Family.LANDSLIDE else "Met",
        )
        for key in sorted(areas_by_kind, key=rank, reverse=True)
    ]
    if bulletin.before and bulletin.series.previous:
        return Alert(events, replaces=[bulletin.series.previous])
    return Alert(events)
