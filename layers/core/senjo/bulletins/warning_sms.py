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
    """List texts for the middle of the SMS, the most informative first. The SMS takes the first that fits.

    A full text has the most pressing change with its places and a figure, the other changes, and a reminder of any
    more severe warning that continues. To save room, the names of places are dropped first, then the figure, and then
    the reminder. The last text is only the label of the most pressing change, such as レベル4危険警報.
    """
    # Each group is one sort of change: its label, and the names of its places.
    most_pressing_group, *other_groups = names_by(_label, news.changed).items()
    label, names = most_pressing_group
    only_counted = f"{label}:{len(names)}{news.unit}"
    other_changes = _other_changes_choices(other_groups, news.unit)
    shortest_other_changes = other_changes[-1]
    figures = _figure_choices(news)

    choices = []  # Each choice is a list of parts, some of which may be empty.
    for reminder in _reminder_choices(news):
        for figure in figures:
            all_places, *shortened_places = _places_choices(names, figure, news.unit)
            # The other changes are shortened as far as they go before the most pressing one loses any name.
            choices += [[f"{label}:{all_places}", others, reminder] for others in other_changes]
            choices += [[f"{label}:{places}", shortest_other_changes, reminder] for places in shortened_places]
        choices.append([only_counted, shortest_other_changes, reminder])
    choices += [[only_counted], [label]]
    return [" ".join(part for part in parts if part) for parts in choices]


def _places_choices(names: list[str], figure: str, unit: str) -> list[str]:
    """List ways to name some places in an SMS, from the longest to the shortest. All of them name the first place.

    `figure` is a value or a time, or is empty. It belongs to the first place alone, so it follows that name:
    久留米市 14:00頃から ほか朝倉市. `unit` counts the places that are not named, as in ほか2市町村.
    """
    if not figure:
        # The last shortening is a bare count, without the first name.
        return shortenings(names, unit)[:-1]
    first, *rest = names
    start = f"{first} {figure}"
    if not rest:
        return [start]
    return [f"{start} ほか{'、'.join(rest)}", f"{start} ほか{len(rest)}{unit}"]


def _label(change: Change) -> str:
    """Describe a change in few characters: by its 警戒レベル if it has one (レベル4→3), or by name (暴風警報解除)."""
    if change.kind.is_numbered:
        return _label_by_level(change)
    if change.is_raised:
        return change.kind.name
    if change.after is None:
        return f"{change.kind.name}{LIFTED}"
    return f"{change.kind.name}に切替"


def _label_by_level(change: Change) -> str:
    """Describe a change by its 警戒レベル: レベル3警報 if raised, レベル4→3 if lowered, or レベル3解除 if lifted.

    The end of level 5 is spelled out with the word 特別警報.
    """
    before = level_of(change.before)
    after = level_of(change.after)
    is_lifted = change.after is None
    if after == EMERGENCY_LEVEL:
        return f"レベル{after}"  # The SMS already starts with 【特別警報】.
    if change.is_raised:
        return f"レベル{after}{GRADES[after]}"
    if before == EMERGENCY_LEVEL:
        return f"レベル{before}{_EMERGENCY}{LIFTED}" if is_lifted else f"{_EMERGENCY}→レベル{after}"
    return f"レベル{before}{LIFTED}" if is_lifted else f"レベル{before}→{after}"


def _other_changes_choices(groups: list[tuple[str, list[str]]], unit: str) -> list[str]:
    """List ways for an SMS to mention the less pressing changes, from the longest to the shortest.

    Each group is a label, such as レベル2解除, and its places' names. The first way names every place. Each later way
    replaces one more group's names with a count (レベル2解除:3市町村), starting from the last group. The shortest is
    just 他も変更 (others changed too). With no groups, the only way is an empty text.
    """
    if not groups:
        return [""]
    named = [f"{label}:{'、'.join(names)}" for label, names in groups]
    counted = [f"{label}:{len(names)}{unit}" for label, names in groups]
    choices = []
    for named_count in range(len(groups), -1, -1):
        choices.append(" ".join(named[:named_count] + counted[named_count:]))
    return [*choices, "他も変更"]


def _figure_choices(news: WarningNews) -> list[str]:
    """List ways for an SMS to give the main figure of the most pressing change, from the longest to the shortest.

    The longest has the value, its time and its threshold. Shorter ones drop the threshold, and then say only when the
    criterion is met, such as 14:00頃から. The last is an empty text, which leaves the figure out.
    """
    reason = news.reasons.get(news.first)
    if reason is None:
        return [""]
    onset = "基準到達済"  # The criterion is already met.
    if reason.onset > news.base_time:
        onset = f"{clock_from(news.base_time, reason.onset)}頃から"
    if not reason.figures:
        return [onset, ""]

    figure = reason.figures[0]
    value = figure.brief(news.base_time)
    if figure.time == news.base_time and not figure.is_daily:
        value = figure.brief_without_time  # The SMS already starts with the base time.
    with_threshold = f"{value}基準{number(figure.threshold or 0)}"
    if not reason.has_clock_time:  # A daily figure has no onset to give.
        return [with_threshold, value, ""]
    is_later_peak = figure.time > max(reason.onset, news.base_time)
    if is_later_peak:
        # The onset goes in front, so that the peak's time is not taken for the start.
        return [f"{onset} {with_threshold}", f"{onset} {value}", f"{onset} {figure.brief_without_time}", onset, ""]
    return [with_threshold, value, onset, ""]


def _reminder_choices(news: WarningNews) -> list[str]:
    """List ways for an SMS to say that a more severe warning continues elsewhere, from the longest to the shortest.

    For example: 久留米市等は特別警報継続, then 他で特別警報継続, and last an empty text, which leaves the reminder out.
    If no such warning continues, the empty text is the only way.
    """
    graver = news.graver_elsewhere
    if not graver:
        return [""]
    kind = graver[0].kind
    where = town_name(graver[0].area) + ("等" if len(graver) > 1 else "")
    what = GRADES[kind.level] if kind.is_numbered else kind.name
    return [f"{where}は{what}継続", f"他で{what}継続", ""]
