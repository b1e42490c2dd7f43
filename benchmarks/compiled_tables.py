"""The made-up national tables of `harness`, stored as Ingest would. Writing and reading them as CSV takes minutes."""

import numpy as np

from harness import _CURVE_TOPS, _INDEX_THRESHOLDS, _RIVER, START
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel
from senjo.grid.thresholds import CURVE_MAX_MM, Thresholds
from senjo.inputs.threshold_table import THRESHOLD_COLUMNS, WITH_RIVERS
from senjo.inputs.typed import ThresholdTable
from senjo.products import TableName
from senjo.store.bucket import Bucket
from senjo.store.scope import LIVE
from senjo.store.tables.keys import register_key
from senjo.store.tables.origin import Origin
from senjo.store.tables.register import Register
from senjo.store.tables.threshold_files import pack_table
from senjo.store.tables.versions import version_of


def store_national_tables(work: Bucket, scale: float, *, rainband_only: bool) -> None:
    """Store each region's seven tables, or its 2_1 alone, for every land cell. `scale` multiplies the thresholds."""
    area_map = built_in_map()
    versions = []
    for region in area_map.areas[AreaLevel.REGION]:
        is_here = np.isin(area_map.municipalities, list(map(int, area_map.areas.municipalities_in(region))))
        order = np.lexsort((area_map.cells[is_here], area_map.municipalities[is_here]))
        municipalities = area_map.municipalities[is_here][order].astype(np.int32)
        cells = area_map.cells[is_here][order]
        for number in ["2_1"] if rainband_only else THRESHOLD_COLUMNS:
            if number in _CURVE_TOPS:
                figures = _CURVE_TOPS[number] + cells % 100 - np.arange(CURVE_MAX_MM + 1)[:, np.newaxis]
            else:
                figures = np.outer(_INDEX_THRESHOLDS[: len(THRESHOLD_COLUMNS[number])], np.ones_like(cells))
            rivers = np.full(cells.size, _RIVER if number in WITH_RIVERS else 0, np.int32)
            thresholds = Thresholds(municipalities, cells, rivers, np.rint(figures * scale * 10).astype(np.uint16))
            table = ThresholdTable(TableName(number, region), thresholds, is_test=False, updated_on=None)
            data = pack_table(thresholds)
            versions.append(version_of(table, Origin.of(f"{number}_{region}.csv", data, START), LIVE))
            work.put(versions[-1].key, data)
    work.put(register_key(LIVE), Register(tables=tuple(versions)).model_dump_json().encode())
