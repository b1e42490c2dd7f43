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
from senjo.hazards.weather.measurements import measure, sure_value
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

    A rule looks `default_ahead_min` ahead, unless it has its own limit. It can't be tried without a reading for its
    first condition, but may still be ruled out: a rule on wind and snowfall can't be met where no snow falls, even if
    the wind is unknown. Its cause then counts as decided, since it is known to be unmet, so a warning that it raised
    can end.

    If none of a family's rules can be tried, the family counts as judged only if they are all ruled out (ours).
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
    """Return one family's finding: the highest kind that is met, and the higher ones that come near.

    `attempts` are the results of trying the family's rules, each at one of a place's spots.
    """
    best = _best_by_kind(attempts)
    kinds_met = [kind for kind, candidate in best.items() if candidate.evidence.met]
    top = max(kinds_met, key=rank, default=None)
    # A kind has evidence only if it is met or near, so any above the top one is near. They are put lowest first.
    near = [best[kind].evidence for kind in sorted(best, key=rank) if rank(kind) > rank(top)]
    if top is None:
        return Finding(decided=_causes_known(attempts), undecided=_could_hide_a_warning(attempts), evidence=tuple(near))

    meeting = [attempt for attempt in attempts if attempt.rule.kind == top and attempt.is_met]
    met_at = [time for attempt in meeting for time, verdict in attempt.verdicts.items() if verdict]
    onset = time_of(min(met_at))
    deciding = [_as_deciding(candidate, onset, now) for candidate in _soonest_and_strongest(meeting, best[top], now)]
    return Finding(
        kind=top,
        until=time_of(max(now, *met_at)),  # A reading from just before now counts for now.
        causes=tuple(sorted({attempt.cause for attempt in meeting}, key=str)),
        decided=_causes_known(attempts),
        evidence=(*near, *deciding),
    )


def _soonest_and_strongest(meeting: Sequence[Attempt], strongest: _Candidate, now: Minute) -> list[_Candidate]:
    """Return the strongest evidence for a kind that is met and, before it, that of an attempt that is met sooner.

    The land may have its storm now, and the sea a stronger one later. Only the land's figures bear out the onset.
    """

    def first_met(attempt: Attempt) -> Minute:
        """Return when an attempt is first met. Any time up to now counts as now."""
        return max(now, min(time for time, verdict in attempt.verdicts.items() if verdict))

    sooner = [_candidate(attempt) for attempt in meeting if first_met(attempt) < first_met(strongest.attempt)]
    soonest = min(filter(None, sooner), key=lambda each: (first_met(each.attempt), -each.margin), default=None)
    return [soonest, strongest] if soonest else [strongest]


def _as_deciding(candidate: _Candidate, onset: datetime, now: Minute) -> Evidence:
    """Return a candidate's evidence with what a bulletin quotes: its kind's onset, and each condition's figures."""
    measurements = measure(candidate.attempt, minute_of(candidate.evidence.valid_time), now)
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


def _causes_known(attempts: Sequence[Attempt]) -> tuple[RuleCause, ...]:
    """Return the causes that these attempts decide: those that are known to be met, or known to be unmet.

    A cause is a rule at a spot, without its thresholds, so two rules may share one. Both must then be decided.

    A station or the snow grid also answers for a user's weather table on the same terrain. Otherwise a warning that the
    table raised could not end once the table's values had expired. Nothing answers for a station.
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


def _best_by_kind(attempts: Sequence[Attempt]) -> dict[str, _Candidate]:
    """Return the strongest evidence for each kind of warning that is met or near, by the kind's key.

    Evidence that is met beats evidence that is not. After that, the value that is further past its threshold, or less
    short of it, wins.
    """
    candidates: dict[str, list[_Candidate]] = defaultdict(list)
    for attempt in attempts:
        candidate = _candidate(attempt)
        if candidate:
            candidates[attempt.rule.kind].append(candidate)
    best = {}
    for kind, of_kind in candidates.items():
        # Sort the unmet before the met, and each by margin, so that the strongest comes last.
        of_kind.sort(key=lambda each: (each.evidence.met, each.margin))
        best[kind] = of_kind[-1]
    return best


def _candidate(attempt: Attempt) -> _Candidate | None:
    """Return the evidence that the report could show for an attempt, or None if its rule is neither met nor near.

    The evidence is taken when the leading condition is most severe: at the strongest wind, say, or the lowest
    temperature. With it goes the margin over the threshold, by which the best is chosen.

    The leading condition is the rule's first. But if that asks for another kind of warning, as 着雪注意報 asks for
    大雪注意報, it has no figure of its own, and the first condition of that kind's first rule leads.
    """
    here = attempt.at
    leading = attempt.leading
    is_met = attempt.is_met
    # These are the times at which the rule holds or, if it never does, those at which it is known to fail.
    times = [time for time, verdict in attempt.verdicts.items() if verdict == is_met]
    threshold = here.threshold(leading)
    if not times or not attempt.is_in_season or threshold is None:
        return None

    # For `>=` and `>` the highest value is the most severe, and for `<=` and `<` the lowest.
    if leading.operator.is_floor:
        time = max(times, key=lambda time: sure_value(here, leading, time))
        margin = sure_value(here, leading, time) - threshold
    else:
        time = min(times, key=lambda time: sure_value(here, leading, time))
        margin = threshold - sure_value(here, leading, time)
    if is_met:
        return _Candidate(_evidence(attempt, leading, time), attempt, margin)

    # Near is within a fifth of the threshold, as 17 m/s is of 20. A fifth of a threshold close to 0, as of frost,
    # would be nothing, so that counts as `_SMALLEST_SCALE`. A flag, such as thunder, is set or not, and is never near.
    largest_near_shortfall = (1 - NEAR) * max(abs(threshold), _SMALLEST_SCALE)
    # Rounding keeps a value of exactly four fifths near, since 1 - 0.8 is a little under 0.2 to a computer.
    is_far = round(margin + largest_near_shortfall, 6) < 0
    if is_far or ELEMENTS[leading.subject].is_flag:
        return None
    # The leading condition may well hold, so the first one that fails is shown as the reason. One that asks for
    # another kind of warning (`names_a_kind`) has no figure to show, and is passed over.
    failing = (each for each in attempt.rule.when if not names_a_kind(each) and here.holds(each, time) is False)
    shown = next(failing, leading)  # If none fails, it is the leading one.
    return _Candidate(_evidence(attempt, shown, time), attempt, margin)


def _evidence(attempt: Attempt, shown: Condition, time: Minute) -> Evidence:
    """Return an attempt's evidence, with the figures of one of its conditions at one time.

    `shown` is that condition. The evidence must have a finite value, so the threshold stands in for one that is not
    known.
    """
    rule = attempt.rule
    value = sure_value(attempt.at, shown, time)
    threshold = attempt.at.threshold(shown) or 0
    return Evidence(
        level=level_of(rule.kind),
        met=attempt.is_met,
        index=shown.subject,
        kind=rule.kind,
        rule=" and ".join(condition.text for condition in rule.when),
        site=str(attempt.at.spot.id),
        valid_time=time_of(time),
        value=value if math.isfinite(value) else threshold,
        threshold=threshold,
    )
