"""When a neighbouring analysis of rain may stand in for a lost one. All of this is ours.

An hour of rain is named by its end, in minutes from the cycle's base time.
"""

from collections.abc import Collection

from senjo.rainband.settings import LEADS_MIN
from senjo.rainband.totals import hour_weights

# For each lead, the past hours that its 3-hour total needs. `hour_weights` has a key for each hour of a total.
_ANALYSED_BY_LEAD = [[end for end in hour_weights(lead) if end <= 0] for lead in LEADS_MIN]
ANALYSED_HOURS = sorted({end for ends in _ANALYSED_BY_LEAD for end in ends})
"""The analyses that a cycle's totals draw on."""


def choose_stand_ins(analysed: Collection[int]) -> dict[int, int]:
    """Choose which lost analyses to replace by a neighbouring one, and return the stand-in for each.

    Hours are named by their ends, in minutes from the base time. `analysed` has those whose analysis has come. The
    result {-60: -70} says to use the hour to -70 in place of the lost hour to -60.

    A 3-hour total may use only one stand-in, so an hour gets one only if it is the sole analysis that some total lacks.
    The analysis of 10 minutes before is preferred to that of 10 minutes after. Either covers 50 of the same 60 minutes.
    """
    # These are the hours that are the only lost analysis of some total.
    only_losses = set()
    for needed in _ANALYSED_BY_LEAD:
        lost = [end for end in needed if end not in analysed]
        if len(lost) == 1:
            only_losses.update(lost)

    stand_ins = {}
    for end in sorted(only_losses):
        neighbour = _neighbour(end, analysed)
        if neighbour is not None:
            stand_ins[end] = neighbour
    return stand_ins


def choose_open_stand_ins(analysed: Collection[int], open_rain: Collection[int]) -> dict[int, int]:
    """Return a stand-in for every lost hour that has an analysis of open rain 10 minutes before or after it.

    A total may use any number of these. Of the past, JMA's website keeps only the analyses of :00 and :30, so a server
    that has just started lacks the past hours that end at :10, :20, :40 and :50. Each of those is 10 minutes from one
    that is kept. With a limit of one stand-in, the cycles at those minutes, four in six, would go unjudged.

    `analysed` has the hours whose analysis has come, and `open_rain` those of them that have only open rain.
    """
    stand_ins = {}
    for end in ANALYSED_HOURS:
        neighbour = _neighbour(end, open_rain)
        if end not in analysed and neighbour is not None:
            stand_ins[end] = neighbour
    return stand_ins


def _neighbour(end: int, analysed: Collection[int]) -> int | None:
    """Return the end of an analysed hour that is 10 minutes from `end`, or None. The earlier of two is preferred.

    `end`, the members of `analysed` and the result are all ends of hours, in minutes from the base time.
    """
    for neighbour in (end - 10, end + 10):
        if neighbour in analysed:
            return neighbour
    return None


def hours_lacking(lead_min: int, at_hand: Collection[int], replaced: Collection[int]) -> list[int]:
    """List the missing hours that prevent the total at this lead. The list is empty if the total can be made.

    A total can be made with one stand-in, but only if all its other hours are real. Otherwise the hours that stand-ins
    have replaced are listed as missing too.

    Hours are named by their ends, in minutes from the base time. `at_hand` has those with rain to use, and `replaced`
    those whose rain is a stand-in's. The caller leaves stand-ins of open rain out of `replaced`, so they count as real.
    """
    needed = hour_weights(lead_min).keys()
    lost = [end for end in needed if end not in at_hand or end in replaced]
    if len(lost) == 1 and lost[0] in replaced:
        return []
    return lost
