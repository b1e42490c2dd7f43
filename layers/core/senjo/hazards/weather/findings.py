"""Turns the attempts of a place's rules into a finding for each family, with its evidence."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from senjo.conditions import Condition
from senjo.hazards.causes import RuleCause, SpotId
from senjo.hazards.evidence import NEAR, Evidence, Finding
from senjo.hazards.kinds import Family, level_of, rank
from senjo.hazards.weather.criteria import names_a_kind
from senjo.hazards.weather.elements import ELEMENTS, Minute, minute_of, time_of
from senjo.hazards.weather.measurements import measurements_to_quote, sure_value
from senjo.hazards.weather.rules import Attempt, SpotRules

# "Near" is a share of the threshold. A threshold that is close to 0, as of frost, counts as if it were this large.
_SMALLEST_SCALE = 5


class _Candidate(NamedTuple):
    """The evidence that one attempt offers."""

    evidence: Evidence
    attempt: Attempt
    margin: float
    """How far its leading condition is past its threshold. It is negative for one that falls short."""


def judge_place(spots: Sequence[SpotRules], now: Minute, default_ahead_min: int) -> dict[Family, Finding]:
    """Try every rule at each spot of one place, and return a finding for each family of which something is known.

    A rule looks `default_ahead_min` ahead, unless it has its own limit.

    A rule can't be tried if its first condition has no readings, but another condition may still rule it out. A rule on
    wind and snowfall, for example, can't be met where no snow falls. The finding records such a rule as known to be
    unmet, which lets a warning end.

    If none of a family's rules can be tried, the family counts as judged only if all of them are ruled out (ours).
    """
    attempts: dict[Family, list[Attempt]] = defaultdict(list)
    ruled_out: dict[Family, list[RuleCause]] = defaultdict(list)
    # These families have a rule that could be neither tried nor ruled out.
    families_left_unknown: set[Family] = set()
    for here in spots:
        for rule in here.rules:
            attempt = here.attempt(rule, now, default_ahead_min)
            if attempt:
                attempts[rule.family].append(attempt)
            elif here.is_ruled_out(rule, now, default_ahead_min):
                ruled_out[rule.family].append(rule.cause_at(here.spot.id))
            else:
                families_left_unknown.add(rule.family)

    findings = {family: _finding(its_attempts, now) for family, its_attempts in attempts.items()}
    for family, causes in ruled_out.items():
        # If none of the family's rules was tried, it starts from an empty finding. That is undecided if a rule that
        # lacks its data could hide a warning.
        finding = findings.get(family, Finding(undecided=family in families_left_unknown))
        findings[family] = finding.with_causes_known(*causes)
    return findings


def _finding(attempts: Sequence[Attempt], now: Minute) -> Finding:
    """Return one family's finding at a place: the highest kind of warning that is met, until when, and the evidence.

    `attempts` are the results of trying each of the family's rules at each of the place's spots. The evidence starts
    with any higher kinds that are nearly met, lowest first, and ends with the kind that is met.
    """
    strongest = _strongest_by_kind(attempts)
    kinds_met = [kind for kind, candidate in strongest.items() if candidate.evidence.met]
    top_kind = max(kinds_met, key=rank, default=None)
    # `strongest` has only the kinds that are met or nearly met, so any kind above `top_kind` is nearly met.
    evidence_near = [strongest[kind].evidence for kind in sorted(strongest, key=rank) if rank(kind) > rank(top_kind)]
    decided = _decided_causes(attempts)
    if top_kind is None:
        return Finding(decided=decided, undecided=_could_hide_a_warning(attempts), evidence=tuple(evidence_near))

    attempts_met = [attempt for attempt in attempts if attempt.rule.kind == top_kind and attempt.is_met]
    times_met: list[Minute] = []
    for attempt in attempts_met:
        times_met += attempt.times_met
    onset = time_of(min(times_met))
    to_quote = _soonest_and_strongest(attempts_met, strongest[top_kind], now)
    evidence_met = [_with_onset_and_figures(candidate, onset, now) for candidate in to_quote]
    return Finding(
        kind=top_kind,
        until=time_of(max(now, *times_met)),  # A reading from just before now counts for now.
        causes=tuple(sorted({attempt.cause for attempt in attempts_met}, key=str)),
        decided=decided,
        evidence=(*evidence_near, *evidence_met),
    )


def _soonest_and_strongest(attempts_met: Sequence[Attempt], strongest: _Candidate, now: Minute) -> list[_Candidate]:
    """Choose the evidence to quote for a kind of warning that is met: `[soonest, strongest]`, or just `[strongest]`.

    `attempts_met` are all the attempts that meet the kind. The soonest is added only if it is met before the strongest
    is. For example, the land may have a storm now, and the sea a stronger storm later. A bulletin that says "from now"
    must then quote the land's figures too.
    """

    def first_met(attempt: Attempt) -> Minute:
        """Return when an attempt is first met. Any time up to now counts as now."""
        return max(now, min(attempt.times_met))

    sooner = []
    for attempt in attempts_met:
        if first_met(attempt) < first_met(strongest.attempt):
            candidate = _candidate(attempt)
            if candidate:
                sooner.append(candidate)
    if not sooner:
        return [strongest]
    # Take the earliest. In a tie, take the one that is furthest past its threshold.
    soonest = min(sooner, key=lambda candidate: (first_met(candidate.attempt), -candidate.margin))
    return [soonest, strongest]


def _with_onset_and_figures(candidate: _Candidate, onset: datetime, now: Minute) -> Evidence:
    """Return a candidate's evidence with two things added for a bulletin to quote.

    They are the `onset`, when the warning is first met, and the value and threshold of each of the rule's conditions.
    """
    measurements = measurements_to_quote(candidate.attempt, minute_of(candidate.evidence.valid_time), now)
    return candidate.evidence.model_copy(update={"onset": onset, "measurements": measurements})


def _could_hide_a_warning(attempts: Sequence[Attempt]) -> bool:
    """Say whether missing input could hide a kind of warning. Only the rules that are in season count.

    It could if none of them is known to hold or to fail at any time. It also could if one is "open": its first
    condition holds, and missing data leaves the rest unknown.
    """
    in_season = [attempt for attempt in attempts if attempt.is_in_season]
    if not in_season:
        return False
    if not any(attempt.has_verdict for attempt in in_season):
        return True
    return any(attempt.is_open for attempt in in_season)


def _decided_causes(attempts: Sequence[Attempt]) -> tuple[RuleCause, ...]:
    """Return the causes that these attempts show to be either met or unmet.

    A cause is a rule at a spot, without the rule's thresholds. Two rules may therefore share a cause, and it is decided
    only if both rules are.

    A cause that is decided at a station or on the snow grid also counts as decided for the user's weather table on the
    same terrain. Otherwise a warning that the table raised could never end after the table's values expired. This does
    not work the other way round.
    """
    decided = set()
    undecided = set()
    for attempt in attempts:
        if attempt.is_decided:
            decided.add(attempt.cause)
        else:
            undecided.add(attempt.cause)
    decided -= undecided
    # These are the same causes at the weather table's spot, whose id is the terrain alone.
    of_the_table = {RuleCause(SpotId(cause.spot.terrain), cause.kind, cause.subjects) for cause in decided}
    return tuple(sorted(decided | of_the_table, key=str))


def _strongest_by_kind(attempts: Sequence[Attempt]) -> dict[str, _Candidate]:
    """Return the strongest evidence for each kind of warning that is met or near, by the kind's key.

    Evidence that is met beats evidence that is not. After that, the value that is further past its threshold, or less
    short of it, wins.
    """
    candidates: dict[str, list[_Candidate]] = defaultdict(list)
    for attempt in attempts:
        candidate = _candidate(attempt)
        if candidate:
            candidates[attempt.rule.kind].append(candidate)
    strongest = {}
    for kind, of_kind in candidates.items():
        # Sort the unmet before the met, and each by margin, so that the strongest comes last.
        of_kind.sort(key=lambda each: (each.evidence.met, each.margin))
        strongest[kind] = of_kind[-1]
    return strongest


def _candidate(attempt: Attempt) -> _Candidate | None:
    """Return the evidence that a report could show for an attempt, or None if its rule is neither met nor nearly met.

    The evidence is taken at the time when the rule's leading condition, usually its first, is most severe: at the
    strongest wind, say, or the lowest temperature. The result also has the margin by which that value is past its
    threshold, so that candidates can be ranked.
    """
    here = attempt.at
    leading = attempt.leading
    is_met = attempt.is_met
    times = attempt.times_met if is_met else attempt.times_failed
    threshold = here.threshold(leading)
    if not times or not attempt.is_in_season or threshold is None:
        return None

    # For `>=` and `>` the highest value is the most severe, and for `<=` and `<` the lowest.
    if leading.operator.is_floor:
        worst_time = max(times, key=lambda time: sure_value(here, leading, time))
        margin = sure_value(here, leading, worst_time) - threshold
    else:
        worst_time = min(times, key=lambda time: sure_value(here, leading, time))
        margin = threshold - sure_value(here, leading, worst_time)
    if is_met:
        return _Candidate(_evidence(attempt, leading, worst_time), attempt, margin)
    # A flag, such as thunder, is either set or not, so it is never nearly met.
    if ELEMENTS[leading.subject].is_flag or _falls_far_short(margin, threshold):
        return None
    failing = _failing_condition(attempt, worst_time)
    return _Candidate(_evidence(attempt, failing, worst_time), attempt, margin)


def _falls_far_short(margin: float, threshold: float) -> bool:
    """Say whether a value misses its threshold by more than a fifth: 15 m/s is far short of 20, but 16 is near.

    `margin` is how far the value is past the threshold, and is negative if the value falls short.
    """
    # A fifth of a threshold close to 0, as for frost, would be next to nothing. So a larger scale is used there.
    allowed_shortfall = (1 - NEAR) * max(abs(threshold), _SMALLEST_SCALE)
    # Rounding keeps a value of exactly four fifths near, since 1 - 0.8 is a little under 0.2 to a computer.
    return round(margin + allowed_shortfall, 6) < 0


def _failing_condition(attempt: Attempt, time: Minute) -> Condition:
    """Return the condition to show as the reason why a rule is unmet: the first that is known to fail at this time.

    A condition that asks for another warning has no figure to show, and is passed over. If no other condition fails,
    the leading condition is returned.
    """
    for condition in attempt.rule.when:
        if not names_a_kind(condition) and attempt.at.holds(condition, time) is False:
            return condition
    return attempt.leading


def _evidence(attempt: Attempt, shown: Condition, time: Minute) -> Evidence:
    """Return the evidence of one rule at one spot and time.

    A rule may have several conditions, but evidence has only one value and one threshold. `shown` is the condition that
    gives them. The value must be finite, so the threshold is given in place of a value that is unknown.
    """
    rule = attempt.rule
    here = attempt.at
    value = sure_value(here, shown, time)
    # Only a condition whose threshold is known is ever shown, so `or 0` is just for the type checker.
    threshold = here.threshold(shown) or 0
    return Evidence(
        level=level_of(rule.kind),
        met=attempt.is_met,
        index=shown.subject,
        kind=rule.kind,
        rule=" and ".join(condition.text for condition in rule.when),
        site=str(here.spot.id),
        valid_time=time_of(time),
        value=value if math.isfinite(value) else threshold,
        threshold=threshold,
    )
