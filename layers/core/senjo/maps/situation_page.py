"""Writes `latest.html`: one file that loads nothing. Its script, style and markup are in `page/`."""

import base64
import hashlib
import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from numpy.typing import NDArray

from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel
from senjo.grid.mesh import COLS_5KM, ROWS_5KM
from senjo.hazards.evidence import Evidence
from senjo.hazards.kinds import KINDS
from senjo.products import PRODUCTS
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.means import Rain
from senjo.record import Record
from senjo.reports.assessment import Assessment
from senjo.reports.checks import band_checks, evidence_checks, rainband_cases
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.rejection import Rejection
from senjo.reports.state_file import Situation
from senjo.times import MINUTE, iso

_PARTS = Path(__file__).parent / "page"
RAIN_STEPS_MM = (1, 20, 40, 60, 80, 100, 120, 150)
"""Those of JMA's own maps of 3-hour rain."""


@dataclass(frozen=True, eq=False)
class Layers:
    totals: Sequence[Rain | None]
    """For each valid time. None is not judged."""
    is_purple: NDArray[np.bool_] | None
    """For each land cell. None if there is no risk data."""
    forecast_map: NDArray[np.int64]


def write_page(
    situation: Situation,
    report: RainbandReport | None,
    *,
    assessments: Mapping[str, tuple[datetime, Assessment]],
    layers: Layers | None,
    inputs: Mapping[str, datetime | None],
    interval: timedelta,
    bulletins: Sequence[str],
    bulletins_left_out: int,
    rejections: Sequence[Rejection],
) -> str:
    """All data goes in packed, and the script only ever sets it as text. So no name can become markup."""
    data = {
        "situation": situation,
        "cycle": report and _cycle(report),
        "assessments": {kind: _assessment(*each) for kind, each in assessments.items()},
        "inputs": [
            {
                "key": key,
                "title": PRODUCTS[key].title if key in PRODUCTS else None,
                "time": time,
                "due": _due_min(key, interval),
            }
            for key, time in inputs.items()
        ],
        "bulletins": bulletins,
        "leftOut": bulletins_left_out,
        "rejections": rejections,
        "steps": RAIN_STEPS_MM,
    }
    packed = {"data": _pack(json.dumps(data, ensure_ascii=False, default=_plain).encode()), **_areas()}
    if layers:
        packed["rain"] = _pack(b"".join(map(_classes, layers.totals)))
        packed["outlook"] = _pack(layers.forecast_map.astype(np.uint8).tobytes())
        if layers.is_purple is not None:
            packed["purple"] = _pack(layers.is_purple.tobytes())
    template, style, script = _parts()
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return template.substitute(style=style, script=script, digest=digest, packed=json.dumps(packed))


def _plain(value: Record | datetime) -> object:
    return value.to_json() if isinstance(value, Record) else iso(value)


def _cycle(report: RainbandReport) -> dict[str, Any]:
    rules = report.rules
    return {
        "times": [time.model_dump(include={"valid_time", "lead_min", "judged"}) for time in report.valid_times],
        "checksRisk": rules.require_risk,
        "lackingRain": report.areas_lacking_rain,
        "decisions": report.decisions,
        "cases": rainband_cases(report),
        "bands": [
            {
                "time": band.valid_time,
                "over": band.over,
                "centre": (band.centre_lon, band.centre_lat),
                "checks": band_checks(band, RainbandKind.FORECAST, rules),
            }
            for band in report.bands
        ],
        "ellipses": [
            {"time": each.valid_time, "isFirst": each.is_first, "ring": np.round(each.ellipse.ring()[::2], 3).tolist()}
            for each in report.ellipses
        ],
    }


def _assessment(base_time: datetime, assessment: Assessment) -> dict[str, Any]:
    def shown(each: Evidence) -> dict[str, Any]:
        name = KINDS[each.kind].name if each.kind else None
        return {"name": name, "level": each.level, "time": each.valid_time, "checks": evidence_checks(each)}

    areas = {area: list(map(shown, finding.evidence)) for area, finding in assessment.areas.items() if finding.evidence}
    return {"time": base_time, "areas": areas}


def _due_min(key: str, interval: timedelta) -> float | None:
    """Return the age at which a product's next file should have come, in a feed that has a cycle this often."""
    if key not in PRODUCTS:
        return None
    return max(PRODUCTS[key].interval_min, interval / MINUTE) + PRODUCTS[key].delay_min + 5


def _classes(total: Rain | None) -> bytes:
    """0 is unknown, 1 is under the first step, and so on."""
    classes = np.zeros(ROWS_5KM * COLS_5KM, np.uint8)
    if total is not None:
        flat = total.ravel()
        classes[:] = ~np.isnan(flat)
        wet = np.flatnonzero(flat >= RAIN_STEPS_MM[0])
        classes[wet] = np.digitize(flat[wet] + 0.005, RAIN_STEPS_MM) + 1
    return classes.tobytes()


@cache
def _areas() -> dict[str, str]:
    """The land, as runs along the rows: each one's first cell, length and municipality."""
    area_map = built_in_map()
    areas, cells, codes = area_map.areas, area_map.cells, area_map.municipalities
    starts = np.flatnonzero((np.diff(cells, prepend=-2) > 1) | (np.diff(codes, prepend=0) != 0))
    towns = list(areas[AreaLevel.MUNICIPALITY])
    runs = (
        np.diff(cells[starts], prepend=0),
        np.diff(starts, append=cells.size),
        np.searchsorted(list(map(int, towns)), codes[starts]),
    )
    names = [[areas[AreaLevel.MUNICIPALITY][town].name, *(area.code for area in areas.lineage(town))] for town in towns]
    return {"runs": _pack(np.array(runs, "<i4").tobytes()), "towns": _pack(json.dumps(names).encode())}


@cache
def _parts() -> tuple[Template, str, str]:
    names = "page.html", "page.css", "words.js", "land.js", "map.js", "details.js", "summary.js", "main.js"
    html, style, *scripts = ((_PARTS / name).read_text("utf-8") for name in names)
    return Template(html), style, "\n".join(scripts)


def _pack(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 4)).decode()
