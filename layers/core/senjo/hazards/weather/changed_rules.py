"""Lets a warning end although the rule that raised it has since been changed or taken away. All of this is ours."""

from collections.abc import Collection, Mapping, Sequence

from senjo.hazards.causes import Cause, EmergencyCause
from senjo.hazards.evidence import Finding
from senjo.hazards.standing import Standing
from senjo.hazards.weather.criteria import Rule
from senjo.hazards.weather.rules import applies_in, rules_at


def with_outdated_causes_decided(
    findings: Mapping[str, Finding], standings: Mapping[str, Standing], rules: Sequence[Rule]
) -> dict[str, Finding]:
    """Return one family's findings in a region, with the causes that no longer apply marked as decided.

    A cause is decided when it is known to be met or unmet. A warning ends only once each of its causes is decided, so a
    cause whose rule has been changed or removed would hold it for ever. `findings` and `standings` are by place, and
    `rules` are the family's present ones.
    """
    decided_in_region = {cause for finding in findings.values() for cause in finding.decided}
    after = dict(findings)
    for place, standing in standings.items():
        finding = findings.get(place, Finding(undecided=True))  # With no finding, nothing is known of the place.
        rules_here = [rule for rule in rules if applies_in(rule, place)]
        # Each of a standing's `holds` is one kind of warning, with the causes that have met it.
        warning_causes = {cause for hold in standing.holds.values() for cause in hold.causes}
        undecided = sorted(warning_causes.difference(finding.decided), key=str)
        outdated = [cause for cause in undecided if _no_longer_applies(cause, rules_here, finding, decided_in_region)]
        if outdated:
            after[place] = finding.with_causes_known(*outdated)
    return after


def _no_longer_applies(
    cause: Cause, rules: Sequence[Rule], finding: Finding, decided_in_region: Collection[object]
) -> bool:
    """Say whether a warning can stop waiting for data on one of its causes, because the rule or the station has gone.

    The place's `finding` has not decided `cause`: it has found it neither met nor unmet. `decided_in_region` has the
    causes that are decided at any place in the region. `rules` are the rules that now apply to the place.

    If the cause's rule has been rewritten, the warning waits until the rule's successors are decided. A successor is a
    present rule for the same kind of warning and the same spot, with a subject in common: a rule on wind and snowfall
    succeeds a rule on wind alone. With no successor there is nothing to wait for.
    """
    if isinstance(cause, EmergencyCause):
        # A very strong low, or widespread snow, has no rule of its own. It only turns a warning that a rule gave into
        # an emergency warning (特別警報), so it lapses when the place has no rule left.
        return not rules
    if cause.spot.station and cause in decided_in_region:
        # It is decided elsewhere and not here, so its station now counts for another municipality.
        return True
    # These are the causes that the present rules can give at the same spot.
    current = [rule.cause_at(cause.spot) for rule in rules_at(cause.spot, rules)]
    if cause in current:
        # Its rule is still there, and only lacks data.
        return False
    successors = [each for each in current if each.kind == cause.kind and set(each.subjects) & set(cause.subjects)]
    return all(successor in finding.decided for successor in successors)
