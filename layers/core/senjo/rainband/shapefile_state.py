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
    settings: RainbandSettings,
    *,
    unjudged_leads_min: Collection[int],
    missing: Mask,
    land: Mask,
    awaits_risk: bool,
) -> ShapefileState:
    """Decide whether a cycle's shapefile holds ellipses, is empty, or is not written at all.

    JMA's clients read an empty shapefile (headers alone) as "no band". So it is withheld whenever missing data could
    hide an occurrence.

    An occurrence needs a band at a lead of 0 to 30 minutes, by default. `missing` marks the 5 km cells that lack a
    total at any of those leads, and `land` those that should have one. `rain_by_lead` has the cells of each total that
    are wet enough for a band, and `unjudged_leads_min` the leads that have no total at all. `awaits_risk` says that the
    cycle is still waiting for a risk file.
    """
    if judgement.ellipses:
        return ShapefileState.ELLIPSES

    # A whole total that counts for an occurrence is missing.
    occurrence_leads_min = counted_leads_min(RainbandKind.OCCURRENCE, settings)
    if any(lead in occurrence_leads_min for lead in unjudged_leads_min):
        return ShapefileState.WITHHELD

    # A hole in such a total could hide a band.
    rains = [rain for lead, rain in rain_by_lead.items() if lead in occurrence_leads_min]
    if could_hide_band(missing, rains, land, settings.area_km2).any():
        return ShapefileState.WITHHELD

    # A band would give an occurrence if its risk were high enough, and that is not yet known.
    if any(band.may_occur(settings) and band.risk_may_yet_pass(awaits_risk) for band in judgement.bands):
        return ShapefileState.WITHHELD
    return ShapefileState.HEADER_ONLY
