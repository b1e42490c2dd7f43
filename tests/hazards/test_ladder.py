"""Each cell of the table of levels, on both sides. The figures are those of Fukushima's 発表基準一覧表."""

import numpy as np
import pytest

from senjo.grid.rivers import river_keys
from senjo.hazards.coverage import Coverage, IndexName, Source
from senjo.hazards.index import Index
from senjo.hazards.kinds import level_of
from senjo.hazards.landslide import judge_landslide
from senjo.hazards.rain import judge_rain
from senjo.hazards.settings import WarningSettings
from senjo.inputs.threshold_table import read_threshold_table
from senjo.products import TableName
from senjo.times import HOUR
from senjo_cli.synthetic.jma_files import write_table
from support.ladder import NEIGHBOUR, RIVER, TOWN, cell, flat_curve
from support.scenes import T

CELLS = np.array(sorted(cell(row, col) for row in range(-1, 45) for col in range(-1, 90)))
HERE, RULES, NONE = cell(), WarningSettings(), -1


def compiled(tables):
    """By number. A key such as `1_1 saga` gives another office."""
    result = {}
    for key, rows in tables.items():
        name = TableName(*f"{key} fukuoka".split()[:2])
        table = read_threshold_table(name, write_table(name.number, rows))
        result.setdefault(name.number, {})[name.office] = table.thresholds
    return result


def index(by_lead, keys=CELLS):
    """A value everywhere, or values by cell with 0 elsewhere."""

    def values(given):
        return np.array([given.get(key, 0) for key in keys] if isinstance(given, dict) else [given] * keys.size, float)

    return Index.of(keys, ((lead, values(given)) for lead, given in by_lead.items()))


def rain_findings(tables, surface=None, basin=None, rain=None, rules=RULES):
    rivers = river_keys(np.repeat(CELLS, 2), np.tile([RIVER, RIVER + 1], CELLS.size))
    return judge_rain(T, compiled(tables), index(surface or {}), index(basin or {}, rivers), index(rain or {}), rules)


def landslide_findings(tables, soil, rain=None):
    return judge_landslide(T, compiled(tables), index(soil), index(rain or {}), index(rain or {}), RULES)


def levels(findings):
    return {area: level_of(finding.kind) for area, finding in findings.items()}


def level_5(kind, cells, lead=0, rain=None, value=50):
    """`cells` maps each cell to its municipality. Only level 5 has a threshold, which is 50."""
    rain = {60: 30} if rain is None else rain
    if kind == "landslide":
        rows = [(area, each, *flat_curve(50)) for each, area in cells.items()]
        return landslide_findings({"2_1": rows}, {lead: value}, rain)
    if kind == "surface":
        return rain_findings({"1_1": [(a, c, 50, *[NONE] * 3) for c, a in cells.items()]}, {lead: value}, rain=rain)
    rows = [(a, c, river, 50, *[NONE] * 7) for c, a in cells.items() for river in (RIVER, RIVER + 1)]
    return rain_findings({"1_2": rows}, basin={lead: value}, rain=rain)


def row_of(count, step=(0, 1)):
    return {cell(n * step[0], n * step[1]): TOWN for n in range(count)}


KINDS = pytest.mark.parametrize(("kind", "needed"), [("surface", 30), ("basin", 20), ("landslide", 10)])


@KINDS
def test_level_5_needs_its_number_of_cells_at_their_thresholds(kind, needed):
    """Each cell of the basin table has two rivers, and counts once."""
    assert levels(level_5(kind, row_of(needed))) == {TOWN: 5}
    assert levels(level_5(kind, row_of(needed - 1))) == {TOWN: 0}
    assert levels(level_5(kind, row_of(needed), value=49.9)) == {TOWN: 0}


@KINDS
@pytest.mark.parametrize(("step", "level"), [((1, 0), 5), ((1, 1), 5), ((0, 2), 0), ((1, 2), 0)])
def test_cells_are_together_when_sides_or_corners_touch(kind, needed, step, level):
    assert levels(level_5(kind, row_of(needed, step))) == {TOWN: level}


@KINDS
@pytest.mark.parametrize(("lead", "level"), [(60, 5), (70, 0)])
def test_level_5_looks_an_hour_ahead(kind, needed, lead, level):
    assert levels(level_5(kind, row_of(needed), lead)) == {TOWN: level}


