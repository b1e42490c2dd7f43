"""Draw: rewrite `state.json` and the situation page. It runs apart from the flow, so it can delay no bulletin."""

from senjo.jobs.events import Written
from senjo.jobs.issuers.situation import ALL_TELEGRAMS
from senjo.jobs.issuers.vpbs50_state import load_vpbs50
from senjo.jobs.issuers.warnings import load_warnings
from senjo.maps.situation_page import write_page
from senjo.monitor.page_content import gather_page
from senjo.monitor.recent_outputs import RecentOutputs
from senjo.monitor.site_status import KnownSites, newest_sites_cycle
from senjo.monitor.situation import situation_of
from senjo.record import Record
from senjo.reports.state_file import Situation
from senjo.store.draft import snapshot
from senjo.store.scope import Scope
from senjo.store.world import World


class NewOutputs(Record):
    """The keys of outputs that have been written since the last drawing."""

    keys: tuple[str, ...]


def draw(event: NewOutputs, world: World) -> Written:
    """Rewrite `state.json` and the situation page of each scope that has new outputs, and return their keys."""
    written = []
    # As a set, so that a scope is drawn once however many new outputs it has.
    scopes = {Scope.of_output(key) for key in event.keys}
    for scope in scopes:
        written += _draw_scope(scope, world)
    return Written(written=written)


def _draw_scope(scope: Scope, world: World) -> list[str]:
    """Write one scope's `state.json` (what is in force now) and its situation page, and return their keys.

    If a later drawing has written `state.json` already, nothing is written. That file goes first, so that a fault in
    the page does not hold it back.
    """
    ledger = world.ledger(scope)
    recent = RecentOutputs(world.outputs, scope, ledger.now)
    reports = recent.reports()

    state_key = f"{scope.output_folder}state.json"
    previous = _stored_situation(state_key, world)
    # What has been issued in each region: bulletins of the telegram VPBS50 (府県気象防災速報), and warnings.
    issued = snapshot(ledger, ALL_TELEGRAMS)
    vpbs50_states = load_vpbs50(issued)
    warnings = load_warnings(issued).values()
    # Sites show in a report as soon as their file has come, so a feed that has never had any need not look for them.
    has_had_sites = newest_sites_cycle(reports) is not None or bool(previous and previous.sites)
    sites = KnownSites.read(world.work, ledger) if has_had_sites else KnownSites()
    situation = situation_of(reports, previous, vpbs50_states, warnings, sites, ledger.edition, ledger.now)

    is_written = world.outputs.put_unless_newer(state_key, situation.model_dump_json(indent=1).encode(), ledger.now)
    if not is_written:
        return []

    page_key = f"{scope.output_folder}latest.html"
    content = gather_page(situation, reports, sites, recent, world.work, ledger.settings)
    page = write_page(content.data, content.layers, content.caveats)
    world.outputs.put_unless_newer(page_key, page.encode(), ledger.now)
    return [state_key, page_key]


def _stored_situation(state_key: str, world: World) -> Situation | None:
    """Read the `state.json` that the last drawing wrote, or return None if there is none yet."""
    try:
        return Situation.model_validate_json(world.outputs.get(state_key))
    except FileNotFoundError:
        return None
