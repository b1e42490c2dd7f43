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
    """Return a site whose messages pass a filter on this name: the site itself, or the first of that group.

    A site with no rule to judge gives no live message, so it must not pass a drill. Then the result is None.
    """
    sites = book.groups.get(name, (name,))
    return next((site for site in sites if book.rules_of(site)), None)


def followed_sites(places_of_each_filter: Iterable[Sequence[str]], book: Book) -> list[str]:
    """Choose one site for each subscriber who follows any, so that a drill reaches them all."""
    chosen = set()
    for places in places_of_each_filter:
        sites = [site for place in places if (site := site_to_drill(place, book))]
        chosen.update(sites[:1])
    return sorted(chosen)


def site_files(sites: Sequence[str], book: Book, base_time: datetime) -> list[tuple[str, bytes]]:
    """Return the places, rules and reading that raise a copy of each of these sites to its highest level.

    A copy has the name and the group of the live site in `book`, which is all that a filter goes by, with the level.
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
    """Write again the messages that have raised a drill's sites, since a message that has left is not kept.

    One reading raises them all, so they come of one cycle, and were stamped in one second. The list is empty until
    that cycle's report has been written.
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
    batches = in_batches(issuance.issue({}, assessment.sites, occasion).news)
    messages = []
    for n, batch in enumerate(batches):
        stamp = Stamp(issued_at=state.last_stamp.issued_at, n=n)
        messages.append(write_site_message(batch, base_time, stamp, ledger.edition))
    return messages


def _as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """Write rows as a CSV file. Every cell is quoted, so that any name stays one cell."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue().encode()
