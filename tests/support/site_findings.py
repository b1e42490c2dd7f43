"""Findings of sites, written out by hand, and a desk that takes them through the real issuer."""

from typing import NamedTuple

from senjo.bulletins.site_json import SiteJson
from senjo.jobs.issuers import sites as issuer
from senjo.reports.assessment import Assessment
from senjo.reports.inputs_used import Inputs
from senjo.sites.findings import SITE, Expectation, RuleFinding, SiteFinding, SiteFindings
from senjo.sites.standing import SiteStanding
from senjo.times import MINUTE
from support.scenes import T

NAMAZE = "生瀬"


def at(minute):
    return T + minute * MINUTE


class Seen(NamedTuple):
    """A rule's verdict, and any other fields of its finding."""

    rule: object
    met: bool | None
    more: dict


def met(rule, **more):
    return Seen(rule, True, more)


def unmet(rule, **more):
    return Seen(rule, False, more)


def unknown(rule, **more):
    return Seen(rule, None, more)


def dry(rule, **more):
    """The rule is unmet, and its release holds."""
    return unmet(rule, released=True, **more)


def expected(rule, minute, **more):
    thresholds = [condition.threshold for condition in rule.when]
    fields = {"values": thresholds, "present": [0] * len(thresholds), **more}
    return unmet(rule, expectation=Expectation(at=at(minute), **fields))


def assessment(minute, seen_by_site, *, judged, groups=None, place="here"):
    """Make the sites' assessment of the cycle at this minute from T, as judged at the minute `judged`."""
    positions = {}
    by_name = {}
    for name, all_seen in seen_by_site.items():
        found = []
        for rule, verdict, more in all_seen:
            values = [condition.threshold if verdict else 0 for condition in rule.when]
            fields = {"values": values, "read_at": at(minute), **more}
            found.append(RuleFinding(position=positions.setdefault(rule, len(positions)), met=verdict, **fields))
        by_name[name] = SiteFinding(group=(groups or {}).get(name, ""), place_id=place, rules=found, values={})
    findings = SiteFindings(rules=tuple(positions), by_name=by_name)
    return Assessment.of_sites(findings, Inputs(used=(), missing=()), at(judged))


class Desk:
    """Issues cycles on a flow's world. Each is issued twice, and the repeat must change nothing."""

    def __init__(self, flow):
        self.flow = flow
        self.decisions = {}

    def cycle(self, minute, *seen, **options):
        """Issue a cycle of 生瀬 alone, which is removed if nothing is seen. Return its level."""
        self.cycle_of(minute, {NAMAZE: seen} if seen else {}, **options)
        return self.standing().level

    def cycles(self, first, last, *seen, every=10):
        return [self.cycle(minute, *seen) for minute in range(first, last + 1, every)]

    def cycle_of(self, minute, seen_by_site, *, now=None, judged=None, **options):
        """Issue a cycle 5 minutes after its base time, or at the minute `now`, and always later than the last."""
        self.flow.clock.sleep(MINUTE / 60)
        self.flow.clock.advance_to(at(minute + 5 if now is None else now))
        judged = (self.flow.now - T) / MINUTE if judged is None else judged
        assessments = {SITE: assessment(minute, seen_by_site, judged=judged, **options)}
        ledger = self.flow.world.ledger()
        self.decisions = issuer.issue(assessments, at(minute), ledger)[SITE]
        commits = self.commits
        issuer.issue(assessments, at(minute), ledger)
        assert self.commits == commits

    def withdraw(self, name=NAMAZE):
        return issuer.withdraw(SITE, name, "巡回を終えたため", self.flow.world.ledger())

    def standing(self, name=NAMAZE):
        return issuer.load_sites(self.flow.world.ledger()).get(name, SiteStanding())

    @property
    def commits(self):
        [(count,)] = self.flow.world.database.execute("SELECT COALESCE(SUM(version), 0) FROM states")
        return count

    @property
    def messages(self):
        return [message for message in self.flow.messages() if message.topic == "bulletins"]

    @property
    def changes(self):
        """Each change that subscribers have been told of, with the level that it gives."""
        return [(site.change, site.level) for message in self.messages for site in SiteJson.of(message).sites]
