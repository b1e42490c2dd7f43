"""The figures with which a rule of the weather is met, for a bulletin to quote."""

from senjo.conditions import Condition
from senjo.hazards.evidence import Measurement
from senjo.hazards.weather.criteria import names_a_kind
from senjo.hazards.weather.elements import ELEMENTS, Minute, time_of
from senjo.hazards.weather.rules import Attempt, SpotRules

DAILY_ELEMENTS = ("daily_min_temperature", "daily_mean_temperature", "coldest_anomaly", "effective_humidity")
"""The elements that have one value for a whole day."""


def measurements_to_quote(attempt: Attempt, time: Minute, now: Minute) -> tuple[Measurement, ...]:
    """Return the value and threshold of each of a rule's conditions, at a time at which the rule is met.

    If that time is still ahead, one more entry may come last, with no threshold. It is the present value of the rule's
    leading condition, usually its first, so that a bulletin can give the wind now beside the wind that is forecast.
    """
    here = attempt.at
    conditions = _conditions_to_quote(attempt, time)
    measurements = [_measurement(here, condition, time, now) for condition in conditions]

    # The rule was tried at the newest observation, if there is a recent one, and then at each time of the forecast.
    first_time = min(attempt.verdicts)
    starts_observed = first_time <= now
    is_met_ahead = time > now
    is_leading_quoted = attempt.leading in conditions
    if starts_observed and is_met_ahead and is_leading_quoted and _has_exact_reading(here, attempt.leading, first_time):
        present = _measurement(here, attempt.leading, first_time, now)
        measurements.append(present.model_copy(update={"threshold": None}))
    return tuple(measurements)


def _conditions_to_quote(attempt: Attempt, time: Minute) -> list[Condition]:
    """List the conditions whose figures a bulletin gives for a rule that is met at this time.

    A condition that asks for another warning, as 着雪注意報 asks for 大雪注意報, has no figure and is left out. If the
    rule starts with one, `attempt.leading` is a condition of that other warning, such as its snowfall, and comes first.
    """
    conditions = [condition for condition in attempt.rule.when if not names_a_kind(condition)]
    is_led_by_other_warning = attempt.leading not in conditions
    # A different rule may have met the other warning, so its condition is quoted only if it holds.
    if is_led_by_other_warning and attempt.at.holds(attempt.leading, time):
        conditions.insert(0, attempt.leading)
    return conditions


def sure_value(here: SpotRules, condition: Condition, time: Minute) -> float:
    """Return the figure that a condition compares, such as the wind speed, at the spot `here` and one time.

    If it is only partly known, as a sum with gaps is, this is the bound that is less likely to meet the condition: the
    least for `>=` or `>`, and the most for `<=` or `<`. That may be infinite.
    """
    bounds = here.spot.bounds(condition.subject, time)
    return bounds.least if condition.operator.is_floor else bounds.most


def _measurement(here: SpotRules, condition: Condition, time: Minute, now: Minute) -> Measurement:
    """Return one condition's value and threshold at the spot `here` and one time, for a bulletin to quote.

    The result also says whether the value rests on a forecast, and whether it is only a lower bound, as a sum with gaps
    is.
    """
    bounds = here.spot.bounds(condition.subject, time)
    is_forecast = time > now
    if _spans_days(condition):
        # A figure for a whole day or more, such as today's lowest temperature, can include hours that are still ahead.
        # It counts as a forecast if any of the readings that it could be made from is later than now.
        elements = (condition.subject, *ELEMENTS[condition.subject].made_from)
        is_forecast = any(minute > now for element in elements for minute in here.spot.times_with_readings(element))
    is_inexact = bounds.least < bounds.most
    return Measurement(
        element=condition.subject,
        value=sure_value(here, condition, time),
        # `sure_value` gives the least that a figure can be only for `>=` and `>`, where the threshold is a floor.
        is_lower_bound=condition.operator.is_floor and is_inexact,
        operator=condition.operator,
        threshold=here.threshold(condition),
        days=condition.days,
        valid_time=time_of(time),
        is_forecast=is_forecast,
    )


def _has_exact_reading(here: SpotRules, condition: Condition, time: Minute) -> bool:
    """Say whether a condition's element has a number of its own for this very time, and not just bounds."""
    if ELEMENTS[condition.subject].is_flag or _spans_days(condition):
        return False
    bounds = here.spot.bounds(condition.subject, time)
    return bounds.least == bounds.most


def _spans_days(condition: Condition) -> bool:
    """Say whether a condition is about a whole day, or several, and not about one moment."""
    return condition.subject in DAILY_ELEMENTS or condition.days > 1
