"""Where the forecast map (線状降水帯予測マップ) shows a band. JMA's own values are not known to us, so this is ours."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Mask
from senjo.rainband.bands import MeshBand
from senjo.rainband.evidence import BandEvidence


class Outlook(NamedTuple):
    """What the forecast map is drawn from. Each mask is of the whole 5 km mesh."""

    met: Mask
    unknown: Mask


def outlook_of(bands: Mapping[MeshBand, BandEvidence], unknown_rain: Mask, awaits_risk: bool) -> Outlook:
    """Mark the bands that meet criteria 1, 3 and 4 from now on, whatever their shape, and where that is unknown.

    `unknown_rain` marks the 5 km cells that are already unknown for want of rain. `awaits_risk` says that the cycle is
    still waiting for a risk file.
    """
    met = np.zeros((ROWS_5KM, COLS_5KM), bool)
    unknown = unknown_rain.copy()
    for band, judged in bands.items():
        if judged.lead_min < 0 or not judged.has_forecast_peak:
            continue
        if judged.risk.areas:
            met.flat[band.cells] = True
        elif judged.risk_may_yet_pass(awaits_risk):
            unknown.flat[band.cells] = True
    return Outlook(met, unknown)
