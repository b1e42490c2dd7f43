"""Writes the subject and the e-mail's own parts for a change of warnings. All of the wording is ours."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from senjo.bulletins.phrases import at_most, clock_from
from senjo.bulletins.warning_change import Change
from senjo.bulletins.warning_figures import Reason
from senjo.bulletins.warning_news import WarningNews, names_by
from senjo.bulletins.warning_wording import LIFTED, withdrawal_sentence
from senjo.grid.place_names import town_name
from senjo.hazards.kinds import KINDS

MOST_REASONS = 100
"""How many changes an e-mail gives figures for. That is one for every municipality of the largest region."""
_NAMES_IN_LEAD = 3


def subject_places(news: WarningNews) -> str:
    """Name the places that have the most pressing change: 久留米市ほか2市町村."""
    names_by_description = names_by(_description, news.changed)
    most_pressing = _description(news.first)
    return at_most(1, names_by_description[most_pressing], news.unit)


def subject_end(news: WarningNews) -> str:
    """Say what the most pressing change is, and whether there are others: 暴風警報を発表 他も変更."""
    has_others = len(names_by(_description, news.changed)) > 1
    return _description(news.first) + (" 他も変更" if has_others else "")


def lead(news: WarningNews, hold_min: int, withdrawn_because: str | None) -> list[str]:
    """Write the e-mail's opening lines, which are about the bulletin's most pressing change.

    They say why the old warning has ended, when and with what figures the new one is met, and where a more severe
    warning continues. Each part is left out if it does not apply.

    `hold_min` is how long a criterion must be unmet before its warning ends. `withdrawn_because` is the operator's
    reason for lifting the warning by hand, or None for an ordinary bulletin.
    """
    first = news.first
    lines = []
    if withdrawn_because is not None:
        lines.append(withdrawal_sentence(withdrawn_because))
    elif first.before and not first.is_raised:
        how_long = f"{hold_min}分以上、" if hold_min else ""
        lines.append(f"{town_name(first.area)}は、{how_long}{KINDS[first.before].name}の基準を満たしていません。")

    reason = news.reasons.get(first)
    if reason:
        lines.append(_onset_sentence(reason, news) + _upgrade_sentence(reason, first))
        lines += [f"　{words}" for words in reason.in_words(news.base_time)]

    graver = news.graver_elsewhere
    if graver:
        where = at_most(_NAMES_IN_LEAD, [town_name(change.area) for change in graver], news.unit)
        lines.append(f"{where}の{graver[0].kind.name}は、継続中です。")
    return lines


def lists(news: WarningNews) -> list[str]:
    """Write the e-mail's three lists: the warnings that have changed (変更), those that have not, and the figures.

    The figures leave out the first change, since the e-mail's opening lines have already given those.
    """
    lines = ["変更", *_bullets(news.changed)]
    if news.continued:
        lines += ["", "変更なし", *_bullets(news.continued)]
    # The figures come last, so that they are what is lost if a chat service cuts a long post short.
    explained = [change for change in news.changed[1:] if change in news.reasons]
    if explained:
        lines += ["", "ほかの変更の値", *_reason_lines(explained[:MOST_REASONS], news)]
    if len(explained) > MOST_REASONS:
        lines.append(f"ほか{len(explained) - MOST_REASONS}件の値は省略します。")
    return lines


def _onset_sentence(reason: Reason, news: WarningNews) -> str:
    """Say whether a place has met its criterion already, or when it is forecast to."""
    criterion = f"{reason.kind_reached.name}の基準"
    if not reason.has_clock_time:
        is_forecast = any(figure.source == "forecast" for figure in reason.figures)
        return f"{reason.where}は、{criterion}に{'達する見込みです' if is_forecast else '達しています'}。"
    if reason.onset <= news.base_time:
        return f"{reason.where}は、すでに{criterion}に達しています。"
    return f"{reason.where}は、{clock_from(news.base_time, reason.onset)}ごろ{criterion}に達する見込みです。"


def _upgrade_sentence(reason: Reason, change: Change) -> str:
    """Write the sentence that a typhoon or the like makes a warning a 特別警報, or return an empty text if none does.

    It follows the sentence that says when the criterion is met, which names only the lesser warning, such as 暴風警報.
    """
    if reason.kind_reached == change.kind:
        return ""
    return f"さらに次の状況から、{change.kind.name}とします。"


def _reason_lines(changes: Sequence[Change], news: WarningNews) -> list[str]:
    """Write a heading for each kind of warning, such as ■暴風警報, and under it a line of figures for each place.

    Places with the same figures share a line.
    """
    reasons_by_kind: dict[str, list[Reason]] = defaultdict(list)
    for change in changes:
        reasons_by_kind[change.kind.name].append(news.reasons[change])

    lines = []
    for kind_name, reasons in reasons_by_kind.items():
        places_by_text: dict[str, list[str]] = defaultdict(list)
        for reason in reasons:
            places_by_text[_reason_text(reason, news.base_time)].append(reason.where)
        lines.append(f"■{kind_name}")
        lines += [f"　{'、'.join(places)}：{text}" for text, places in places_by_text.items()]
    return lines


def _reason_text(reason: Reason, base_time: datetime) -> str:
    """Write on one line when a place meets its criterion, and with what figures. A daily figure gets no such time."""
    figures = "、".join(reason.in_words(base_time))
    if not reason.has_clock_time:
        return figures
    if reason.onset > base_time:
        return f"{clock_from(base_time, reason.onset)}ごろ到達の見込み。{figures}"
    return f"到達済み。{figures}"


def _bullets(changes: Sequence[Change]) -> list[str]:
    """Write a line for each sort of change, with its areas: ・暴風警報を発表：福岡市、糸島市."""
    return [f"・{description}：{'、'.join(names)}" for description, names in names_by(_description, changes).items()]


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
