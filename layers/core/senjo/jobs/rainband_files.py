"""The files that a rainband's cycle gives beside its report."""

from senjo.maps.ellipse_shapefile import file_stem, map_name, write_archive
from senjo.maps.geojson import write_geojson
from senjo.rainband.evidence import ShapefileState
from senjo.reports.rainband_report import DetectedRainband


def rainband_files(detected: DetectedRainband) -> dict[str, bytes | None]:
    """Write the shapefile, its GeoJSON and the forecast map, and return their bytes by file name.

    None in place of the bytes means that any file of that name must be deleted. An earlier judgement of the cycle may
    have left one, whose ellipses, "no band" or caveats no longer hold.
    """
    stem = file_stem(detected.base_time)
    is_known = detected.shapefile is not ShapefileState.WITHHELD
    # JMA's formats have no room to say that the judging fell short of JMA's own, so a note stands beside them.
    note = "".join(f"{notice}\n" for notice in detected.notices).encode()
    return {
        f"{stem}.tar.gz": write_archive(detected.base_time, detected.ellipses) if is_known else None,
        f"{stem}.geojson": write_geojson(detected) if is_known else None,
        map_name(detected.base_time): detected.forecast_map,
        f"{stem}.txt": note if detected.basis.falls_short else None,
    }
