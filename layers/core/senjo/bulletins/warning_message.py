"""A change of warnings, written out. E-mail and SMS say what changed, the highest level first."""

from collections import defaultdict
from collections.abc import Iterator

from senjo.bulletins.bulletin import Draft, shortenings
from senjo.bulletins.cap import Alert, Event
from senjo.bulletins.edition import Edition
from senjo.bulletins.message import Message
from senjo.bulletins.notice import write_unconfirmed
from senjo.bulletins.telegrams.vpcu51 import Vpcu51
from senjo.bulletins.telegrams.vpww import Vpww
from senjo.bulletins.warning_notices import MODELLED
from senjo.bulletins.warning_wording import LIFTED, WARNING_WORDING, Change, is_numbered
from senjo.grid.place_names import region_name, town_name
from senjo.grid.seas import areas_with
from senjo.hazards.issuance import Unconfirmed, WarningBulletin
from senjo.hazards.kinds import KINDS, MARINE, Family, level_of, rank


def write_message(bulletin: WarningBulletin | Unconfirmed, edition: Edition) -> Message:
    if isinstance(bulletin, Unconfirmed):
        return write_unconfirmed(bulletin, edition)
    telegram, areas = Vpcu51(bulletin) if bulletin.telegram == MARINE else Vpww(bulletin), areas_with(bulletin.region)
    listed, unit = telegram.changes(), "海域" if bulletin.telegram == MARINE else "市町村"
    listed.sort(key=lambda pair: (-pair[1].level, -rank(pair[1].after), -rank(pair[1].before)))
    changed = [(area, change) for area, change in listed if change.before != change.after]
    unchanged = [(area, change) for area, change in listed if change.before == change.after]
    not_judged = sorted(set(areas.municipalities_in(bulletin.region)) - bulletin.judged - dict(listed).keys())
    family = KINDS[changed[0][1].kind].family
    sms_subject = WARNING_WORDING[family].subject if is_numbered(changed[0][1].kind) else ""
    notices = [*edition.notices, *bulletin.notices]
    if not_judged:
        where = shortenings([town_name(area) for area in not_judged], unit)[-6:][0]
        notices.append(f"{where}は、基準またはデータがなく、判定していません。安全という意味ではありません。")
    if bulletin.families_not_judged:
        subjects = "、".join(WARNING_WORDING[each].subject for each in bulletin.families_not_judged)
        notices.append(f"{subjects}は、基準またはデータがなく、判定していない区域があります。")
    return Draft(
        telegram=bulletin.telegram,
        kind=family.message_kind,
        level=changed[0][1].level,
        region=bulletin.region,
        area_codes=areas.with_parents(area for area, _ in changed),
        series_started_at=bulletin.series.started_at,
        number=bulletin.series.number,
        stamp=bulletin.stamp,
        base_time=bulletin.base_time,
        is_withdrawal=bulletin.withdrawn_because is not None,
        title=telegram.title,
        subject_end=_what(changed[0][1]),
        headline=telegram.headline,
        lines=["変更", *_lines(changed), *(["", "変更なし", *_lines(unchanged)] if unchanged else [])],
        notices=notices,
        details={
            "areas": [
                {
                    "code": area,
                    "name": town_name(area),
                    "kind_code": KINDS[change.kind].code,
                    "kind_name": change.name,
                    "status": change.status,
                    "level": level_of(change.after),
                    "previous_level": level_of(change.before),
                    "new": change.is_raised,
                }
                for area, change in changed + unchanged
            ],
            "not_judged": not_judged,
            "modelled": MODELLED in notices,
        },
        xml=telegram.write(edition, notices),
        cap=_alert(bulletin),
        sms_start=f"{region_name(bulletin.region)} {sms_subject}".strip(),
        sms_choices=list(_sms_choices(changed, unit)),
        sms_marks=["推定"] if MODELLED in notices else [],
    ).message(edition)


def _alert(bulletin: WarningBulletin) -> Alert:
    by_kind: dict[str, dict[str, str]] = defaultdict(dict)
    for kinds in bulletin.after.values():
        for area, kind in kinds.items():
            by_kind[kind][area] = town_name(area)
    events = []
    for kind in sorted(by_kind, key=rank, reverse=True):
        category = "Geo" if KINDS[kind].family is Family.LANDSLIDE else "Met"
        events.append(Event(KINDS[kind].name, level_of(kind), by_kind[kind], category=category))
    return Alert(events, [bulletin.series.previous] if bulletin.before and bulletin.series.previous else [])


def _what(change: Change) -> str:
    if change.before == change.after:
        return change.name
    if change.after is None:
        return f"{change.name}を{LIFTED}"
    if change.before and not change.is_raised:
        return f"{KINDS[change.before].name}から{change.name}に切り替え"
    return f"{change.name}を発表"


def _lines(listed: list[tuple[str, Change]]) -> list[str]:
    groups = defaultdict(list)
    for area, change in listed:
        groups[_what(change)].append(town_name(area))
    return [f"・{what}：{'、'.join(names)}" for what, names in groups.items()]


def _sms_choices(changed: list[tuple[str, Change]], unit: str) -> Iterator[str]:
    """Names go first from the lowest changes, then the lowest changes themselves. The highest always stays."""
    groups = defaultdict(list)
    for area, change in changed:
        before, after = level_of(change.before), level_of(change.after)
        label = f"レベル{after}" if change.is_raised else f"レベル{before}{f'→{after}' if after else LIFTED}"
        label = (
            label
            if is_numbered(change.kind)
            else f"{change.name}{'' if change.is_raised else 'に切替' if after else LIFTED}"
        )
        groups[label].append(town_name(area))
    first, *rest = ([f"{label}:{names}" for names in shortenings(towns, unit)] for label, towns in groups.items())
    for named in range(len(rest), -1, -1):
        yield " ".join([first[0], *(group[0 if place < named else -1] for place, group in enumerate(rest))])
    others = " 他も変更" if rest else ""
    yield from (choice + others for choice in first)
    yield from (first[-1], next(iter(groups)))
