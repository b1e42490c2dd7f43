"""When a neighbouring analysis of rain may stand in for a lost one. All of this is ours.

An hour of rain is named by its end, in minutes from the cycle's base time.
"""

from collections.abc import Collection

from senjo.rainband.settings import LEADS_MIN
from senjo.rainband.totals import hour_weights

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
        if end - 10 in analysed:
            stand_ins[end] = end - 10
        elif end + 10 in analysed:
            stand_ins[end] = end + 10
    return stand_ins


def hours_lacking(lead_min: int, at_hand: Collection[int], replaced: Collection[int]) -> list[int]:
    """List the missing hours that prevent the total at this lead. The list is empty if the total can be made.

    A total can be made with one stand-in, but only if all its other hours are real. Otherwise the hours that stand-ins
    have replaced are listed as missing too.

    Hours are named by their ends, in minutes from the base time. `at_hand` has those with rain to use, and `replaced`
    those whose rain is a stand-in's.
    """
    lost = [end for end in hour_weights(lead_min) if end not in at_hand or end in replaced]
    if len(lost) == 1 and lost[0] in replaced:
        return []
    return lost
