"""Finds the issuer of a kind of message, and hands it the findings or a withdrawal."""

from collections.abc import Mapping
from datetime import datetime
from importlib import import_module
from typing import Any, Protocol

from senjo.bulletins.message import Message
from senjo.grid.areas import Area
from senjo.hazards.evidence import TownDecision
from senjo.jobs.table import JOBS, job_of_kind
from senjo.reports.assessment import Assessment, Decisions
from senjo.sites.findings import SiteDecision, level_met
from senjo.store.ledger import Ledger
from senjo.times import MINUTE


class Issuer(Protocol):
    """A module in `senjo.jobs.issuers`. The rainband's lacks `issue`, since its judge gives no assessments."""

    def issue(
        self, assessments: Mapping[str, Assessment], base_time: datetime, ledger: Ledger
    ) -> Mapping[str, Decisions]:
        """Apply the issuance rules to one cycle's assessments, and return the decisions. Both are by kind."""

    def withdraw(self, kind: str, place: Any, reason: str, ledger: Ledger) -> list[Message]:
        """End what is in force of one kind in a place, and return the messages that say so.

        Each issuer has its own type of place: one of JMA's areas, or the name of a user's site.
        """


ISSUERS: dict[str, Issuer] = {job.issuer: import_module(f"senjo.jobs.issuers.{job.issuer}") for job in JOBS}
"""By the name that the table of jobs gives, and in its order."""


def issue_assessments(
    assessments: Mapping[str, Assessment], base_time: datetime, ledger: Ledger
) -> dict[str, Decisions]:
    """Issue the bulletins that one cycle's assessments call for, and return the decisions on each of them.

    The assessments and the decisions are both keyed by kind, such as `record_rain`.
    """
    too_old = [kind for kind in assessments if base_time < _oldest_to_alert(kind, ledger)]
    # A cycle past the age limit alerts nobody, but a corrected file may still disprove a bulletin. So it goes only to
    # the issuers of jobs that retract bulletins.
    kinds_to_decide = [kind for kind in assessments if kind not in too_old or job_of_kind(kind).retracts]

    decisions: dict[str, Decisions] = {}
    for name, issuer in ISSUERS.items():
        # An issuer gets all its kinds at once, since several may share a bulletin.
        its_assessments = {kind: assessments[kind] for kind in kinds_to_decide if job_of_kind(kind).issuer == name}
        if its_assessments:
            decisions.update(issuer.issue(its_assessments, base_time, ledger))

    for kind in too_old:
        # Whatever was retracted, the report says of each area that meets the criteria that its cycle was too old.
        decisions[kind] = _too_old_decisions(kind, assessments[kind], ledger)
    return {kind: decisions.get(kind, []) for kind in assessments}


def withdraw(kind: str, place: Area | str, reason: str, ledger: Ledger) -> list[Message]:
    """End a bulletin of any kind by hand. Return the messages stored, which are none if nothing was in force.

    `kind` is one of a job's `kinds` or `message_kinds`, such as `record_rain`. `reason` is quoted in the messages.
    `place` is one of JMA's areas or, for the kind `site`, the name of a site or a group.
    """
    return ISSUERS[job_of_kind(kind).issuer].withdraw(kind, place, reason, ledger)


def _oldest_to_alert(kind: str, ledger: Ledger) -> datetime:
    """Return the earliest base time at which a cycle of this kind can still alert someone."""
    # The age limit is among the rainband's settings, but it holds for every job.
    age_limit = ledger.settings.rainband.oldest_to_alert(ledger.now)
    return job_of_kind(kind).oldest_to_alert(age_limit, ledger.now)


def _too_old_decisions(kind: str, assessment: Assessment, ledger: Ledger) -> Decisions:
    """Return the report's entries that say why the areas that meet the criteria got no bulletin: the cycle is too old.

    For the user's sites the result is a dictionary by site name, and for JMA's areas it is a list. Such a cycle puts
    nothing in force, so a site's `level` is 0 and an area's `kind` is None.
    """
    limit_min = (ledger.now - _oldest_to_alert(kind, ledger)) // MINUTE
    reason = f"a cycle over {limit_min} minutes old alerts nobody"
    sites = assessment.sites
    if sites is not None:
        too_old = SiteDecision(level=0, label=None, since=None, outcome="too_old", reason=reason)
        return {site: too_old for site in sites.by_name if level_met(sites.rows(site)) > 0}
    return [TownDecision(area=area, kind=None, outcome="too_old", rule=reason) for area in assessment.meeting]
