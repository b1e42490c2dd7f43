"""Stores what the rules for sites' levels decide, with its messages. The rules are in `senjo.sites.issuance`.

All of a scope's sites share one state. So a cycle takes one read, and one transaction if anything has changed.
Only when over a thousand sites have news does it take more.
"""

from collections.abc import Callable, Mapping
from datetime import datetime

from senjo.bulletins.message import Message
from senjo.bulletins.site_batches import Matter, in_batches, matter_of
from senjo.bulletins.site_message import write_site_message
from senjo.bulletins.stranded_notice import write_stranded_notice
from senjo.numbering import Stamp
from senjo.reports.assessment import Assessment, Decisions
from senjo.sites import issuance
from senjo.sites.findings import SITE
from senjo.sites.issuance import SiteIssuance
from senjo.sites.standing import Judgement, Occasion, SitesState, SiteStanding
from senjo.store.ledger import Ledger, Outcome, StateKey
from senjo.times import MINUTE

_KEY = StateKey("SITES", "all")


def issue(assessments: Mapping[str, Assessment], base_time: datetime, ledger: Ledger) -> dict[str, Decisions]:
    """Raise and lower the sites' levels as one cycle requires, store the messages, and return the decisions by kind."""
    assessment = assessments[SITE]
    findings = assessment.sites
    if findings is None:
        return {}
    occasion = occasion_of(assessment, base_time, ledger)
    # One transaction holds the news of only about a thousand sites, so more may take several commits. The loop ends,
    # since a site whose news has been stored has none the next time.
    while True:
        outcome = _commit(lambda standings: issuance.issue(standings, findings, occasion), ledger, base_time=base_time)
        result: SiteIssuance = outcome.decisions  # `_commit` hands back the rule's whole result in this field.
        if result.is_complete:
            return {SITE: result.decisions}


def occasion_of(assessment: Assessment, base_time: datetime, ledger: Ledger) -> Occasion:
    """Gather the times and settings by which one cycle's assessment of the sites is decided."""
    return Occasion(
        judgement=Judgement(base_time, assessment.judged_at),
        now=ledger.now,
        hold=ledger.settings.warnings.hold_min * MINUTE,
        stale_after=ledger.settings.warnings.gap_min * MINUTE,
    )


def withdraw(kind: str, place: str, reason: str, ledger: Ledger) -> list[Message]:
    """End all the levels of a site, or of a group's sites, by hand. Return the messages that say so.

    `reason` is the operator's own words, which the messages quote. The kind `site_forecast` ends nothing, since it only
    tells of levels that are expected, and puts none in force.
    """
    if kind != SITE:
        return []
    return _commit(lambda standings: issuance.withdraw(standings, place, ledger.now), ledger, reason=reason).messages


def load_state(ledger: Ledger) -> SitesState:
    """Load the state of all a scope's sites, with one read."""
    return ledger.load_all(_KEY.telegram, SitesState).get(_KEY, SitesState())


def load_sites(ledger: Ledger) -> dict[str, SiteStanding]:
    """Load every site's standing, by name. A site to which nothing has lately happened is left out."""
    return load_state(ledger).sites


def _commit(
    rule: Callable[[Mapping[str, SiteStanding]], SiteIssuance],
    ledger: Ledger,
    *,
    base_time: datetime | None = None,
    reason: str | None = None,
) -> Outcome[SitesState, SiteIssuance]:
    """Apply a rule to the stored standings, and store the new ones and their messages together.

    A site's standing is its levels, and whether it can be judged. `rule` takes every site's, and returns the new ones
    with the news to tell. The messages of a cycle give its `base_time`, and those of a withdrawal its `reason`.
    """

    def decide(state: SitesState) -> Outcome[SitesState, SiteIssuance]:
        """Run the rule, and put its news into words. It runs again if the state has changed meanwhile."""
        result = rule(state.sites)
        if result.standings == state.sites:
            return Outcome(state, [], result)

        standings = dict(result.standings)
        stamp = state.last_stamp
        messages = []
        for batch in in_batches(result.news):
            stamp = Stamp.after(stamp, ledger.now)
            message = write_site_message(batch, base_time, stamp, ledger.edition, reason)
            messages.append(message)
            # A batch has only one sort of news, such as changes of level, so its first item speaks for all.
            is_about_levels = matter_of(batch[0]) is Matter.LEVELS
            if is_about_levels:
                # Note this message's level in each site's standing: whoever gets it must hear of the site's fall too.
                standings |= issuance.with_audience_recorded(standings, (news.site for news in batch), message.level)
        # A level is stranded if its rule or site has been replaced, so that only a withdrawal can end it.
        if result.stranded:
            stamp = Stamp.after(stamp, ledger.now)
            messages.append(write_stranded_notice(result.stranded, stamp, ledger.edition))
        after = SitesState(sites=issuance.without_expired(standings, ledger.now), last_stamp=stamp)
        return Outcome(after, messages, result)

    return ledger.update(_KEY.telegram, _KEY.region, SitesState, decide)
