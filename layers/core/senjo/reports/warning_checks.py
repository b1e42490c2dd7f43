"""The evidence for a warning as checks, which the page and `senjo explain` both show."""

from senjo.checks import Check, Clause, Result, at_least
from senjo.hazards.coverage import IndexName
from senjo.hazards.evidence import Evidence


def evidence_checks(evidence: Evidence) -> list[Check]:
    """Turn the evidence for one level of a warning into checks to show, each a value against its threshold.

    The first is of the main value, such as the soil water index. Any further conditions of that level follow.
    """
    further = _further_checks(evidence)
    if further:
        # `evidence.met` is the verdict on all the conditions together, so the main value is compared anew.
        is_met = evidence.value >= evidence.threshold
    else:
        # `evidence.met` is the main value's own verdict, and is right even where the threshold is an upper limit.
        is_met = evidence.met
    # A compound pair's own value is its basin index. Its surface index is among the further checks.
    subject = IndexName.BASIN if evidence.index == IndexName.COMPOUND else evidence.index
    result = Result.MET if is_met else Result.UNMET
    main_check = Check(Clause.INDEX, evidence.value, evidence.threshold, result, subject)
    return [main_check, *further]


def _further_checks(evidence: Evidence) -> list[Check]:
    """Return the checks that some warnings need beside that of their main index. Most need none.

    A compound pair also needs its surface index. Level 5 needs enough joined cells, and heavy rain in the forecast.
    """
    checks = []
    if evidence.surface_threshold is not None:
        checks.append(at_least(Clause.SURFACE, evidence.surface_value, evidence.surface_threshold))
    if evidence.together_needed is not None:
        checks.append(at_least(Clause.CELLS_TOGETHER, evidence.together, evidence.together_needed))
    if evidence.heavy_rain_needed_mm is not None:
        checks.append(at_least(Clause.HEAVY_RAIN, evidence.heavy_rain_mm, evidence.heavy_rain_needed_mm))
    return checks
