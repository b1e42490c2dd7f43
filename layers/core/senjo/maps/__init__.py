"""Writes what shows a cycle on a map: the shapefile, its GeoJSON, the forecast map and the situation page."""
