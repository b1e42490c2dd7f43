"""Refuses a site's rules that are well formed but can't be meant, since a part of them could never hold."""

from collections.abc import Sequence
from itertools import product

from senjo.errors import BadInputError
from senjo.sites.elements import RAIN_10MIN, ElementKind
from senjo.sites.rules import Lasting, RuleRow, SiteCondition


def require_compatible(conditions: Sequence[SiteCondition]) -> None:
    """Refuse conditions of which two exclude each other, as `rain_1h >= 40 mm` and `rain_1h <= 30 mm` do."""
    floors = [condition for condition in conditions if condition.operator.is_floor]
    ceilings = [condition for condition in conditions if not condition.operator.is_floor]
    for floor, ceiling in product(floors, ceilings):
        # If any value meets both, then the one halfway between their thresholds does.
        halfway = (floor.threshold + ceiling.threshold) / 2
        if floor.subject == ceiling.subject and not (_meets(halfway, floor) and _meets(halfway, ceiling)):
            raise BadInputError(f"{floor.text} and {ceiling.text} can never hold together", "Mend one of them")


def require_a_dry_spell(parts: Sequence[Lasting], written: str) -> None:
    """Refuse a break that is anything but one ceiling on a sum of rain."""
    condition = parts[0].condition
    is_sum = condition.element.kind is ElementKind.RAIN_SUM or condition.element == RAIN_10MIN
    if len(parts) > 1 or not is_sum or condition.is_mean or condition.operator.is_floor:
        remedy = "Give one upper limit on a sum of rain, without `mean`, such as rain_1h <= 2 mm for 3 h"
        raise BadInputError(f"{written!r} is not a spell of little rain", remedy)


def require_less_rain(release: Sequence[Lasting]) -> None:
    """Refuse a release that asks for rain or risk to be high, since its sign must be the wrong way round."""
    for lasting in release:
        element = lasting.condition.element
        is_about_rain = element.kind is not ElementKind.GAUGE_VALUE or element == RAIN_10MIN
        if is_about_rain and lasting.condition.operator.is_floor:
            raise BadInputError(f"{lasting.text} can never hold once the rain is over", "Turn its sign round, to <=")


def require_releases_that_can_hold(rows: Sequence[RuleRow]) -> None:
    """Refuse one site's rows if a release could hold only while a `when` of its level is met, which blocks it."""
    for row, other in product(rows, rows):
        if other.level != row.level or other.source != row.source:
            continue
        release = [lasting.condition for lasting in row.release]
        if all(any(_implies(given, asked) for given in release) for asked in other.when):
            when = " and ".join(condition.text for condition in other.when)
            cause = f"line {row.line}: its release can never hold, since {when} (line {other.line}) would then be met"
            raise BadInputError(cause, "Give a release on the other side of that threshold, or `manual`")


def _implies(given: SiteCondition, asked: SiteCondition) -> bool:
    """Say whether every value that meets one condition meets another, as `wind >= 30 m/s` does `wind >= 25 m/s`."""
    if given.subject != asked.subject or given.operator.is_floor != asked.operator.is_floor:
        return False
    return given.text == asked.text or _meets(given.threshold, asked)


def _meets(value: float, condition: SiteCondition) -> bool:
    """Say whether a value meets a condition."""
    return condition.operator.holds(value, condition.threshold)
