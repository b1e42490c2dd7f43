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
    """Decide what the shapefile holds. JMA's clients read headers alone as "no band", so that must be known first.

    `missing` marks the 5 km cells that lack a total which counts for an occurrence, and `land` those that should
    have one.
    """
    if judgement.ellipses:
        return ShapefileState.ELLIPSES

    leads_min = counted_leads_min(RainbandKind.OCCURRENCE, rules)
    if any(lead in leads_min for lead in unjudged_leads_min):
        return ShapefileState.WITHHELD

    rains = [rain for lead, rain in rain_by_lead.items() if lead in leads_min]
    if could_hide_band(missing, rains, land, rules.area_km2).any():
        return ShapefileState.WITHHELD

    if any(band.may_occur(rules) and band.risk_may_yet_pass(awaits_risk) for band in judgement.bands):
        return ShapefileState.WITHHELD
    return ShapefileState.HEADER_ONLY
