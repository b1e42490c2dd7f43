"""The part of a drill that reaches those who follow sites. Its sites are copies, in the drill's own scope."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import datetime

from senjo.bulletins.message import Message
from senjo.bulletins.site_batches import in_batches
from senjo.bulletins.site_message import write_site_message
from senjo.jobs.issuers.sites import load_state, occasion_of
from senjo.numbering import Stamp
from senjo.reports.cycle_report import CycleReport, report_key
from senjo.sites import issuance
from senjo.sites.book import Book
from senjo.sites.findings import SITE
from senjo.store.scope import Scope
from senjo.store.world import World
from senjo.times import iso

# A real label, such as 通行止め, could be acted on. So a drill's sites have a word, a rule and a gauge of their own.
_LABEL = "訓練"
_RULE = "rain_1h >= 50 mm"
_GAUGE = "訓練用雨量計"
_RAIN_MM = 60


def site_to_drill(name: str, book: Book) -> str | None:
    """Return the site to use in a drill for the subscribers to `name`, which is a site's name or a group's.

    That is the site itself, or the group's first site that has a rule. Return None if no such site has a rule: it
    could give no live message, so a drill must not suggest that it works.
    """
    sites = book.groups.get(name, (name,))
    return next((site for site in sites if book.rules_of(site)), None)


def followed_sites(places_of_each_filter: Iterable[Sequence[str]], book: Book) -> list[str]:
    """Choose the sites for a drill: the first usable site in each subscriber's filter, so that it reaches them all.

    A filter's places may be areas, sites or groups. A filter with only areas adds no site.
    """
    chosen = set()
    for places in places_of_each_filter:
        for place in places:
            site = site_to_drill(place, book)
            if site:
                chosen.add(site)
                break
    return sorted(chosen)


def site_files(sites: Sequence[str], book: Book, base_time: datetime) -> list[tuple[str, bytes]]:
    """Return the name and bytes of three CSV files that raise a drill's copy of each site to its highest level.

    The files hold the sites, their rules and one gauge reading. Each copy has the name, group and highest level of the
    live site in `book`, so that its message passes the same subscribers' filters.
    """
    places: list[Sequence[object]] = [("name", "group", "gauges")]
    rules: list[Sequence[object]] = [("site", "level", "label", "when")]
    for site in sites:
        highest_level = max(rule.level for rule in book.rules_of(site))
        places.append((site, book.sites[site].group, _GAUGE))
        rules.append((site, highest_level, _LABEL, _RULE))
    reading = [("time", "gauge", "rain_1h_mm"), (iso(base_time), _GAUGE, _RAIN_MM)]
    return [("places.csv", _as_csv(places)), ("rules.csv", _as_csv(rules)), ("gauge.csv", _as_csv(reading))]


def site_messages(world: World, scope: Scope) -> list[Message]:
    """Return the messages that announced the levels of a drill's sites, or [] if that cycle has no report yet.

    The outbox drops a message once it is sent, so they are rebuilt from the cycle's report. One reading raises all the
    sites, so all the messages share one base time and one second of issue.
    """
    ledger = world.ledger(scope)
    state = load_state(ledger)
    base_time = next((standing.since for standing in state.sites.values() if standing.level), None)
    if base_time is None or state.last_stamp is None:
        return []
    try:
        report = CycleReport.parse(world.outputs.get(scope.output_folder + report_key(base_time)))
    except FileNotFoundError:
        return []
    assessment = report.warnings.get(SITE)
    if assessment is None or assessment.sites is None:
        return []

    occasion = occasion_of(assessment, base_time, ledger)
    # Decide the cycle again from the state that the drill began in, when no site had a level.
    decided = issuance.issue(standings={}, findings=assessment.sites, occasion=occasion)
    messages = []
    for n, batch in enumerate(in_batches(decided.news)):
        stamp = Stamp(issued_at=state.last_stamp.issued_at, n=n)
        messages.append(write_site_message(batch, base_time, stamp, ledger.edition))
    return messages


def _as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """Write rows as a CSV file. Every cell is quoted, so that any name stays one cell."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue().encode()
