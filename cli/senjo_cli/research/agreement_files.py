"""Writes `compare.csv`, and `compare_apart.csv` with what could not be compared."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

from senjo.checks import Check, Clause
from senjo.csv_writer import csv_bytes
from senjo.language import _
from senjo.replay.comparison import Agreement, Pairing
from senjo.replay.disagreement import Disagreement
from senjo.replay.season import Season
from senjo.times import iso
from senjo_cli.terminal import say

_COLUMNS = (
    *("kind", "area", "outcome", "senjo_time", "jma_time", "difference_min"),
    *("band_time", "band_area_km2", "band_axis_ratio", "band_peak_mm", "band_lat", "band_lon", "band_distance_km"),
    *("missed", "held_back", "criterion_4", "rain"),
)
_CRITERIA = {
    Clause.RAIN: 1,
    Clause.AREA: 1,
    Clause.AXIS_RATIO: 2,
    Clause.PEAK: 3,
    Clause.RISK: 4,
    Clause.SOIL_RATIO: 4,
}


def write_agreements(
    agreements: Sequence[Agreement], disagreements: Mapping[Pairing, Disagreement], season: Season, folder: Path
) -> None:
    """Write the compared namings to `compare.csv` in the folder, and print where that is.

    The namings that could not be compared go to `compare_apart.csv`, each with the reason.
    """
    rows = []
    apart = []
    for agreement in agreements:
        for pairing in agreement.pairings:
            row = _pairing_columns(pairing) | _basis_columns(season)
            if pairing in disagreements:
                row |= _disagreement_columns(disagreements[pairing])
            rows.append([row.get(column) for column in _COLUMNS])
        for pairing, doubt in agreement.apart.items():
            apart.append((pairing.kind, pairing.area, _iso(pairing.senjo_time), _iso(pairing.jma_time), doubt))

    table = folder / "compare.csv"
    table.write_bytes(csv_bytes([_COLUMNS, *rows]))
    apart_table = folder / "compare_apart.csv"
    apart_table.write_bytes(csv_bytes([("kind", "area", "senjo_time", "jma_time", "reason"), *apart]))
    say()
    say(_("Every naming that was compared is in {path}", path=table))
    if apart:
        say(_("Those counted apart are in {path}", path=apart_table))


def _pairing_columns(pairing: Pairing) -> dict[str, object]:
    """Return the cells that say who named what, and when."""
    return {
        "kind": pairing.kind,
        "area": pairing.area,
        "outcome": pairing.outcome,
        "senjo_time": _iso(pairing.senjo_time),
        "jma_time": _iso(pairing.jma_time),
        "difference_min": pairing.difference_min,
    }


def _basis_columns(season: Season) -> dict[str, object]:
    """Return the cells that say whether senjo applied criterion 4, and what rain it judged. Every row has them."""
    criterion_4 = "applied"
    if not season.basis.is_risk_checked:
        criterion_4 = "partly applied" if season.with_risk_checked else "not applied"
    sources = [f"{source.name} ({source.resolution_km:g} km)" for source in season.basis.sources]
    other_rain = [*season.basis.estimates, *sources]
    return {"criterion_4": criterion_4, "rain": "; ".join(other_rain) if other_rain else "analysed"}


def _disagreement_columns(disagreement: Disagreement) -> dict[str, object]:
    """Return the cells that explain a disagreement.

    They give the criteria that were not met, any reason that senjo held its naming back, and its nearest band, if any.
    """
    columns: dict[str, object] = {
        "missed": "; ".join(map(_missed, disagreement.missed)),
        "held_back": disagreement.held_back,
    }
    band = disagreement.band
    if band:
        columns |= {
            "band_time": iso(band.valid_time),
            "band_area_km2": band.area_km2,
            "band_axis_ratio": band.axis_ratio,
            "band_peak_mm": band.peak_mm,
            "band_lat": band.centre_lat,
            "band_lon": band.centre_lon,
            "band_distance_km": disagreement.distance_km or 0,  # It is None for a band over the area.
        }
    return columns


def _missed(check: Check) -> str:
    """Write a failed check, the same in every language: `criterion 3: peak_mm 144 < 150`."""
    value = check.shown_value
    figures = f"{check.name} unknown" if value is None else f"{check.name} {value:g} < {check.threshold:g}"
    return f"criterion {_CRITERIA[check.clause]}: {figures}" if check.clause in _CRITERIA else figures


def _iso(time: datetime | None) -> str | None:
    """Write a time in ISO 8601. None stays None, which makes an empty cell in the CSV file."""
    return iso(time) if time else None
