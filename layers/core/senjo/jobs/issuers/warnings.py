"""Stores what the rules for levels decide, in one state for each telegram type and region.

The rules themselves are in `senjo.hazards.issuance`.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial

from senjo.bulletins.message import Message
from senjo.bulletins.warning_message import write_message
from senjo.bulletins.warning_notices import notices_on
from senjo.grid.areas import Area
from senjo.grid.hierarchy import places_in, region_of
from senjo.grid.seas import areas_with
from senjo.hazards import issuance
from senjo.hazards.evidence import Finding, TownDecision
from senjo.hazards.issuance import Extent, WarningIssuance, WarningState
from senjo.hazards.kinds import Family, Telegram
from senjo.hazards.standing import Moment
from senjo.hazards.weather.changed_rules import with_old_causes
from senjo.hazards.weather.criteria import NATIONWIDE
from senjo.reports.assessment import Assessment
from senjo.store.ledger import Ledger, Outcome, StateKey, in_each

_Decisions = dict[Family, list[TownDecision]]
# The keys of all the land's states start with this, so that one query loads them.
_LAND_TELEGRAMS = "VPWW"


def issue(assessments: Mapping[str, Assessment], base_time: datetime, ledger: Ledger) -> dict[str, list[TownDecision]]:
    """Apply a cycle's findings in each region that meets a criterion or has a warning. Return decisions by family."""
    by_telegram: dict[str, dict[Family, Assessment]] = defaultdict(dict)
    # The states to decide on: those where a criterion is met, and then those with a warning that may have to end.
    keys = set()
    for kind, assessment in assessments.items():
        family = Family(kind)
        by_telegram[family.telegram][family] = assessment
        for area in assessment.meeting:
            keys.add(StateKey(family.telegram, areas_with(area).region_of_municipality(area)))
    for telegram in by_telegram:
        keys |= {key for key, state in ledger.load_all(telegram, WarningState).items() if state.standings}

    decisions: dict[str, list[TownDecision]] = defaultdict(list)
    for by_family in in_each(keys, lambda key: _apply(key, by_telegram[key.telegram], base_time, ledger)):
        for family, made in by_family.items():
            decisions[family] += made
    return decisions


def withdraw(kind: str, place: Area, reason: str, ledger: Ledger) -> list[Message]:
    """Lift warnings by hand in the municipalities of a place, and return the messages that say so.

    `kind` is one family, or a kind of message such as `wind_warning`, which lifts every family that is sent as it.
    """
    families = [family for family in Family if kind in (family, family.message_kind)]
    key = StateKey(families[0].telegram, region_of(place))

    def rule(state: WarningState) -> WarningIssuance:
        return issuance.withdraw(state, key.region, families, places_in(place), reason, ledger.now)

    return _commit(key, rule, ledger).messages


def load_warnings(ledger: Ledger) -> dict[StateKey, WarningState]:
    """Load every state of the warnings, on land and at sea."""
    return ledger.load_all(_LAND_TELEGRAMS, WarningState) | ledger.load_all(Telegram.MARINE, WarningState)


def tell_of_unconfirmed(ledger: Ledger) -> None:
    """Tell subscribers of the warnings that stay in force only because the input to judge them is missing."""

    def review(key: StateKey, state: WarningState) -> WarningIssuance:
        return issuance.review(state, key.region, ledger.now, ledger.settings.warnings)

    due = [key for key, state in load_warnings(ledger).items() if review(key, state).bulletins]
    in_each(due, lambda key: _commit(key, partial(review, key), ledger))


def _apply(key: StateKey, assessments: Mapping[Family, Assessment], base_time: datetime, ledger: Ledger) -> _Decisions:
    """Apply the assessments of one telegram type's families in one region, and store the outcome."""
    region = key.region
    extents = {
        family: Extent(
            judged=assessment.judged_in(region),
            notices=tuple(notices_on(assessment, region, base_time)),
            is_soil_modelled=assessment.soil_model is not None,
            interval_min=assessment.interval_min,
            is_final=not assessment.awaits_input,
        )
        for family, assessment in assessments.items()
    }
    judged_at = min(assessment.judged_at for assessment in assessments.values())

    def rule(state: WarningState) -> WarningIssuance:
        findings = {family: _findings(family, each, region, state) for family, each in assessments.items()}
        moment = Moment(base_time, judged_at)
        return issuance.issue(state, region, findings, extents, moment, ledger.now, ledger.settings.warnings)

    return _commit(key, rule, ledger).decisions


def _findings(family: Family, assessment: Assessment, region: str, state: WarningState) -> dict[str, Finding]:
    """Return one family's findings in a region, by municipality.

    A warning of the weather may rest on a rule that has since changed, so its findings also cover such old causes.
    """
    findings = assessment.findings_in(region)
    if assessment.rules is None:
        return findings
    rules = assessment.rules.get(NATIONWIDE, ()) + assessment.rules.get(region, ())
    return with_old_causes(findings, state.standings.get(family, {}), rules)


def _commit(
    key: StateKey, rule: Callable[[WarningState], WarningIssuance], ledger: Ledger
) -> Outcome[WarningState, _Decisions]:
    """Apply a rule to a state, write out its bulletins, and store both together."""

    def decide(state: WarningState) -> Outcome[WarningState, _Decisions]:
        result = rule(state)
        messages = [write_message(bulletin, ledger.edition) for bulletin in result.bulletins]
        return Outcome(result.state, messages, result.decisions)

    return ledger.update(key.telegram, key.region, WarningState, decide)
