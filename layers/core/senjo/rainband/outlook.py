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
    """Mark the 5 km cells in which the forecast map shows a band, and those in which it shows "unknown".

    `bands` are the cycle's bands that are large enough (criterion 1), each with how it was judged. One is shown if it
    is not in the past, has a forecast's peak (criterion 3) and has the risk (criterion 4), whatever its shape. If only
    its risk is still open, its cells are unknown.

    `unknown_rain` marks the 5 km cells that are already unknown for want of rain. `awaits_risk` says that the cycle is
    still waiting for a risk file.
    """
    met = np.zeros((ROWS_5KM, COLS_5KM), bool)
    unknown = unknown_rain.copy()
    for band, judged in bands.items():
        is_past = judged.lead_min < 0
        if is_past or not judged.has_forecast_peak:
            continue
        meets_criterion_4 = bool(judged.risk.areas)
        # `flat` lets a cell's number serve as an index into the two-dimensional mask.
        if meets_criterion_4:
            met.flat[band.cells] = True
        elif judged.risk_may_yet_pass(awaits_risk):
            unknown.flat[band.cells] = True
    return Outlook(met, unknown)
