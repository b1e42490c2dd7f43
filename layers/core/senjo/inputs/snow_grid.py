"""JMA's 5 km grids of snow depth and hourly snowfall, as readings for each municipality."""

from collections import defaultdict

import numpy as np

from senjo.grid.area_map import built_in_map
from senjo.grid.cover import LARGE_SHARE
from senjo.grid.mesh import BLOCK_COLS, BLOCK_ROWS, COLS
from senjo.grid.runs import highest_at
from senjo.hazards.weather.elements import at_least, minute_of
from senjo.inputs.mesh_file import MeshFile
from senjo.inputs.readings import Reading, Readings


def read_snow_grid(file: MeshFile, element: str, cm_per_unit: float) -> Readings:
    """Read a grid, which has no terrain. A municipality's median stands for its plain, and its highest for mountains.

    Where a fifth of its land has no value, the missing cells count as 0 and both are only lower bounds. All ours.
    """
    area_map = built_in_map()
    # A 5 km patch counts its rows and columns in 5 km cells.
    rows, cols = np.divmod(area_map.cells, COLS)
    blocks = rows // BLOCK_ROWS * COLS + cols // BLOCK_COLS
    by_place: dict[str, list[Reading]] = defaultdict(list)
    for time in file.valid_times:
        values = highest_at(file.patches(time), blocks)
        towns, values = area_map.municipalities[values >= 0], values[values >= 0] * cm_per_unit
        ordered = values[np.lexsort((values, towns))].round(2)
        codes, counts = np.unique(towns, return_counts=True)
        for code, known in zip(codes, np.split(ordered, np.cumsum(counts)), strict=False):
            town = f"{code:07d}"
            lacking = area_map.land_cells[town] - known.size
            if lacking < LARGE_SHARE * area_map.land_cells[town]:
                name, lowest_first = element, known
            else:
                name, lowest_first = at_least(element), np.append(np.zeros(lacking), known)
            by_place[town].append(("plain", name, minute_of(time), lowest_first[lowest_first.size // 2]))
            by_place[town].append(("mountain", name, minute_of(time), lowest_first[-1]))
    return Readings(source="grid", by_place=by_place)
