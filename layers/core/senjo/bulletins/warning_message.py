"""Writes a change of warnings. E-mail and SMS say what changed, the highest level first."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from senjo.bulletins.cap import Alert, Event
from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope, MessageFiles
from senjo.bulletins.forms import BulletinForm
from senjo.bulletins.message import Message
from senjo.bulletins.phrases import at_most, shortenings
from senjo.bulletins.place import Place
from senjo.bulletins.public_json import BulletinJson
from senjo.bulletins.telegrams.offices import editorial_office
from senjo.bulletins.telegrams.vpcu51 import Vpcu51
from senjo.bulletins.telegrams.vpww import Vpww
from senjo.bulletins.unconfirmed_notice import write_unconfirmed
from senjo.bulletins.warning_change import Change
from senjo.bulletins.warning_wording import LIFTED, WARNING_WORDING
from senjo.grid.place_names import region_name, town_name
from senjo.grid.seas import area_table_for
from senjo.hazards.issuance import Unconfirmed, WarningBulletin
from senjo.hazards.kinds import KINDS, Family, Telegram, level_of, rank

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


class WarningJson(BulletinJson):
    """The JSON of a bulletin of warnings."""

    areas: tuple[WarningArea, ...]
    not_judged: tuple[str, ...]
    """The municipalities of which it can't say that they have no warning."""
    modelled: bool
    """It rests on senjo's own estimate of the soil water index."""


def write_message(bulletin: WarningBulletin | Unconfirmed, edition: Edition) -> Message:
    """Write the finished message, with its e-mail, SMS, JSON and files, for a change of a region's warnings.

    An `Unconfirmed` is no change, but a notice that only missing data has kept some warnings in force for an hour.
    `edition` says in whose name the message is written, and whether it is a test.
    """
    if isinstance(bulletin, Unconfirmed):
        return write_unconfirmed(bulletin, edition)
    is_marine = bulletin.telegram == Telegram.MARINE
    # These classes write JMA's XML, and are named after its telegrams: VPCU51 at sea, and VPWW55 to 61 on land.
    telegram = Vpcu51(bulletin) if is_marine else Vpww(bulletin)
    unit = "海域" if is_marine else "市町村"  # The word by which places are counted, as in ほか2市町村.

    listed = sorted(telegram.changes(), key=_highest_first)
    changed = [change for change in listed if not change.is_continued]
    continued = [change for change in listed if change.is_continued]
    # A bulletin is issued only when something has changed, so `changed` is never empty. The most severe change gives
    # the message its kind, its level and its subject.
    highest = changed[0]
    not_judged = _not_judged(bulletin, listed)
    caveats = _caveats(bulletin, not_judged, unit)
    return Envelope(
        form=_form(bulletin, highest),
        kind=highest.kind.family.message_kind,
        stamp=bulletin.stamp,
        level=highest.level,
        places=area_table_for(bulletin.region).with_parents(change.area for change in changed),
        title=telegram.title,
        headline=telegram.headline,
        lines=_lines(changed, continued),
        caveats=caveats,
        sms_choices=list(_sms_choices(changed, unit)),
        sms_marks=["推定"] if bulletin.is_soil_modelled else [],
        # Only the warnings' own keys are given here. `seal` adds those that all bulletins share, such as the id.
        json=partial(
            WarningJson,
            areas=tuple(map(_json_area, changed + continued)),
            not_judged=not_judged,
            modelled=bulletin.is_soil_modelled,
        ),
        files=MessageFiles(
            name=f"{bulletin.telegram}_{bulletin.region}",
            xml=telegram.write(edition, [*edition.notices, *caveats]),
            cap=_alert(bulletin),
        ),
    ).seal(edition)


def _highest_first(change: Change) -> tuple[int, int, int]:
    """Return a key that sorts the most severe change first: by level, then by the new kind, then by the old.

    The numbers are negated because a sort puts the smallest first.
    """
    return -change.level, -rank(change.after), -rank(change.before)


def _form(bulletin: WarningBulletin, highest: Change) -> BulletinForm:
    """Return the form that lays the bulletin out. `highest`, its most severe change, goes in the subject."""
    region = Place(code=bulletin.region, name=region_name(bulletin.region))
    sms_start = region.name
    if highest.kind.is_numbered:
        # JMA names this kind by its 警戒レベル, and the rest of the SMS says only レベル3 or the like.
        # So the SMS's start must name the hazard, such as 大雨.
        sms_start += f" {WARNING_WORDING[highest.kind.family].subject}"
    return BulletinForm(
        region=region,
        jma_office=editorial_office(bulletin.region),
        series_started_at=bulletin.series.started_at,
        number=bulletin.series.number,
        base_time=bulletin.base_time,
        is_withdrawal=bulletin.withdrawn_because is not None,
        subject_end=_description(highest),
        sms_start=sms_start,
    )


def _not_judged(bulletin: WarningBulletin, listed: Sequence[Change]) -> tuple[str, ...]:
    """Return the codes of the region's municipalities that were not judged, and neither have nor had a warning.

    `listed` has a change for each warning that a municipality has, or has just lost.
    """
    towns = set(area_table_for(bulletin.region).municipalities_in(bulletin.region))
    listed_towns = {change.area for change in listed}
    return tuple(sorted(towns - bulletin.judged - listed_towns))


