"""Says in Japanese what has happened to a site. All of the wording is ours.

To lift a restriction is a person's decision, usually after a patrol. So nothing here says 安全 or 再開.
"""

from senjo.bulletins.figure import SOURCE_WORDS
from senjo.bulletins.site_json import measurement_behind, present_values, source_behind, time_behind
from senjo.conditions import Operator
from senjo.grid.place_names import town_name
from senjo.grid.stations import station_names, station_towns
from senjo.sites.findings import Doubt, Measurement, Row
from senjo.sites.news import Change, News
from senjo.sites.rules import Rule, SiteCondition
from senjo.sites.words import amount_ja, condition_ja, conditions_ja, location_ja, release_ja, subject_ja
from senjo.times import jst_clock

_DOUBTS = {
    Doubt.LOWER_BOUND: "欠測があるため、実際の値はこれより大きいことがあります。",
    Doubt.UNCONFIRMED: "欠測の間も雨が続いたものとして数えています（未確認）。",
    Doubt.STAND_IN: "届かなかった雨量を、前後10分の解析で代用しています。",
    Doubt.OPEN_RAIN: "雨量は公開データからの推定です。",
}


def gist(news: News) -> str:
    """Say what has happened in a few words, without the site or the time: `通行止め基準に到達`."""
    match news.change:
        case Change.RAISED:
            return f"{news.label}基準に到達"
        case Change.LOWERED:
            return f"{news.previous_label}の解除条件成立（{news.label}は継続）"
        case Change.RELEASED:
            return f"{news.previous_label}の解除条件成立"
        case Change.WITHDRAWN:
            return f"{news.previous_label}を手動で取り下げ"
        case Change.EXPECTED:
            return f"{news.label}基準に達する見込み"
        case Change.NOT_JUDGED:
            return "判定不能"
        case Change.JUDGED_AGAIN:
            return "判定回復"


def clock(news: News) -> str:
    """Write the news's time: `03:40`, `03:40ごろ` (about) for a forecast, or `03:40から` (since) for lost data."""
    ending = {Change.EXPECTED: "ごろ", Change.NOT_JUDGED: "から"}.get(news.change, "")
    return jst_clock(news.time) + ending


def sentence(news: News) -> str:
    """Say what has happened in full: `生瀬：03:40ごろ 通行止め基準（連続雨量190mm）に達する見込み。現在162mm`."""
    start = f"{news.site}：{clock(news)} "
    still_in_force = f"{news.label}は継続中です。" if news.level else ""
    match news.change:
        case Change.RAISED | Change.EXPECTED:
            row = news.rows[0]
            verb = "到達" if news.change is Change.RAISED else "達する見込み"
            return f"{start}{news.label}基準（{_thresholds(row.rule)}）に{verb}。現在{_values(row, news.change)}"
        case Change.LOWERED | Change.RELEASED:
            return f"{start}{news.previous_label}の解除条件を満たしました。{still_in_force}"
        case Change.WITHDRAWN:
            return f"{start}{news.previous_label}を手動で取り下げました。"
        case Change.NOT_JUDGED:
            return f"{start}データが足りず、判定できません。{still_in_force}"
        case Change.JUDGED_AGAIN:
            return f"{start}判定できるようになりました。{still_in_force or '達している基準はありません。'}"


def details(news: News, hold_min: int) -> list[str]:
    """Write the e-mail's lines of detail for one site's news.

    For each rule, they give its values beside their thresholds, where those were measured, what will end the level, and
    any doubts about the data. If the site can't be judged, they only list the rules that can't be.
    `hold_min` is how long a rule with no release condition of its own must be unmet before its level ends.
    """
    if news.change is Change.NOT_JUDGED:
        return [f"・判定できない基準：{row.rule.label}（{conditions_ja(row.rule.when)}）" for row in news.rows]
    lines = []
    for row in news.rows:
        measured = measurement_behind(row, news.change)
        time = jst_clock(time_behind(row, news))
        source = SOURCE_WORDS[source_behind(row, news.change)]
        lines.append(f"・{time}の{source}：{_checks(row, news.change)}")
        place = _place(measured)
        if place:
            lines.append(f"　場所：{place}")
        if news.change is not Change.EXPECTED:
            lines.append(f"　解除条件：{_release(row.rule, hold_min)}")
        lines += [f"　{_DOUBTS[doubt]}" for doubt in measured.doubts]
    if news.is_partly_judged and news.change is not Change.EXPECTED:
        lines.append("・データが足りず、判定できていない基準がほかにあります。")
    return lines


def _thresholds(rule: Rule) -> str:
    """Write a rule's `when` in short, with 以上 left out: `連続雨量160mmかつ時間雨量40mm`."""
    parts = []
    for condition in rule.when:
        if condition.operator is Operator.AT_LEAST and not condition.element.is_flag:
            parts.append(subject_ja(condition) + amount_ja(condition.element, condition.threshold))
        else:
            parts.append(condition_ja(condition))
    return "かつ".join(parts)


def _values(row: Row, change: Change) -> str:
    """Write the present values of a rule's conditions, in their order: `165mm・42mm`."""
    pairs = zip(row.rule.when, present_values(row, change), strict=True)
    return "・".join(_amount(condition, value) for condition, value in pairs)


def _checks(row: Row, change: Change) -> str:
    """Write each value of a rule beside its threshold: `連続雨量 195mm（基準 190mm以上）`.

    If the rule is only expected to be met, both the present and the forecast value are given: `現在162mm、予想195mm`.
    """
    checks = []
    values = measurement_behind(row, change).values
    for condition, value, present in zip(row.rule.when, values, present_values(row, change), strict=True):
        subject = subject_ja(condition)
        amount = _amount(condition, value)
        if change is Change.EXPECTED:
            amount = f"現在{_amount(condition, present)}、予想{amount}"
        if condition.element.is_flag:  # A yes-or-no condition has no number to reach.
            threshold = "あり"
        else:
            threshold = condition_ja(condition).removeprefix(subject)  # 連続雨量190mm以上 becomes 190mm以上.
        checks.append(f"{subject} {amount}（基準 {threshold}）")
    return "、".join(checks)


def _amount(condition: SiteCondition, value: float | None) -> str:
    """Write one value with its unit, a flag as あり or なし, and a missing value as 不明."""
    if value is None:
        return "不明"
    if condition.element.is_flag:
        return "あり" if value else "なし"
    return amount_ja(condition.element, value)


def _place(measured: Measurement) -> str:
    """Name the cell, the AMeDAS station or the user's own gauge that a measurement is from.

    Return an empty text for a mean over the whole site, which has neither a cell nor a gauge.
    """
    if measured.location:
        return location_ja(measured.location)
    if measured.gauge is None:
        return ""
    town = station_towns().get(measured.gauge)  # Only AMeDAS stations are listed there.
    if town:
        return f"アメダス{station_names()[measured.gauge]}（{measured.gauge}、{town_name(town)}）"
    return f"観測点 {measured.gauge}"


def _release(rule: Rule, hold_min: int) -> str:
    """Say what ends a rule's level."""
    if rule.is_manual:
        return "手動（取り下げるまで継続）"
    if rule.release:
        return release_ja(rule.release)
    return f"基準を満たさない状態が{hold_min}分継続"
