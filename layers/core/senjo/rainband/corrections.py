"""Applies a cycle's verdicts to a region: retracts what a corrected file disproves, then names what is new."""

from collections.abc import Mapping
from datetime import datetime

from senjo.grounds import CORRECTED, FilesJudged, Grounds, MetBy
from senjo.rainband import issuance
from senjo.rainband.basis import Basis
from senjo.rainband.bulletin import RainbandBulletin
from senjo.rainband.deciding_rain import RainByArea
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import RainbandIssuance
from senjo.rainband.region_state import RegionState, quiet_period
from senjo.rainband.settings import RainbandSettings
from senjo.record import Record


class Verdicts(Record):
    """What the issuance rules need of a cycle's judgement."""

    files: FilesJudged
    basis: Basis | None = None
    met: dict[RainbandKind, dict[str, tuple[int, ...]]] = {}
    """By kind, the areas that meet its criteria, each with the leads at which it passes."""
    rain: dict[RainbandKind, RainByArea] = {}
    """By kind, the rain that decides it in each of those areas."""
    unjudged_leads_min: tuple[int, ...] = ()
    unknown_leads_min: dict[str, tuple[int, ...]] = {}
    """By area, the other leads at which missing rain or risk could hide a pass."""

    def is_unmet(self, area: str, leads_min: MetBy) -> bool:
        """Say whether it is certain that an area fails the criteria, now that a file has been corrected.

        It is asked only of an area that met them before, at `leads_min`, and no longer does. If data is now missing at
        one of those leads, the area might still meet them there, so its bulletin must not be retracted.
        """
        leads_in_doubt = (*self.unjudged_leads_min, *self.unknown_leads_min.get(area, ()))
        return not any(lead in leads_in_doubt for lead in leads_min)


def apply(
    state: RegionState, region: str, verdicts: Verdicts, base_time: datetime, now: datetime, settings: RainbandSettings
) -> RainbandIssuance:
    """Apply one cycle's verdicts to one region, and return its new state and the bulletins to send.

    First it retracts what a corrected file has disproved. Then it names the areas that are new, and notes which cycles
    each naming now rests on (its grounds). `verdicts.met` must have only this region's areas.
    """
    if any(grounds.is_outdated(base_time, verdicts.files) for grounds in state.grounds.values()):
        # This judgement read a file that has since been corrected, so it changes nothing.
        return RainbandIssuance(state, bulletins=[], decisions=[])

    retractions: list[RainbandBulletin] = []
    for kind in state.grounds:
        retracted = _retract_disproved(state, region, kind, verdicts, base_time, now, settings)
        state = retracted.state
        retractions += retracted.bulletins

    issued = issuance.issue(
        state, region, verdicts.met, base_time, now, settings, basis=verdicts.basis, rain=verdicts.rain
    )

    grounds_by_kind = {}
    for kind in RainbandKind:
        grounds = _grounds_after(issued, kind, verdicts, base_time, now, settings)
        # A correction is noticed by comparing files with those in the grounds. With none, there is nothing to store.
        if grounds.files:
            grounds_by_kind[kind] = grounds
    state = issued.state.model_copy(update={"grounds": grounds_by_kind})
    return RainbandIssuance(state, retractions + issued.bulletins, issued.decisions)


def _retract_disproved(
    state: RegionState,
    region: str,
    kind: RainbandKind,
    verdicts: Verdicts,
    base_time: datetime,
    now: datetime,
    settings: RainbandSettings,
) -> RainbandIssuance:
    """Retract the areas that a bulletin of one kind named, if corrected files leave no cycle that supports them.

    `verdicts` are what has just been judged of the cycle at `base_time`, which may have been judged before.
    """
    met = verdicts.met.get(kind, {})
    grounds_before = state.grounds[kind]
    grounds, groundless_areas = grounds_before.corrected(base_time, verdicts.files, met, verdicts.is_unmet)
    if kind is RainbandKind.OCCURRENCE:
        occurred = _latest_occurrences(state.occurred, grounds_before, grounds, base_time)
    else:
        occurred = dict(state.occurred)
    state = state.model_copy(update={"grounds": state.grounds | {kind: grounds}, "occurred": occurred})
    retracted = issuance.withdraw(state, region, kind, groundless_areas, CORRECTED, now, settings, basis=verdicts.basis)
    # `withdraw` also bars the cycle from naming those areas again, which is right for an operator's retraction. Here
    # that is undone, so that a further correction of the same cycle can name them.
    state = retracted.state.model_copy(update={"withdrawn": state.withdrawn})
    return RainbandIssuance(state, retracted.bulletins, decisions=[])


def _latest_occurrences(
    occurred: Mapping[str, datetime], grounds_before: Grounds, grounds: Grounds, base_time: datetime
) -> dict[str, datetime]:
    """Return the base time of each area's latest occurrence, now that the cycle at `base_time` has been judged.

    That time holds back a forecast in the area (JMA's rule ④). `occurred` and `grounds_before` are as they were before
    this judgement. If an area's latest occurrence was this cycle's and is now disproved, it goes back to the latest
    cycle that still has one. An area with no such cycle is left as it is, for `issuance.withdraw` to take out.
    """
    latest = dict(occurred)
    still_supported = grounds_before.by_area.keys() & grounds.by_area.keys()
    for area in still_supported:
        if latest.get(area) == base_time:
            supporting_base_times = grounds.by_area[area].keys()
            latest[area] = max(supporting_base_times)
    return latest


def _grounds_after(
    issued: RainbandIssuance,
    kind: RainbandKind,
    verdicts: Verdicts,
    base_time: datetime,
    now: datetime,
    settings: RainbandSettings,
) -> Grounds:
    """Return the cycles on which one kind's namings rest, now that the cycle at `base_time` has been applied.

    `issued` has the region's state and bulletins after that cycle. The cycle is added for each named area that meets
    the criteria in it. An area that is no longer quiet is dropped, since its naming can no longer be retracted.
    """
    newly_named = [area.code for area in issued.new_areas(kind)]
    before = issued.state.grounds.get(kind, Grounds())
    grounds = before.supported(base_time, verdicts.files, verdicts.met.get(kind, {}), newly_named)
    if grounds == before:
        # This cycle adds nothing. Dropping old grounds now would force the state to be stored again, so that waits.
        return before
    still_quiet = issued.state.quiet(kind, now, settings)
    return grounds.trimmed(still_quiet, since=now - quiet_period(kind, settings))
