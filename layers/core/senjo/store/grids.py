"""OLD NAMES."""

from senjo.store.grid_files import GridSource, ReadableGrid, StoredGrids, _read_grid, read_grids
from senjo.store.tables.threshold_files import pack_table, read_tables

__all__ = ["GridSource", "ReadableGrid", "StoredGrids", "_read_grid", "pack_table", "read_grids", "read_tables"]
