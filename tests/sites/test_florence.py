"""Hurricane Florence's 23 real hours of rain, beside the elements' definitions in plain numpy."""

import tarfile

import numpy as np
import pytest

from senjo.grid.runs import Patch
from senjo.sites.judge import judge_sites
from support.door import read_file
from support.site_books import DRY_3H, book_of, rules_csv, site_on
from support.site_readings import NOW, cells_with, gauges_with, hourly

DRY_WEEK_H = 168
SUMS_H = (1, 3, 12, 24, 168)
HALF_LIVES_H = (1.5, 6, 24)
CELLS_PER_SITE = 3


@pytest.fixture(scope="module")
def florence(reference):
    """Return 18 cells, from the driest to the wettest, and their rain with a row for each hour."""
    with tarfile.open(reference / "florence" / "florence_on_jma_grid.tar.gz") as archive:
        grids = [read_file(name, archive.extractfile(name).read()) for name in sorted(archive.getnames())]
    patches = [Patch(grid.layers[0].window, grid.layers[0].decode()) for grid in grids]
    candidates = np.arange(0, 3360 * 2560, 101)
    mm = np.array([patch.at(candidates) for patch in patches])
    totals = mm.sum(axis=0)
    wet = np.flatnonzero(totals > 0)
    by_total = wet[totals[wet].argsort()]
    chosen = np.sort(by_total[np.linspace(0, len(wet) - 1, 18).astype(int)])
    return candidates[chosen], mm[:, chosen]


def plain(mm):
    """Return each element after the last of these hours, going forward hour by hour."""
    elements = {f"rain_{hours}h": mm[-hours:].sum(axis=0) for hours in SUMS_H}
    for half_life in HALF_LIVES_H:
        effective = 0
        for hour in mm:
            effective = hour + effective * 0.5 ** (1 / half_life)
        elements[f"effective_rain_{half_life}h"] = effective
    total = 0
    quiet_hours = 0
    for hour in mm:
        quiet_hours = np.where(hour <= 2, quiet_hours + 1, 0)
        total = np.where(quiet_hours >= 3, 0, total + hour)
    return elements | {"continuous_rain": total}


@pytest.mark.parametrize("source", ["grid", "gauge"])
def test_every_element_agrees_in_every_hour(florence, source):
    cells, storm_mm = florence
    assert storm_mm.sum(axis=0).max() > 300
    mm = np.concatenate([np.zeros((DRY_WEEK_H, len(cells))), storm_mm])
    gauges = [f"g{cell}" for cell in cells]
    columns = np.arange(len(cells)).reshape(-1, CELLS_PER_SITE)
    sites = [site_on(f"S{each[0]}", cells[each], [gauges[column] for column in each], "all") for each in columns]
    subjects = [f"{mean}{name}" for name in plain(mm) for mean in ("", "mean ")]
    rows = [f"all,4,止,{each} >= 100 mm,{DRY_3H if 'continuous' in each else ''},,{source}" for each in subjects]
    book = book_of(rules_csv(*rows), *sites)

    for hours in range(DRY_WEEK_H + 1, len(mm) + 1):
        series = [hourly(*column) for column in mm[:hours].T]
        findings = judge_sites(book, NOW, cells_with(*series, cells=cells), gauges_with(gauges, rain_1h=series))
        elements = plain(mm[:hours])
        for site, its_columns in zip(sites, columns, strict=True):
            for rule, finding in findings.rows(site.name):
                [condition] = rule.when
                values = elements[condition.element.name][its_columns]
                expected = round(values.mean() if condition.is_mean else values.max(), 6)
                # Values are cut to a tenth for people to read.
                assert -0.001 <= expected - finding.values[0] < 0.1, (hours, site.name, condition.text)
                assert (finding.met, finding.doubts) == (expected >= 100, ())
