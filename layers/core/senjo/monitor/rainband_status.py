"""Each subdivision's rainband status for `state.json`: what it is, and since when."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from senjo.grid.areas import built_in_areas
from senjo.jobs.issuers.vpbs50_state import Vpbs50State
from senjo.rainband.basis import Basis, combined
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.region_state import quiet_period
from senjo.rainband.settings import RainbandSettings
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.state_file import AreaState, AreaStatus, Named
from senjo.times import CYCLE

# A status counts as unbroken across a gap of this long between cycles, or of the feed's interval if that is longer.
_LONGEST_GAP = 3 * CYCLE


class _Spell(NamedTuple):
    """A status, and the base time from which it holds."""

    status: AreaStatus
    since: datetime


@dataclass(frozen=True)
class _Cycle:
    """One cycle's report, indexed by area."""

    report: RainbandReport
    settings: RainbandSettings

    @cached_property
    def areas_not_judged(self) -> set[str]:
        """The subdivisions that this cycle could not judge."""
        return self.report.areas_not_judged(self.settings)

    @cached_property
    def kinds_met(self) -> dict[str, tuple[RainbandKind, ...]]:
        """By area, the kinds whose criteria it meets: a forecast, an occurrence or both. Other areas are left out."""
        return {each.area: each.meets for each in self.report.areas if each.meets}

    def status(self, area: str, state: Vpbs50State) -> AreaStatus:
        """Return an area's status in this cycle: occurring, forecast, not judged or clear.

        `state` is what has been issued in its region. A forecast that was issued stands for its 3 hours, even if its
        criteria are no longer met.
        """
        time = self.report.base_time
        met = self.kinds_met.get(area, ())
        not_withdrawn = [kind for kind in met if not state.is_withdrawn(kind, area, time)]
        if RainbandKind.OCCURRENCE in not_withdrawn:
            return AreaStatus.OCCURRING
        forecast = state.quiet(RainbandKind.FORECAST, time, self.settings).get(area)
        # The state is the present one, so it may hold a forecast that was issued after this cycle.
        was_forecast_by_then = forecast is not None and forecast.origin <= time
        if RainbandKind.FORECAST in not_withdrawn or was_forecast_by_then:
            return AreaStatus.FORECAST
        # What met the criteria and was withdrawn came of bad input, so nothing is known of the area.
        if met or area in self.areas_not_judged:
            return AreaStatus.NOT_JUDGED
        return AreaStatus.CLEAR


class RecentCycles:
    """The recent cycles of rain, from which each area's status is read.

    A cycle's analysis comes a minute before its forecast. In that minute the cycle counts only where it has already met
    the criteria, so that the other areas don't flicker to `not_judged`.
    """

    def __init__(self, reports: Sequence[RainbandReport], settings: RainbandSettings, interval: timedelta) -> None:
        """Take the reports, oldest first, and how often a cycle is judged."""
        self._settings = settings
        self._interval = interval
        self._cycles = [_Cycle(report, settings) for report in reports]
        if self._newest_awaits_forecast() and not self._cycles[-1].kinds_met:
            # The newest cycle has only its analysis so far, and no area meets the criteria, so it counts nowhere.
            self._cycles.pop()

    @property
    def newest(self) -> RainbandReport | None:
        """The report of the newest cycle that counts."""
        return self._cycles[-1].report if self._cycles else None

    @property
    def basis(self) -> Basis | None:
        """The data and criteria on which the areas' present statuses rest, which are those of the newest cycle.

        While that cycle awaits its forecast, some areas still have their status from the cycle before, so both count.
        """
        cycle_count = 2 if self._newest_awaits_forecast() else 1
        newest_cycles = self._cycles[-cycle_count:]
        return combined(cycle.report.basis for cycle in newest_cycles)

    def reach_back_to(self, base_time: datetime) -> bool:
        """Say whether the cycles go back as far as this base time. If there are none, they don't."""
        return bool(self._cycles) and self._cycles[0].report.base_time <= base_time

    def area_state(self, area: str, state: Vpbs50State, before: AreaState | None, now: datetime) -> AreaState:
        """Return an area's entry in `state.json`: its status, since when, and the bulletins that have named it.

        `state` is what has been issued in its region. `before` is its last entry, which may show that the status began
        before these cycles.
        """
        named = {}
        withdrawn = []
        for kind in RainbandKind:
            quiet_for = quiet_period(kind, self._settings)
            naming = state.quiet(kind, now, self._settings).get(area)
            if naming:
                quiet_until = naming.origin + quiet_for
                named[kind] = Named(number=naming.number, base_time=naming.origin, quiet_until=quiet_until)
            elif state.is_withdrawn(kind, area, now - quiet_for):
                # A withdrawal is listed for as long as its naming would have kept the area quiet.
                withdrawn.append(kind)

        history = [_Spell(cycle.status(area, state), cycle.report.base_time) for cycle in self._cycles_for(area)]
        if not history and RainbandKind.FORECAST in named:
            # There is no recent cycle, but a forecast that was issued still stands.
            history = [_Spell(AreaStatus.FORECAST, named[RainbandKind.FORECAST].base_time)]
        spell = self._last_spell(history, before)
        return AreaState(
            name=built_in_areas().full_name(area),
            status=spell.status if spell else AreaStatus.NOT_JUDGED,
            since=spell.since if spell else None,
            named=named,
            withdrawn=tuple(withdrawn),
        )

    def _newest_awaits_forecast(self) -> bool:
        """Say whether the newest cycle has only its analysis so far, and its forecast is expected in a minute or so."""
        if len(self._cycles) < 2:
            return False
        previous = self._cycles[-2].report
        newest = self._cycles[-1].report
        is_next = newest.base_time - previous.base_time <= self._interval
        # If the cycle just before was judged, forecasts are coming, and the newest one's is only a little behind.
        return is_next and previous.is_judged and not newest.has_forecast

    def _cycles_for(self, area: str) -> list[_Cycle]:
        """Return the cycles that count for an area. One that awaits its forecast counts only where criteria are met."""
        if self._newest_awaits_forecast() and area not in self._cycles[-1].kinds_met:
            return self._cycles[:-1]
        return self._cycles

    def _last_spell(self, history: Sequence[_Spell], before: AreaState | None) -> _Spell | None:
        """Return an area's last status, and since when it has held without a break.

        `history` has its status in each cycle with that cycle's base time, oldest first. `before` is its last entry in
        `state.json`.
        """
        if not history:
            return None
        status, since = history[-1]
        # Go back from the newest cycle until the status differs, or too many cycles are missing to tell.
        for earlier_status, earlier_base_time in reversed(history):
            is_after_long_gap = since - earlier_base_time > max(_LONGEST_GAP, self._interval)
            if earlier_status != status or is_after_long_gap:
                return _Spell(status, since)
            since = earlier_base_time
        # It has held through all of these cycles, so it may have begun before them.
        if before and before.status == status and before.since:
            since = min(since, before.since)
        return _Spell(status, since)
