"""The elements that add up hours of rain: plain sums, effective rain and continuous rain.

Each is worked out afresh from the hours, so a late or corrected file leaves nothing to mend.
"""

import math

import numpy as np

from senjo.grid.mesh import Floats, Mask
from senjo.sites.breaks import LastBreak
from senjo.sites.elements import Element
from senjo.sites.figures import DECIMALS, Figure, Values
from senjo.sites.findings import Doubt
from senjo.sites.hours import Chain, Hours
from senjo.sites.needs import CYCLES_PER_HOUR, hours_of

HALF_LIVES_OF_DOUBT = 7
"""A missing hour makes effective rain a lower bound for this long. By then its rain would count for under 1 %."""


def rain_sum(hours: Hours, element: Element, row: int, *, for_mean: bool) -> Figure:
    """Add up the hours that end at a row's cycle, an hour before it and so on, as many as the element has."""
    chain = hours.chain(row, every_hour(element.hours))
    return _figure_of_sum(chain, chain.total(for_mean=for_mean), element.hours)


def effective_rain(hours: Hours, element: Element, row: int, *, for_mean: bool) -> Figure:
    """Work out R(T) = the hour that ends at T + R(T-60) × 0.5^(1/half-life), as a weighted sum of the hours."""
    chain = hours.chain(row, every_hour(hours_of(element)))
    age_h = np.arange(len(chain.tenths))
    weights = 0.5 ** (age_h / element.half_life_h)
    # `einsum` multiplies each hour by its weight and adds them up, without a copy of them all as floats.
    tenths = np.einsum("h,hp->p", weights, chain.amounts(for_mean=for_mean))
    return _figure_of_sum(chain, tenths, hours_that_matter=math.ceil(HALF_LIVES_OF_DOUBT * element.half_life_h))


def continuous_rain(hours: Hours, last_break: LastBreak, row: int, *, for_mean: bool) -> Figure:
    """Add up the hours that have ended since each point's last break. If no break is found, it is a lower bound.

    Each of an hour's six cycles has its own chain of hours, and their sums differ a little: the oldest hour reaches
    back into the break by 0 to 50 minutes, and JMA rounds each analysis on its own. Taken in turn they would go up and
    down. Rain that has fallen stays fallen, so senjo takes the highest of the last six cycles' sums.
    """
    newest = _chain_since(hours, last_break, row)
    highest_tenths = np.zeros(len(last_break.row))
    is_open_rain = newest.is_open_rain.any(axis=0)
    for chain_row in range(row, row + CYCLES_PER_HOUR):
        chain = newest if chain_row == row else _chain_since(hours, last_break, chain_row)
        # A cycle that the feed leaves out has no rain but its stand-ins', and so no sum of its own.
        has_own_rain = ((chain.tenths > 0) & ~chain.is_lost).any(axis=0)
        tenths = np.where(has_own_rain, chain.total(for_mean=for_mean), 0)
        # The result counts as open rain if a chain with open rain has raised it.
        is_raised_by_open_rain = chain.is_open_rain.any(axis=0) & (tenths > highest_tenths)
        is_open_rain = is_open_rain | is_raised_by_open_rain
        highest_tenths = np.maximum(highest_tenths, tenths)

    is_exact = last_break.is_found & ~newest.is_short.any(axis=0)
    # Nothing is known only if there is no break, no rain, and no reading in any hour of this cycle's chain.
    is_known = last_break.is_found | (highest_tenths > 0) | ~newest.is_lost.all(axis=0)
    doubts = {
        Doubt.UNCONFIRMED: last_break.has_gap_since,
        Doubt.STAND_IN: newest.is_stand_in[0],
        Doubt.OPEN_RAIN: is_open_rain | hours.is_open_rain[row],
    }
    is_measured = is_exact & ~last_break.has_gap_since
    return Figure(Values(_in_mm(highest_tenths, is_known), is_exact), is_measured, doubts)


def every_hour(hours: int) -> Mask:
    """Mark this many hours of a chain as wanted at every point."""
    return np.ones((hours, 1), bool)


def _chain_since(hours: Hours, last_break: LastBreak, row: int) -> Chain:
    """Return the chain of hours back from a row, with only those that end after each point's last break."""
    oldest_break_row = int(last_break.row.max())
    # Stopping no sooner than the next row gives the chain at least one hour, even if every point is in a break now.
    stop_row = max(oldest_break_row, row + 1)
    end_rows = np.arange(row, stop_row, CYCLES_PER_HOUR, dtype=np.int16)
    # This has a row for each hour and a column for each point. Rows count back in time, so the lower is the later.
    ends_after_break = end_rows[:, np.newaxis] < last_break.row
    return hours.chain(row, is_wanted=ends_after_break)


def _figure_of_sum(chain: Chain, tenths: Floats, hours_that_matter: int) -> Figure:
    """Turn `tenths`, a sum over a chain's hours, into a `Figure`: its millimetres, and how far they can be trusted.

    Only a gap among the chain's newest `hours_that_matter` makes the sum a lower bound.
    """
    recent = slice(hours_that_matter)
    is_exact = np.logical_not(chain.is_short[recent].any(axis=0))
    # The sum is known if any hour has a reading or a stand-in.
    is_known = np.asarray((~chain.is_lost | chain.is_stand_in).any(axis=0))
    doubts = {
        # This doubt is only about the newest hour, which is the chain's first.
        Doubt.STAND_IN: chain.is_stand_in[0],
        Doubt.OPEN_RAIN: np.asarray(chain.is_open_rain[recent].any(axis=0)),
    }
    is_measured = is_exact & ~chain.is_stand_in[recent].any(axis=0)
    return Figure(Values(_in_mm(tenths, is_known), is_exact), is_measured, doubts)


def _in_mm(tenths: Floats, is_known: Mask) -> Floats:
    """Turn a sum of tenths into millimetres, with NaN where none of its hours is known."""
    return np.where(is_known, (tenths / 10).round(DECIMALS), np.nan)
