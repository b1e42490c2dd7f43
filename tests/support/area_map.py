"""Looks a point up in an area map, by arithmetic of its own."""

from senjo.grid.mesh import COLS


def municipality_at(area_map, lat, lon):
    cell = int((48 - lat) * 120) * COLS + int((lon - 118) * 80)
    return next((f"{code:07d}" for code in area_map.municipalities[area_map.cells == cell]), None)
