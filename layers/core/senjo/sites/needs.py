"""How far back a book's rules look, and so how many cycles of each element must be loaded to judge them."""

import math

from senjo.sites.book import Book
from senjo.sites.elements import LONGEST_SUM_H, RAIN_1H, Element, ElementKind, Source
from senjo.sites.rules import Lasting

CYCLE_MIN = 10
CYCLES_PER_HOUR = 6
LATE_CYCLES = 1
"""Ours. A feed's newest reading still counts for this long after its next is due, since files take time to come."""
RHYTHM_CYCLES = 24 * CYCLES_PER_HOUR
"""A feed is held to its rhythm for this long after it has slowed down, as in `senjo.rhythm`."""
OLDEST_JUDGED = CYCLES_PER_HOUR + LATE_CYCLES
"""The most cycles by which the readings that are judged may be older than the cycle. That is in an hourly feed."""

# After this many half-lives, even 1,000 mm would add only 0.001 mm to effective rain.
_HALF_LIVES_ADDED = 20
# Three readings of an hourly feed, which are the fewest that show its rhythm, span this many cycles.
_FEWEST_FOR_RHYTHM = 2 * CYCLES_PER_HOUR + 1


def cycles_needed(book: Book, source: Source) -> dict[str, int]:
    """Return how many cycles of each reading, such as `rain_1h`, must be loaded to judge the rules on a source."""
    needed: dict[str, int] = {}
    for rule in book.rules:
        if rule.source is not source:
            continue
        # Each pair is an element, and in how many cycles its value is looked at. `when` looks only at the present one.
        asked = [(condition.element, 1) for condition in rule.when]
        asked += [(part.condition.element, cycles_of(part)) for part in rule.release]
        if rule.rain_break:
            # A break is looked for as far back as continuous rain goes.
            asked.append((rule.rain_break.condition.element, LONGEST_SUM_H * CYCLES_PER_HOUR))
        for element, cycles in asked:
            name = reading_of(element)
            needed[name] = max(needed.get(name, 0), _cycles_to_load(element, cycles))
    return needed


def reading_of(element: Element) -> str:
    """Name the reading from which an element is worked out.

    For sums, continuous rain and effective rain, that is `rain_1h`. Any other element is read under its own name.
    """
    return RAIN_1H.name if element.is_from_hourly_rain else element.name


def cycles_of(lasting: Lasting) -> int:
    """Return a condition's duration in cycles, at least one. 3 hours are 18 cycles: this one and the 17 before it."""
    return max(lasting.minutes // CYCLE_MIN, 1)


def hours_of(element: Element) -> int:
    """Return the most hours of rain that go into one value of an element."""
    if element.kind is ElementKind.CONTINUOUS_RAIN:
        return LONGEST_SUM_H
    if element.kind is ElementKind.EFFECTIVE_RAIN:
        return min(math.ceil(_HALF_LIVES_ADDED * element.half_life_h), LONGEST_SUM_H)
    # A plain sum says how many hours it has. For any other element, such as the wind, this is 0.
    return element.hours


def _cycles_to_load(element: Element, cycles: int) -> int:
    """Return how many cycles of readings to load, in order to work out an element in its newest `cycles` cycles.

    That includes the hours that it adds up, a margin for a feed that is behind, and enough to show the feed's rhythm.
    """
    for_values = cycles + hours_of(element) * CYCLES_PER_HOUR
    if element.kind is ElementKind.GRID_VALUE:
        # Each cycle of such an element costs a file to read. So load the fewest that show the rhythm, and not a day's.
        return OLDEST_JUDGED + for_values + _FEWEST_FOR_RHYTHM
    return OLDEST_JUDGED + max(for_values, RHYTHM_CYCLES)
