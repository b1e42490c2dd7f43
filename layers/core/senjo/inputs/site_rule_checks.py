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
    """Refuse conditions of which two exclude each other, as `rain_1h >= 40 mm` and `rain_1h <= 30 mm` do.

    A floor is a condition with `>=` or `>`, and a ceiling one with `<=` or `<`.
    """
    floors = [condition for condition in conditions if condition.operator.is_floor]
    ceilings = [condition for condition in conditions if not condition.operator.is_floor]
    for floor, ceiling in product(floors, ceilings):
        if floor.subject != ceiling.subject:
            continue
        # If any value meets both, then the one halfway between their thresholds does.
        halfway = (floor.threshold + ceiling.threshold) / 2
        can_both_hold = _meets(halfway, floor) and _meets(halfway, ceiling)
        if not can_both_hold:
            raise BadInputError(
                _("{one} and {other} can never hold together", one=floor.text, other=ceiling.text),
                _("Mend one of them"),
            )


def require_a_dry_spell(parts: Sequence[Lasting], written: str) -> None:
    """Refuse a break in continuous rain unless it is one upper limit on a sum of rain, such as `rain_1h <= 2 mm`.

    `parts` are the conditions that were read from the text `written`.
    """
    condition = parts[0].condition
    is_sum = condition.element.kind is ElementKind.RAIN_SUM or condition.element == RAIN_10MIN
    is_upper_limit = not condition.operator.is_floor
    is_dry_spell = is_sum and is_upper_limit and not condition.is_mean
    if len(parts) > 1 or not is_dry_spell:
        remedy = _("Give one upper limit on a sum of rain, without `mean`, such as rain_1h <= 2 mm for 3 h")
        raise BadInputError(_("{written!r} is not a spell of little rain", written=written), remedy)


def require_less_rain(release: Sequence[Lasting]) -> None:
    """Refuse a release that asks for rain or risk to be high, since its sign must be the wrong way round."""
    for lasting in release:
        element = lasting.condition.element
        is_other_weather = element.kind is ElementKind.GAUGE_VALUE and element != RAIN_10MIN
        if is_other_weather:
            continue  # A release may well ask for a high visibility or temperature.
        if lasting.condition.operator.is_floor:
            raise BadInputError(
                _("{text} can never hold once the rain is over", text=lasting.text), _("Turn its sign round, to <=")
            )


def require_history_for_break(rain_break: Lasting) -> None:
    """Refuse a break that needs older rain than is kept, as `rain_168h <= 50 mm for 25 h` does."""
    _require_kept(rain_break, _history_needed_min(rain_break.condition.element), _("a sum of fewer hours"))


def require_history_for_release(terms: Terms) -> None:
    """Refuse a release, the conditions that let a level fall, if it needs older rain than senjo keeps."""
    history_for_break_min = 0
    if terms.rain_break:
        history_for_break_min = _history_needed_min(terms.rain_break.condition.element) + terms.rain_break.minutes
    for lasting in terms.release:
        element = lasting.condition.element
        if element.kind is ElementKind.CONTINUOUS_RAIN:
            # Continuous rain is known only once a whole break has been seen.
            _require_kept(lasting, history_for_break_min, _("a shorter break"))
        elif element.kind is ElementKind.EFFECTIVE_RAIN:
            _require_kept(lasting, _history_needed_min(element), _("a shorter half-life"))
        else:
            _require_kept(lasting, _history_needed_min(element), _("a sum of fewer hours"))


def _history_needed_min(element: Element) -> int:
    """Return how many minutes of past rain it takes to work out one value of an element: 180 for `rain_3h`.

    Effective rain has no fixed length, so it takes enough half-lives for any older rain to count for under 1 %. The
    other kinds of element give 0.
    """
    if element.kind is ElementKind.EFFECTIVE_RAIN:
        return math.ceil(HALF_LIVES_OF_DOUBT * element.half_life_h) * 60
    return element.hours * 60


def _require_kept(lasting: Lasting, history_min: int, other_way_out: Translatable) -> None:
    """Refuse a condition that looks further back than senjo keeps rain.

    It looks back over its duration, and then `history_min` more, to work out its value at the start of that duration.
    The error advises a shorter duration or `other_way_out`, such as "a shorter half-life".
    """
    longest_min = RAIN_KEPT_H * 60 - history_min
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
    # Each row's release is tried against every row, itself included.
    for row, other in product(rows, rows):
        if other.level != row.level or other.source != row.source:
            continue
        release = [lasting.condition for lasting in row.release]
        release_meets_other_row = all(_any_implies(release, asked) for asked in other.when)
        if release_meets_other_row:
            when = " and ".join(condition.text for condition in other.when)
            cause = _(
                "its release can never hold, since {when} (line {line}) would then be met", when=when, line=other.line
            )
            remedy = _("Give a release on the other side of that threshold, or `manual`")
            raise BadInputError(cause, remedy).about(release_cells[row.line])


def _any_implies(conditions: Sequence[SiteCondition], asked: SiteCondition) -> bool:
    """Say whether `asked` is sure to be met whenever all of `conditions` are, because one of them implies it."""
    return any(_implies(given, asked) for given in conditions)


def _implies(given: SiteCondition, asked: SiteCondition) -> bool:
    """Say whether every value that meets one condition meets another, as `wind >= 30 m/s` does `wind >= 25 m/s`."""
    if given.subject != asked.subject or given.operator.is_floor != asked.operator.is_floor:
        return False
    # `> 30` implies itself, though its own threshold does not meet it.
    return given.text == asked.text or _meets(given.threshold, asked)


def _meets(value: float, condition: SiteCondition) -> bool:
    """Say whether a value meets a condition."""
    return condition.operator.holds(value, condition.threshold)
