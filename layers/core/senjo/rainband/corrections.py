"""Applies a cycle's verdicts to a region: retracts what a corrected file disproves, then names what is new."""

from datetime import datetime

from senjo.grounds import CORRECTED, FilesJudged, Grounds, MetBy
from senjo.rainband import issuance
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import RainbandBulletin, RainbandIssuance, RegionState, quiet_period
from senjo.rainband.settings import RainbandSettings
from senjo.record import Record


class Verdicts(Record):
    """What the issuance rules need of a cycle's judgement."""

    files: FilesJudged
    met: dict[RainbandKind, dict[str, tuple[int, ...]]] = {}
    """By kind, the areas that meet its criteria, each with the leads at which it passes."""
    unjudged_leads_min: tuple[int, ...] = ()
    unknown_leads_min: dict[str, tuple[int, ...]] = {}
    """By area, the other leads at which missing rain or risk could hide a pass."""

    def is_unmet(self, area: str, leads_min: MetBy) -> bool:
        """Say whether an area's failure is certain: at none of these leads could missing data hide a pass.

        It is asked only of an area that does not meet the criteria.
        """
        return set(leads_min).isdisjoint((*self.unjudged_leads_min, *self.unknown_leads_min.get(area, ())))


def apply(
    state: RegionState, region: str, verdicts: Verdicts, base_time: datetime, now: datetime, settings: RainbandSettings
) -> RainbandIssuance:
    """Return what follows from a cycle in one region. The verdicts must hold only that region's areas as met."""
    if any(grounds.is_outdated(base_time, verdicts.files) for grounds in state.grounds.values()):
        # This judgement read a file that has since been corrected.
        return RainbandIssuance(state, [], [])
    retractions: list[RainbandBulletin] = []
    for kind in state.grounds:
        result = _correct(state, region, kind, verdicts, base_time, now, settings)
        state = result.state
        retractions += result.bulletins
    result = issuance.issue(state, region, verdicts.met, base_time, now, settings)
    grounds = {kind: _grounds_after(result, kind, verdicts, base_time, now, settings) for kind in RainbandKind}
    state = result.state.model_copy(update={"grounds": {kind: each for kind, each in grounds.items() if each.files}})
    return RainbandIssuance(state, retractions + result.bulletins, result.decisions)


def _correct(
    state: RegionState,
    region: str,
    kind: RainbandKind,
    verdicts: Verdicts,
    base_time: datetime,
    now: datetime,
    settings: RainbandSettings,
) -> RainbandIssuance:
    """Retract the areas that a bulletin of one kind named, if corrected files leave no cycle that supports them."""
    met = verdicts.met.get(kind, {})
    grounds, groundless = state.grounds[kind].corrected(base_time, verdicts.files, met, verdicts.is_unmet)
    occurred = dict(state.occurred)
    if kind is RainbandKind.OCCURRENCE:
        # An occurrence that is disproved must not hold back a forecast.
        # Where an area still has grounds, its latest occurrence becomes the latest cycle among them.
        for area in state.grounds[kind].by_area.keys() & grounds.by_area.keys():
            if occurred.get(area) == base_time:
                occurred[area] = max(grounds.by_area[area])
    state = state.model_copy(update={"grounds": state.grounds | {kind: grounds}, "occurred": occurred})
    result = issuance.withdraw(state, region, kind, groundless, CORRECTED, now, settings)
    # Unlike an operator's, this retraction lets a further correction of the same cycle name the area again.
    return RainbandIssuance(result.state.model_copy(update={"withdrawn": state.withdrawn}), result.bulletins, [])


def _grounds_after(
    result: RainbandIssuance,
    kind: RainbandKind,
    verdicts: Verdicts,
    base_time: datetime,
    now: datetime,
    settings: RainbandSettings,
) -> Grounds:
    """Return one kind's grounds with this cycle added, and without what is too old to be retracted."""
    new = [area.code for area in result.new_areas(kind)]
    before = result.state.grounds.get(kind, Grounds())
    grounds = before.supported(base_time, verdicts.files, verdicts.met.get(kind, {}), new)
    if grounds == before:
        return before
    return grounds.trimmed(result.state.quiet(kind, now, settings), since=now - quiet_period(kind, settings))