@KINDS
@pytest.mark.parametrize(
    ("rain", "level"), [({60: 29}, 0), ({120: 30}, 5), ({120: 0, 180: 99}, 0), ({0: 99, 60: 0}, 0)]
)
def test_level_5_needs_30_mm_an_hour_forecast_within_2_hours(kind, needed, rain, level):
    assert levels(level_5(kind, row_of(needed), rain=rain)) == {TOWN: level}


@KINDS
def test_cells_join_across_borders_but_each_municipality_needs_heavy_rain_in_one_of_its_own(kind, needed):
    cells = row_of(needed) | {HERE: NEIGHBOUR, cell(9): NEIGHBOUR}
    assert levels(level_5(kind, cells)) == {TOWN: 5, NEIGHBOUR: 5}
    assert levels(level_5(kind, cells, rain={60: {HERE: 30}})) == {TOWN: 0, NEIGHBOUR: 5}
    assert levels(level_5(kind, cells, rain={60: {cell(9): 30}})) == {TOWN: 0, NEIGHBOUR: 0}


def test_cells_join_across_offices_but_only_at_one_valid_time():
    halves = [
        [(area, cell(0, n), 50, *[NONE] * 3) for n in cols]
        for area, cols in ((TOWN, range(15)), ("4120300", range(15, 30)))
    ]
    tables = {"1_1": halves[0], "1_1 saga": halves[1]}
    assert set(levels(rain_findings(tables, {0: 50}, rain={60: 30})).values()) == {5}
    apart = {lead: {row[1]: 50 for row in half} for lead, half in zip((10, 20), halves, strict=True)}
    assert set(levels(rain_findings(tables, apart, rain={60: 30})).values()) == {0}


def test_without_a_rain_forecast_level_5_is_undecided_and_the_evidence_says_how_near():
    finding = level_5("surface", row_of(30), rain={})[TOWN]
    [evidence] = finding.evidence
    assert (finding.kind, finding.undecided) == (None, True)
    assert (evidence.met, evidence.cells, evidence.together, evidence.heavy_rain_mm) == (False, 30, 30, None)


@pytest.mark.parametrize(("rain", "undecided"), [({60: 29, 120: np.nan}, True), ({60: 29, 120: 29}, False)])
def test_one_missing_hour_of_rain_leaves_level_5_undecided(rain, undecided):
    assert level_5("surface", row_of(30), rain=rain)[TOWN].undecided == undecided


def test_target_cells_count_under_any_offices_name():
    tables = {"1_1": SURFACE["1_1"], "1_3 fukuoka_new": SURFACE["1_3"]}
    assert levels(rain_findings(tables, surface={0: 30})) == {TOWN: 4}


SURFACE = {"1_1": [(TOWN, HERE, NONE, 30, 20, 10.5)], "1_3": [(TOWN, HERE)]}
BASIN = {"1_2": [(TOWN, HERE, RIVER, NONE, 30, 20, 10.5, *[NONE] * 4)], "1_4": [(TOWN, HERE, RIVER)]}


@pytest.mark.parametrize("lead", [0, 10, 360])
@pytest.mark.parametrize(("value", "level"), [(10.4, 0), (10.5, 2), (19.9, 2), (20, 3), (29.9, 3), (30, 4), (999, 4)])
def test_rain_levels_2_to_4(lead, value, level):
    assert levels(rain_findings(SURFACE, surface={lead: value})) == {TOWN: level}
    assert levels(rain_findings(BASIN, basin={lead: value})) == {TOWN: level}


@pytest.mark.parametrize(
    "targets",
    [
        {},
        {"1_3": [], "1_4": []},
        {"1_3": [(TOWN, cell(1))], "1_4": [(TOWN, cell(1), RIVER)]},
        {"1_3": [(NEIGHBOUR, HERE)], "1_4": [(NEIGHBOUR, HERE, RIVER), (TOWN, HERE, RIVER + 1)]},
    ],
)
def test_outside_the_target_cells_and_rivers_there_is_no_level_4(targets):
    assert levels(rain_findings({"1_1": SURFACE["1_1"], "1_2": BASIN["1_2"], **targets}, {0: 99}, {0: 99})) == {TOWN: 3}


