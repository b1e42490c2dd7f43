"""Says rules and places in words: in Japanese for messages, and in either language for the terminal."""

from collections.abc import Iterable

from senjo.conditions import Operator
from senjo.grid.place_names import town_name
from senjo.language import Translatable, _, joined
from senjo.sites.book import Lack, Waiting
from senjo.sites.elements import RISKS, Element
from senjo.sites.places import Location
from senjo.sites.rules import Lasting, SiteCondition

RISK_COLOURS = ("なし", "黄", "赤", "紫", "黒")
"""The names of a risk's values, from 0 to 4."""

_COMPARISONS = {Operator.AT_LEAST: "以上", Operator.AT_MOST: "以下", Operator.OVER: "超", Operator.UNDER: "未満"}


def amount_ja(element: Element, value: float) -> str:
    """Write a value with its unit, such as `190mm`, or a risk as its colour. Rounding is for the caller."""
    # Only the whole numbers from 0 to 4 have a colour. Any other value of a risk is written as a number.
    if element in RISKS and value in range(len(RISK_COLOURS)):
        return RISK_COLOURS[int(value)]
    return f"{value:.10g}{element.unit}"


def subject_ja(condition: SiteCondition) -> str:
    """Name what a condition is about: `連続雨量`, or `平均24時間雨量`."""
    return f"平均{condition.element.japanese}" if condition.is_mean else condition.element.japanese


def condition_ja(condition: SiteCondition) -> str:
    """Write a condition: `連続雨量190mm以上`."""
    if condition.element.is_flag:
        return subject_ja(condition)
    amount = amount_ja(condition.element, condition.threshold)
    return f"{subject_ja(condition)}{amount}{_COMPARISONS[condition.operator]}"


def conditions_ja(conditions: Iterable[SiteCondition]) -> str:
    """Write conditions that must all hold: `連続雨量160mm以上かつ時間雨量40mm以上`."""
    return "かつ".join(map(condition_ja, conditions))


def lasting_ja(lasting: Lasting) -> str:
    """Write a condition with its duration: `時間雨量2mm以下が3時間継続`."""
    if not lasting.minutes:
        return condition_ja(lasting.condition)
    is_whole_hours = lasting.minutes % 60 == 0
    duration = f"{lasting.minutes // 60}時間" if is_whole_hours else f"{lasting.minutes}分"
    return f"{condition_ja(lasting.condition)}が{duration}継続"


def release_ja(release: Iterable[Lasting]) -> str:
    """Write a release: `時間雨量0mm以下が3時間継続かつ土砂キキクル黄以下`."""
    return "かつ".join(map(lasting_ja, release))


def location_ja(location: Location) -> str:
    """Say where a cell is: `西宮市、起点から3.2km付近` on a line, and otherwise by its latitude and longitude."""
    town = town_name(location.town)
    if location.along_km is not None:
        return f"{town}、起点から{location.along_km:.1f}km付近"
    return f"{town}、北緯{location.lat:.3f}度 東経{location.lon:.3f}度付近"


def waiting_en(waiting: Waiting) -> Translatable:
    """Say in a sentence what something waits for, and so which file would end its wait."""
    match waiting.lacks:
        case Lack.SITE:
            return _("The rules of {name} wait for a site or a group of that name.", name=waiting.name)
        case Lack.RULES:
            return _("{name} waits for a rule.", name=waiting.name)
        case Lack.READINGS:
            return _(
                "{name} waits for a table with the readings of {gauges}.",
                name=waiting.name,
                gauges=joined(waiting.gauges),
            )
        case Lack.SHAPE:
            return _("{name} has a rule on JMA's grids, which waits for the site to have a shape.", name=waiting.name)
        case Lack.GAUGES:
            return _("{name} has a rule on gauges, which waits for the site to list some.", name=waiting.name)
