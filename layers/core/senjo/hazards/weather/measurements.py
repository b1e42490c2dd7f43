"""The figures with which a rule of the weather is met, for a bulletin to quote."""

from senjo.conditions import Condition
from senjo.hazards.evidence import Measurement
from senjo.hazards.weather.criteria import names_a_kind
from senjo.hazards.weather.elements import ELEMENTS, Minute, time_of
from senjo.hazards.weather.rules import Attempt, SpotRules

DAILY_ELEMENTS = ("daily_min_temperature", "daily_mean_temperature", "coldest_anomaly", "effective_humidity")
"""The elements that have one value for a whole day."""


def measure(attempt: Attempt, time: Minute, now: Minute) -> tuple[Measurement, ...]:
    """Return the value of each of a rule's conditions, at a time at which the rule is met.

    The leading condition is the one at whose readings' times the rule was tried. If `time` is still ahead, its latest
    reading follows the others, without a threshold, for comparison.
    """
    here = attempt.at
    conditions = [condition for condition in attempt.rule.when if not names_a_kind(condition)]
    # A rule that asks for another warning is led by one of that warning's conditions, which need not be what met it.
    if attempt.leading not in conditions and here.holds(attempt.leading, time):
        conditions.insert(0, attempt.leading)
    measurements = [_measurement(here, condition, time, now) for condition in conditions]

    # A rule is tried from the latest reading on into the forecast, so that reading is the earliest of its times.
    latest = min(attempt.verdicts)
    if latest <= now < time and attempt.leading in conditions and _has_exact_reading(here, attempt.leading, latest):
        present = _measurement(here, attempt.leading, latest, now)
        measurements.append(present.model_copy(update={"threshold": None}))
    return tuple(measurements)


def sure_value(here: SpotRules, condition: Condition, time: Minute) -> float:
    """Return the figure that a condition compares, such as the wind speed, at the spot `here` and one time.

    If it is only partly known, as a sum with gaps is, this is the bound that is less likely to meet the condition: the
    least for `>=` or `>`, and the most for `<=` or `<`. That may be infinite.
    """
    bounds = here.spot.bounds(condition.subject, time)
    return bounds.least if condition.operator.is_floor else bounds.most


def _measurement(here: SpotRules, condition: Condition, time: Minute, now: Minute) -> Measurement:
    """Return one condition's value and threshold at one spot and time."""
    bounds = here.spot.bounds(condition.subject, time)
    is_forecast = time > now
    if _spans_days(condition):
        # A figure of today, or a run of days, also takes in whatever is forecast for the hours to come.
        elements = (condition.subject, *ELEMENTS[condition.subject].made_from)
        is_forecast = any(minute > now for element in elements for minute in here.spot.observed(element))
    return Measurement(
        element=condition.subject,
        value=sure_value(here, condition, time),
        is_lower_bound=condition.operator.is_floor and bounds.least < bounds.most,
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
