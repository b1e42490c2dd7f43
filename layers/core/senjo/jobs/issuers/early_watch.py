"""Issues the early watch. The watchdog calls it and it has a state of its own, so it can hold up no bulletin."""

from collections import defaultdict
from datetime import datetime
from typing import Literal

from senjo.bulletins.watch_message import write_watch
from senjo.grid.areas import built_in_areas
from senjo.jobs.issuers.situation import Situation
from senjo.jobs.issuers.vpbs50_state import load_vpbs50
from senjo.numbering import Stamp
from senjo.rainband.evidence import NearMiss, RainbandKind
from senjo.record import Record
from senjo.reports.rainband_report import RainbandReport
from senjo.store.ledger import Ledger, Outcome, StateKey, for_each_region
from senjo.times import MINUTE

_WATCH = "WATCH"


class WatchState(Record):
    """When each of a region's areas was last put under the watch."""

    format: Literal[1] = 1
    named: dict[str, datetime] = {}
    last_stamp: Stamp | None = None


def issue_watches(report: RainbandReport, ledger: Ledger) -> None:
    """Put the areas of a cycle's near misses under the early watch, with one message for each region.

    The watch says that an area has nearly met the rainband's criteria. An area that a rainband bulletin has named, and
    that is still quiet, has been told more than that already, and is left out.
    """
    by_region = defaultdict(list)
    for miss in report.near_misses:
        by_region[built_in_areas().region_of(miss.area)].append(miss)
    if not by_region:
        return

    named_by_bulletin: set[str] = set()
    for state in load_vpbs50(ledger).values():
        for kind in RainbandKind:
            named_by_bulletin.update(state.quiet(kind, report.base_time, ledger.settings.rainband))

    situation = Situation(ledger)

    def watch_region(region: str) -> None:
        """Issue one region's watch."""
        not_named = [miss for miss in by_region[region] if miss.area not in named_by_bulletin]
        _store_watch(region, not_named, report, ledger, situation)

    for_each_region(by_region, watch_region)


def _store_watch(
    region: str, misses: list[NearMiss], report: RainbandReport, ledger: Ledger, situation: Situation
) -> None:
    """Store one early-watch message about a region's near misses, ready to be sent.

    An area that has had such a message within the last `watch.quiet_min` minutes is left out.
    """
    base_time = report.base_time
    quiet_period = ledger.settings.watch.quiet_min * MINUTE

    def decide(state: WatchState) -> Outcome[WatchState, None]:
        """Return the region's next state and its message, or the same state and no message if no area is new.

        `decisions` is None, since it is meant for the cycle report, which does not tell of the watch's messages.
        """
        lately_watched = {area for area, time in state.named.items() if base_time - time <= quiet_period}
        new = [miss for miss in misses if miss.area not in lately_watched]
        if not new:
            return Outcome(state, messages=[], decisions=None)
        stamp = Stamp.after(state.last_stamp, ledger.now)
        after = WatchState(named=state.named | {miss.area: base_time for miss in new}, last_stamp=stamp)
        in_force = situation.besides(StateKey(_WATCH, region), [miss.area for miss in new])
        message = write_watch(region, new, base_time, stamp, ledger.edition.resting_on(report.basis), in_force)
        return Outcome(after, messages=[message], decisions=None)

    # The ledger loads the region's state, which is kept under `_WATCH`, calls `decide` on it, and stores the outcome.
    ledger.update(_WATCH, region, WatchState, decide)
