"""Writes the SMS of a change of warnings, in ever shorter ways. All of the wording is ours."""

from senjo.bulletins.phrases import clock_from, number, shortenings
from senjo.bulletins.warning_change import Change
from senjo.bulletins.warning_news import WarningNews, names_by
from senjo.bulletins.warning_wording import GRADES, LIFTED, WARNING_WORDING
from senjo.grid.place_names import town_name
from senjo.hazards.kinds import EMERGENCY_LEVEL, level_of

_EMERGENCY = GRADES[EMERGENCY_LEVEL]


def sms_start(news: WarningNews, region_name: str) -> str:
    """Write what the SMS says however little room there is: 福岡県 大雨, or 【特別警報】福岡県 大雨."""
    kind = news.first.kind
    start = region_name
    if kind.is_numbered:
        # The rest of the SMS says only レベル3警報 or the like, so its start must name the hazard.
        start += f" {WARNING_WORDING[kind.family].subject}"
    # 海上台風警報 is of level 5 too, but is no 特別警報.
    if level_of(news.first.after) == EMERGENCY_LEVEL and not kind.is_marine:
        return f"【{_EMERGENCY}】{start}"
    return start


def sms_choices(news: WarningNews) -> list[str]:
    """List ever shorter texts for the middle of the SMS. Even the shortest tells of the most pressing change.

    Names give way first, down to that of the first place. Then its figure does, and last any graver warning elsewhere.
    """
    # Each group is one sort of change: its label, such as レベル4危険警報, and the names of its places.
    (label, names), *others = names_by(_label, news.changed).items()
    only_counted = f"{label}:{len(names)}{news.unit}"
    other_changes = _other_changes(others, news.unit)
    figures = _figures(news)

    choices = []
    for elsewhere in _graver_elsewhere(news):
        for figure in figures:
            in_full, *shorter = [f"{label}:{places}" for places in _places(names, figure, news.unit)]
            # The other changes shrink while the first keeps all its names. Then it gives fewer.
            choices += [[in_full, other, elsewhere] for other in other_changes]
            choices += [[fewer, other_changes[-1], elsewhere] for fewer in shorter]
        choices.append([only_counted, other_changes[-1], elsewhere])
    choices += [[only_counted], [label]]
    return [" ".join(part for part in parts if part) for parts in choices]


def _places(names: list[str], figure: str, unit: str) -> list[str]:
    """List ever shorter ways to name some places, each of which keeps the first.

    The `figure` is the first place's alone, so it stands before the others: 久留米市 14:00頃から ほか朝倉市.
    """
    if not figure:
        # The last shortening is a bare count, without the first name.
        return shortenings(names, unit)[:-1]
    first, *rest = names
    if not rest:
        return [f"{first} {figure}"]
    return [f"{first} {figure} ほか{listed}" for listed in ("、".join(rest), f"{len(rest)}{unit}")]


def _label(change: Change) -> str:
    """Describe a change in few characters: by its 警戒レベル if it has one (レベル4→3), or by name (暴風警報解除)."""
    if not change.kind.is_numbered:
        if change.is_raised:
            return change.kind.name
        return f"{change.kind.name}に切替" if change.after else f"{change.kind.name}{LIFTED}"
    before = level_of(change.before)
    after = level_of(change.after)
    if after == EMERGENCY_LEVEL:
        return f"レベル{after}"  # The SMS starts with 【特別警報】.
    if change.is_raised:
        return f"レベル{after}{GRADES[after]}"
    if before == EMERGENCY_LEVEL:
        return f"{_EMERGENCY}→レベル{after}" if change.after else f"レベル{before}{_EMERGENCY}{LIFTED}"
    return f"レベル{before}→{after}" if change.after else f"レベル{before}{LIFTED}"


def _other_changes(groups: list[tuple[str, list[str]]], unit: str) -> list[str]:
    """List ever shorter ways to tell the changes after the first. Each group has a label and its places' names.

    One group after another, the last first, gives only a count: レベル2解除:3市町村. In the end they are 他も変更.
    """
    if not groups:
        return [""]
    named = [f"{label}:{'、'.join(names)}" for label, names in groups]
    counted = [f"{label}:{len(names)}{unit}" for label, names in groups]
    ways = [" ".join([*named[:count], *counted[count:]]) for count in reversed(range(len(groups) + 1))]
    return [*ways, "他も変更"]


def _figures(news: WarningNews) -> list[str]:
    """List ever shorter ways to say how much and when for the first place. The last says nothing."""
    reason = news.reasons.get(news.first)
    if reason is None:
        return [""]
    when = "基準到達済"
    if reason.onset > news.base_time:
        when = f"{clock_from(news.base_time, reason.onset)}頃から"
    if not reason.figures:
        return [when, ""]

    deciding = reason.figures[0]
    brief = deciding.brief(news.base_time)
    if deciding.time == news.base_time and not deciding.is_daily:
        brief = deciding.brief_without_time  # The SMS starts with the base time.
    with_threshold = f"{brief}基準{number(deciding.threshold or 0)}"
    if not reason.has_clock_time:
        return [with_threshold, brief, ""]
    if deciding.time > max(reason.onset, news.base_time):
        # The figure is of a later peak, whose time must not be taken for the start.
        return [f"{when} {with_threshold}", f"{when} {brief}", f"{when} {deciding.brief_without_time}", when, ""]
    return [with_threshold, brief, when, ""]


def _graver_elsewhere(news: WarningNews) -> list[str]:
    """List the ways to say that a graver warning stands elsewhere: 久留米市等は特別警報継続, and then nothing."""
    graver = news.graver_elsewhere
    if not graver:
        return [""]
    kind = graver[0].kind
    where = town_name(graver[0].area) + ("等" if len(graver) > 1 else "")
    what = GRADES[kind.level] if kind.is_numbered else kind.name
    return [f"{where}は{what}継続", f"他で{what}継続", ""]
