"""The files that a rainband's cycle gives beside its report."""

from senjo.maps.ellipse_shapefile import file_stem, map_name, write_archive
from senjo.maps.geojson import write_geojson
from senjo.rainband.evidence import ShapefileState
from senjo.reports.rainband_report import DetectedRainband


def rainband_files(detected: DetectedRainband) -> dict[str, bytes | None]:
    """Write the shapefile, its GeoJSON and the forecast map, and return their bytes by file name.

    `detected` is what the Detect step found in the cycle. None in place of the bytes means that any file of that name
    must be deleted, since an earlier judgement of the same cycle may have left one that is no longer true.

    The map and the GeoJSON must come last. They can change while the report does not, so the step that publishes the
    files compares the last two with those that are stored.
    """
    stem = file_stem(detected.base_time)
    # A shapefile without ellipses says that there is no band, so it is withheld if missing data could hide one.
    is_withheld = detected.shapefile is ShapefileState.WITHHELD
    # JMA's formats have no room to say that the judging fell short of JMA's own, so a text file of caveats does.
    note = "".join(f"{notice}\n" for notice in detected.notices).encode()
    return {
        f"{stem}.txt": note if detected.basis.falls_short else None,
        f"{stem}.tar.gz": None if is_withheld else write_archive(detected.base_time, detected.ellipses),
        map_name(detected.base_time): detected.forecast_map,
        f"{stem}.geojson": None if is_withheld else write_geojson(detected),
    }