def _caveats(bulletin: WarningBulletin, not_judged: Sequence[str], unit: str) -> list[str]:
    """List the footnotes that say what the bulletin could not judge, so that silence is not taken for safety.

    First come those that it already has, such as that a threshold table is missing. Then come the places and the
    families that were not judged. `not_judged` has the places' codes, and `unit` counts them: 市町村 or 海域.
    """
    caveats = list(bulletin.notices)
    if not_judged:
        where = at_most(_UNJUDGED_NAMES_SHOWN, [town_name(town) for town in not_judged], unit)
        caveats.append(f"{where}は、基準またはデータがなく、判定していません。安全という意味ではありません。")
    if bulletin.families_not_judged:
        subjects = "、".join(WARNING_WORDING[family].subject for family in bulletin.families_not_judged)
        caveats.append(f"{subjects}は、基準またはデータがなく、判定していない区域があります。")
    return caveats


def _json_area(change: Change) -> WarningArea:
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
    )


def _alert(bulletin: WarningBulletin) -> Alert:
    """Return what the bulletin says in the Common Alerting Protocol (CAP): one event for each kind that is in force.

    It replaces the previous bulletin's alert, if that left any warning in force (`bulletin.before`).
    """
    areas_by_kind: dict[str, dict[str, str]] = defaultdict(dict)
    # `after` gives, family by family, the key of the kind that is now in force in each municipality.
    for in_force in bulletin.after.values():
        for town, key in in_force.items():
            areas_by_kind[key][town] = town_name(town)
    events = [
        Event(
            name=KINDS[key].name,
            level=KINDS[key].level,
            areas=areas_by_kind[key],
            # CAP counts a landslide as geophysical, and the rest as meteorological.
            category="Geo" if KINDS[key].family is Family.LANDSLIDE else "Met",
        )
        for key in sorted(areas_by_kind, key=rank, reverse=True)
    ]
    if bulletin.before and bulletin.series.previous:
        return Alert(events, replaces=[bulletin.series.previous])
    return Alert(events)


def _lines(changed: Sequence[Change], continued: Sequence[Change]) -> list[str]:
    """Write the e-mail's lists: what has changed (変更), and then what has not (変更なし)."""
    lines = ["変更", *_bullets(changed)]
    if continued:
        lines += ["", "変更なし", *_bullets(continued)]
    return lines


def _bullets(changes: Sequence[Change]) -> list[str]:
    """Write a line for each sort of change, with its areas: ・暴風警報を発表：福岡市、糸島市."""
    names_by_description = _names_by(_description, changes)
    return [f"・{description}：{'、'.join(names)}" for description, names in names_by_description.items()]


def _names_by(label_of: Callable[[Change], str], changes: Sequence[Change]) -> dict[str, list[str]]:
    """Group the names of these changes' areas under the text that `label_of` gives each change.

    With `_sms_label`, for example, that may be {"レベル4": ["久留米市"], "レベル3": ["福岡市", "糸島市"]}.
    """
    names = defaultdict(list)
    for change in changes:
        names[label_of(change)].append(town_name(change.area))
    return names


def _description(change: Change) -> str:
    """Describe a change for the e-mail, such as 暴風警報を発表 or 暴風警報から強風注意報に切り替え."""
    name = change.kind.name
    if change.is_continued:
        return name
    if change.after is None:
        return f"{name}を{LIFTED}"
    if change.before and not change.is_raised:
        return f"{KINDS[change.before].name}から{name}に切り替え"
    return f"{name}を発表"


def _sms_label(change: Change) -> str:
    """Describe a change in few characters: by its 警戒レベル if it has one (レベル4→3), or by name (暴風警報解除)."""
    if not change.kind.is_numbered:
        if change.is_raised:
            return change.kind.name
        return f"{change.kind.name}に切替" if change.after else f"{change.kind.name}{LIFTED}"
    before = level_of(change.before)
    after = level_of(change.after)
    if change.is_raised:
        return f"レベル{after}"
    return f"レベル{before}→{after}" if change.after else f"レベル{before}{LIFTED}"


def _sms_choices(changed: Sequence[Change], unit: str) -> Iterator[str]:
    """Yield ever shorter texts for the middle of the SMS. Even the shortest tells of the most severe change.

    `changed` has that change first. `unit` is the word by which areas are counted: 市町村 or 海域.
    """
    # Each group is one sort of change: its label, such as レベル4, and the names of its areas.
    groups = list(_names_by(_sms_label, changed).items())
    highest_label, highest_names = groups[0]
    lower = groups[1:]
    highest = [f"{highest_label}:{choice}" for choice in shortenings(highest_names, unit)]
    lower_named = [f"{what}:{'、'.join(towns)}" for what, towns in lower]
    lower_counted = [f"{what}:{len(towns)}{unit}" for what, towns in lower]

    # Start with every name. Then one lower group after another, the lowest first, gives only a count: レベル2:3市町村.
    for still_named in reversed(range(len(lower) + 1)):
        yield " ".join([highest[0], *lower_named[:still_named], *lower_counted[still_named:]])
    # Then the lower groups shrink to 他も変更, while the highest group lists ever fewer names.
    for choice in highest:
        yield f"{choice} 他も変更" if lower else choice
    # Last, the highest group alone: with its count, and then without.
    yield highest[-1]
    yield highest_label
