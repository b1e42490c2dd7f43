"""Issues the warnings that have levels, with one state for each telegram type and region."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial

from senjo.bulletins.message import Message
from senjo.bulletins.warning_message import notices_on, write_message
from senjo.grid.seas import areas_with
from senjo.hazards import issuance
from senjo.hazards.evidence import TownDecision
from senjo.hazards.issuance import Extent, WarningIssuance, WarningState
from senjo.hazards.kinds import MARINE, Family
from senjo.hazards.weather.changed_rules import with_old_causes
from senjo.hazards.weather.criteria import NATIONWIDE
from senjo.reports.assessment import Assessment
from senjo.store.ledger import Ledger, in_each

Decisions = dict[Family, list[TownDecision]]


def issue_warnings(assessments: Mapping[Family, Assessment], base_time: datetime, ledger: Ledger) -> Decisions:
    """Only the regions that meet a criterion or have a warning need their state read."""
    decisions: Decisions = defaultdict(list)
    own: dict[str, dict[Family, Assessment]] = defaultdict(dict)
    keys = set()
    for family, each in assessments.items():
        own[family.telegram][family] = each
        keys |= {(family.telegram, areas_with(area).region_of_municipality(area)) for area in each.meeting}
    for telegram in own:
        keys |= {key for key, state in ledger.load_all(telegram, WarningState).items() if state.standings}
    for made in in_each(keys, lambda key: _issue(key[0], own[key[0]], base_time, ledger, key[1])):
        for family in made:
            decisions[family] += made[family]
    return decisions


def load_warnings(ledger: Ledger) -> dict[tuple[str, str], WarningState]:
    return ledger.load_all("VPWW", WarningState) | ledger.load_all(MARINE, WarningState)


def review_warnings(ledger: Ledger) -> None:
    """Tell of the warnings that only missing input holds."""

    def review(region: str, state: WarningState) -> WarningIssuance:
        return issuance.review(state, region, ledger.now, ledger.settings.warnings)

    due = (key for key, state in load_warnings(ledger).items() if review(key[1], state).bulletins)
    in_each(due, lambda key: _update(*key, ledger, partial(review, key[1])))


def withdraw_warning(
    families: list[Family], region: str, areas: list[str], reason: str, ledger: Ledger
) -> list[Message]:
    rule = partial(issuance.withdraw, region=region, families=families, areas=areas, reason=reason, now=ledger.now)
    return _update(families[0].telegram, region, ledger, rule)[0]


def _issue(
    telegram: str, assessments: Mapping[Family, Assessment], base_time: datetime, ledger: Ledger, region: str
) -> Decisions:
    towns = areas_with(region).municipalities_in(region)
    findings = {f: {town: each.areas[town] for town in towns if town in each.areas} for f, each in assessments.items()}
    extents = {
        family: Extent(
            judged=each.judged_in(region),
            notices=tuple(notices_on(each, region, base_time)),
            interval_min=each.interval_min,
            is_final=not each.awaits_input,
        )
        for family, each in assessments.items()
    }
    moment, rules = (base_time, min(each.judged_at for each in assessments.values())), ledger.settings.warnings

    def rule(state: WarningState) -> WarningIssuance:
        found = dict(findings)
        for family, each in assessments.items():
            if each.rules is not None:
                own_rules = each.rules.get(NATIONWIDE, ()) + each.rules.get(region, ())
                found[family] = with_old_causes(findings[family], state.standings.get(family, {}), own_rules)
        return issuance.issue(state, region, found, extents, moment, ledger.now, rules)

    return _update(telegram, region, ledger, rule)[1]


def _update(
    telegram: str, region: str, ledger: Ledger, rule: Callable[[WarningState], WarningIssuance]
) -> tuple[list[Message], Decisions]:
    def decide(state: WarningState) -> tuple[WarningState, list[Message], Decisions]:
        result = rule(state)
        return result.state, [write_message(each, ledger.edition) for each in result.bulletins], result.decisions

    return ledger.update(telegram, region, WarningState, decide)
