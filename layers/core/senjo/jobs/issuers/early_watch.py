"""Issues the early watch. The watchdog calls it and it has a state of its own, so it can hold up no bulletin."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from senjo.bulletins.message import Message
from senjo.bulletins.watch_message import write_watch
from senjo.grid.areas import built_in_areas
from senjo.jobs.issuers.vpbs50 import VPBS50, Vpbs50State
from senjo.numbering import Stamp
from senjo.rainband.evidence import NearMiss, RainbandKind
from senjo.record import Record
from senjo.store.ledger import Ledger, in_each
from senjo.times import MINUTE


class WatchState(Record):
    format: Literal[1] = 1
    named: dict[str, datetime] = {}
    last_stamp: Stamp | None = None


def issue_watches(misses: Iterable[NearMiss], base_time: datetime, ledger: Ledger) -> None:
    """An area that a bulletin has already named needs no watch."""
    by_region = defaultdict(list)
    for miss in misses:
        by_region[built_in_areas().region_of(miss.area)].append(miss)
    if not by_region:
        return
    settings, states = ledger.settings, ledger.load_all(VPBS50, Vpbs50State).values()
    told = {
        area for state in states for kind in RainbandKind for area in state.quiet(kind, base_time, settings.rainband)
    }

    def in_region(region: str) -> None:
        def decide(state: WatchState) -> tuple[WatchState, list[Message], None]:
            quiet = {
                area for area, time in state.named.items() if base_time - time <= settings.watch.quiet_min * MINUTE
            }
            if not (new := [miss for miss in by_region[region] if miss.area not in told | quiet]):
                return state, [], None
            stamp = Stamp.after(state.last_stamp, ledger.now)
            after = WatchState(named=state.named | {miss.area: base_time for miss in new}, last_stamp=stamp)
            return after, [write_watch(region, new, base_time, stamp, ledger.edition)], None

        ledger.update("WATCH", region, WatchState, decide)

    in_each(by_region, in_region)