@pytest.mark.parametrize(
    ("basin", "surface", "level"),
    [({0: 8}, {0: 6}, 3), ({0: 7.9}, {0: 6}, 2), ({0: 8}, {0: 5.9}, 2), ({0: 4}, {0: 3}, 2), ({0: 3.9}, {0: 99}, 0),
     ({0: 99}, {0: 2.9}, 0), ({0: 99}, {}, 0), ({60: 8, 120: 0}, {60: 0, 120: 6}, 0), ({120: 8}, {120: 6}, 3)],
)  # fmt: skip
def test_a_compound_pair_needs_both_indices_at_one_time(basin, surface, level):
    assert levels(rain_findings({"1_2": [(TOWN, HERE, RIVER, *[NONE] * 4, 8, 6, 4, 3)]}, surface, basin)) == {
        TOWN: level
    }


def test_the_horizon_is_a_setting():
    assert levels(rain_findings(SURFACE, {180: 30}, rules=WarningSettings(rain_lead_min=120))) == {TOWN: 0}


CURVES = {"2_2": [(TOWN, HERE, *flat_curve(200))], "2_3": [(TOWN, HERE, *flat_curve(100))]}


@pytest.mark.parametrize(
    ("lead", "value", "level"),
    [(0, 200, 4), (0, 199, 2), (120, 200, 4), (130, 200, 3), (180, 200, 3), (180, 199, 2), (360, 200, 3), (370, 200, 0),
     (0, 100, 2), (0, 99, 0), (360, 100, 2), (360, 99, 0)],
)  # fmt: skip
def test_landslide_levels_2_to_4(lead, value, level):
    assert levels(landslide_findings(CURVES, {lead: value})) == {TOWN: level}


FALLING = {"2_2": [(TOWN, HERE, *range(300, -1, -2))]}


@pytest.mark.parametrize(("rain_mm", "threshold"), [(0, 300), (0.4, 300), (20.4, 260), (20.5, 258), (149, 2)])
def test_a_curve_is_read_at_that_hours_rain_rounded(rain_mm, threshold):
    for value, level in ((threshold, 4), (threshold - 1, 0)):
        assert levels(landslide_findings(FALLING, {0: 0, 60: value}, {0: 70, 60: rain_mm})) == {TOWN: level}


def test_rain_is_capped_at_150_where_this_curve_is_0():
    assert levels(landslide_findings(FALLING, {0: 0}, {0: 255})) == {TOWN: 4}


@pytest.mark.parametrize(("value", "level", "undecided"), [(300, 4, False), (299, 0, True)])
def test_without_the_rain_only_an_index_over_the_whole_curve_decides(value, level, undecided):
    finding = landslide_findings(FALLING, {0: value})[TOWN]
    assert (level_of(finding.kind), finding.undecided) == (level, undecided)


def test_the_evidence_gives_the_cells_values_and_thresholds():
    rows = [(TOWN, cell(0, n), 50, 30, 22, 10) for n in range(4)]
    surface = {0: {HERE: 10}, 60: {cell(0, 1): 18, cell(0, 2): 11}, 120: {cell(0, 1): 12, cell(0, 3): np.nan}}
    finding = rain_findings({"1_1": rows}, surface)[TOWN]
    assert [(e.level, e.met, e.cells, e.mesh, e.valid_time, e.value, e.threshold) for e in finding.evidence] == [
        (3, False, 0, "50302412", T + HOUR, 18, 22),
        (2, True, 3, "50302411", T, 10, 10),
    ]
    assert finding.until == T + 2 * HOUR


def test_a_municipality_without_data_is_not_judged_and_a_hole_shows_in_its_coverage():
    rows = [(TOWN, HERE, *[9] * 4), (TOWN, cell(1), *[9] * 4), (NEIGHBOUR, cell(2), *[9] * 4)]
    findings = rain_findings({"1_1": rows}, {0: {HERE: np.nan, cell(2): np.nan}})
    coverage = {area: finding.coverage for area, finding in findings.items()}
    assert coverage == {TOWN: {Source(IndexName.SURFACE): Coverage(known=1, rows=2)}}
