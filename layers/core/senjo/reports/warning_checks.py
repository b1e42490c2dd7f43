"""The evidence for a warning as checks, which the page and `senjo explain` both show."""

from senjo.checks import Check, Clause, Result, at_least
from senjo.hazards.coverage import IndexName
from senjo.hazards.evidence import Evidence


def evidence_checks(evidence: Evidence) -> list[Check]:
    """Return the check of a level's index, and then those of any further conditions."""
    further = _further_checks(evidence)
    # `evidence.met` is the verdict on all the conditions together, so with further ones the index is compared anew.
    # Without them it is the index's own verdict, which is right even where the threshold is an upper limit.
    is_met = evidence.value >= evidence.threshold if further else evidence.met
    # A compound pair's own value is its basin index. Its surface index is among the further checks.
    subject = IndexName.BASIN if evidence.index == IndexName.COMPOUND else evidence.index
    result = Result.MET if is_met else Result.UNMET
    return [Check(Clause.INDEX, evidence.value, evidence.threshold, result, subject), *further]


def _further_checks(evidence: Evidence) -> list[Check]:
    """Check what the compound pair and level 5 need beside their index."""
    checks = []
    if evidence.surface_threshold is not None:
        checks.append(at_least(Clause.SURFACE, evidence.surface_value, evidence.surface_threshold))
    if evidence.together_needed is not None:
        checks.append(at_least(Clause.CELLS_TOGETHER, evidence.together, evidence.together_needed))
    if evidence.heavy_rain_needed_mm is not None:
        checks.append(at_least(Clause.HEAVY_RAIN, evidence.heavy_rain_mm, evidence.heavy_rain_needed_mm))
    return checks
