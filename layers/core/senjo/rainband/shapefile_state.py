"""Whether a cycle's shapefile has ellipses, says "no band", or is withheld. The withholding is ours."""

from collections.abc import Collection, Mapping

from senjo.grid.mesh import Mask
from senjo.rainband.band_checks import counted_leads_min
from senjo.rainband.evidence import Judgement, RainbandKind, ShapefileState
from senjo.rainband.holes import could_hide_band
from senjo.rainband.settings import RainbandSettings
from senjo.rainband.totals import HeavyRain


def shapefile_state(
    judgement: Judgement,
    rain_by_lead: Mapping[int, HeavyRain],
    rules: RainbandSettings,
    *,
    unjudged_leads_min: Collection[int],
    missing: Mask,
    land: Mask,
    awaits_risk: bool,
) -> ShapefileState:
    """Decide whether a cycle's shapefile holds ellipses, is empty, or is not written at all.

    JMA's clients read an empty shapefile (headers alone) as "no band". So it is withheld whenever missing data could
    hide an occurrence.

    `rain_by_lead` has each total's heavy rain, and `unjudged_leads_min` the leads that have no total. `missing` marks
    the 5 km cells that lack a total which counts for an occurrence, and `land` those that should have one.
    `awaits_risk` says that the cycle is still waiting for a risk file.
    """
    if judgement.ellipses:
        return ShapefileState.ELLIPSES

    # A whole total that counts for an occurrence is missing.
    occurrence_leads_min = counted_leads_min(RainbandKind.OCCURRENCE, rules)
    if any(lead in occurrence_leads_min for lead in unjudged_leads_min):
        return ShapefileState.WITHHELD

    # A hole in such a total could hide a band.
    rains = [rain for lead, rain in rain_by_lead.items() if lead in occurrence_leads_min]
    if could_hide_band(missing, rains, land, rules.area_km2).any():
        return ShapefileState.WITHHELD

    # A band has an occurrence's rain, and its risk is not yet known.
    if any(band.may_occur(rules) and band.risk_may_yet_pass(awaits_risk) for band in judgement.bands):
        return ShapefileState.WITHHELD
    return ShapefileState.HEADER_ONLY
