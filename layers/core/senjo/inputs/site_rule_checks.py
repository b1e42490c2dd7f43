"""Refuses a site's rules that are well formed but can't be meant, since a part of them could never hold."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

from senjo.errors import BadInputError
from senjo.language import Translatable, _
from senjo.sites.elements import RAIN_10MIN, Element, ElementKind
from senjo.sites.rules import Lasting, RuleRow, SiteCondition, Terms
from senjo.sites.sums import HALF_LIVES_OF_DOUBT

RAIN_KEPT_H = 8 * 24
"""For how long grids of rain and gauges' readings are kept."""


def require_compatible(conditions: Sequence[SiteCondition]) -> None:
    """Refuse conditions of which two exclude each other, as `rain_1h >= 40 mm` and `rain_1h <= 30 mm` do."""
    floors = [condition for condition in conditions if condition.operator.is_floor]
    ceilings = [condition for condition in conditions if not condition.operator.is_floor]
    for floor, ceiling in product(floors, ceilings):
        # If any value meets both, then the one halfway between their thresholds does.
        halfway = (floor.threshold + ceiling.threshold) / 2
        if floor.subject == ceiling.subject and not (_meets(halfway, floor) and _meets(halfway, ceiling)):
            raise BadInputError(
                _("{one} and {other} can never hold together", one=floor.text, other=ceiling.text),
                _("Mend one of them"),
            )


def require_a_dry_spell(parts: Sequence[Lasting], written: str) -> None:
    """Refuse a break that is anything but one ceiling on a sum of rain."""
    condition = parts[0].condition
    is_sum = condition.element.kind is ElementKind.RAIN_SUM or condition.element == RAIN_10MIN
    if len(parts) > 1 or not is_sum or condition.is_mean or condition.operator.is_floor:
        remedy = _("Give one upper limit on a sum of rain, without `mean`, such as rain_1h <= 2 mm for 3 h")
        raise BadInputError(_("{written!r} is not a spell of little rain", written=written), remedy)


def require_less_rain(release: Sequence[Lasting]) -> None:
    """Refuse a release that asks for rain or risk to be high, since its sign must be the wrong way round."""
    for lasting in release:
        element = lasting.condition.element
        is_about_rain = element.kind is not ElementKind.GAUGE_VALUE or element == RAIN_10MIN
        if is_about_rain and lasting.condition.operator.is_floor:
            raise BadInputError(
                _("{text} can never hold once the rain is over", text=lasting.text), _("Turn its sign round, to <=")
            )


def require_history_for_break(rain_break: Lasting) -> None:
    """Refuse a break that needs older rain than is kept, as `rain_168h <= 50 mm for 25 h` does."""
    _require_kept(rain_break, _minutes_behind(rain_break.condition.element), _("a sum of fewer hours"))


def require_history_for_release(terms: Terms) -> None:
    """Refuse a release that needs older rain than is kept."""
    break_min = 0
    if terms.rain_break:
        break_min = _minutes_behind(terms.rain_break.condition.element) + terms.rain_break.minutes
    for lasting in terms.release:
        element = lasting.condition.element
        if element.kind is ElementKind.CONTINUOUS_RAIN:
            # Continuous rain is known only once a whole break has been seen.
            _require_kept(lasting, break_min, _("a shorter break"))
        elif element.kind is ElementKind.EFFECTIVE_RAIN:
            _require_kept(lasting, _minutes_behind(element), _("a shorter half-life"))
        else:
            _require_kept(lasting, _minutes_behind(element), _("a sum of fewer hours"))


def _minutes_behind(element: Element) -> int:
    """Return how many minutes of rain must be there for one value of a sum to be more than a lower bound."""
    if element.kind is ElementKind.EFFECTIVE_RAIN:
        return math.ceil(HALF_LIVES_OF_DOUBT * element.half_life_h) * 60
    return element.hours * 60


def _require_kept(lasting: Lasting, minutes_behind: int, other_way_out: Translatable) -> None:
    """Refuse a condition whose duration, with the rain behind its first value, is longer than rain is kept."""
    longest_min = RAIN_KEPT_H * 60 - minutes_behind
    if lasting.minutes <= longest_min:
        return
    cause = _(
        "{text} can never hold, since senjo keeps only {rain_kept_h} h of rain",
        text=lasting.text,
        rain_kept_h=RAIN_KEPT_H,
    )
    if longest_min == 0:
        raise BadInputError(cause, _("Give no duration, or {other_way_out}", other_way_out=other_way_out))
    longest = _("{minutes} min", minutes=longest_min) if longest_min % 60 else _("{hours} h", hours=longest_min // 60)
    raise BadInputError(
        cause,
        _("Give a duration of at most {longest}, or {other_way_out}", longest=longest, other_way_out=other_way_out),
    )


def require_releases_that_can_hold(rows: Sequence[RuleRow], release_cells: Mapping[int, Translatable]) -> None:
    """Refuse one site's rows if meeting a release would also meet the whole `when` of a row of the same level.

    A level does not end while any of its rules is met, so such a release could never end it. `release_cells`
    names the cell of each line's release, for the error.
    """
    for row, other in product(rows, rows):
        if other.level != row.level or other.source != row.source:
            continue
        release = [lasting.condition for lasting in row.release]
        if all(any(_implies(given, asked) for given in release) for asked in other.when):
            when = " and ".join(condition.text for condition in other.when)
            cause = _(
                "its release can never hold, since {when} (line {line}) would then be met", when=when, line=other.line
            )
            remedy = _("Give a release on the other side of that threshold, or `manual`")
            raise BadInputError(cause, remedy).about(release_cells[row.line])


def _implies(given: SiteCondition, asked: SiteCondition) -> bool:
    """Say whether every value that meets one condition meets another, as `wind >= 30 m/s` does `wind >= 25 m/s`."""
    if given.subject != asked.subject or given.operator.is_floor != asked.operator.is_floor:
        return False
    return given.text == asked.text or _meets(given.threshold, asked)


def _meets(value: float, condition: SiteCondition) -> bool:
    """Say whether a value meets a condition."""
    return condition.operator.holds(value, condition.threshold)
