"""The former home of these names."""

from senjo.grid.area_finder import AreaFinder, find_area
from senjo.grid.hierarchy import places_in, region_of, subdivisions_of
from senjo.grid.place_names import label
from senjo.grid.spellings import area_with_code, areas_spelled

__all__ = [
    "AreaFinder",
    "area_with_code",
    "areas_spelled",
    "find_area",
    "label",
    "places_in",
    "region_of",
    "subdivisions_of",
]
