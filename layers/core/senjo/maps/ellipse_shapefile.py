"""Writes 線状降水帯の雨域, the ellipse shapefile of JMA's 配信資料に関する仕様 No.11103."""

import gzip
import io
import tarfile
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime

import shapefile

from senjo.rainband.evidence import EllipseRecord
from senjo.times import minute_stamp, second_stamp

# Every field is text, and pyshp pads it with spaces.
_FIELD_LENGTHS = {
    "FCSTTYPE": 1,
    "BASETIME": 12,
    "VALIDTIME": 12,
    "ID": 2,
    "AREACOUNT": 2,
    "ICHIJICODE": 251,
    "DRAWFLAG": 1,
}
_CODES_PER_RECORD = 36
_HIGHEST_ID = 99


def file_stem(base_time: datetime) -> str:
    """Return the name of a cycle's shapefile, without an extension."""
    return f"Z__C_RJTD_{second_stamp(base_time)}_MET_INF_Pslmcs_Fper10min_FH0000-0030_shape"


def map_name(base_time: datetime) -> str:
    """Return the name of a cycle's forecast map, which goes out beside the shapefile."""
    return f"Z__C_RJTD_{second_stamp(base_time)}_MET_GPV_Ggis20km_Pslmcs_Fper10min_FH0000-0300_grib2.bin"


def write_archive(base_time: datetime, ellipses: Sequence[EllipseRecord]) -> bytes:
    """Write the shapefile's three files as one .tar.gz.

    The same ellipses always give the same bytes. With no ellipses, the files hold only their headers.
    """
    # A shapefile is three files: the shapes (.shp), an index of them (.shx) and a table with a row for each (.dbf).
    parts = {"shp": io.BytesIO(), "shx": io.BytesIO(), "dbf": io.BytesIO()}
    with shapefile.Writer(shapeType=shapefile.POLYGON, **parts) as writer:
        for name, length in _FIELD_LENGTHS.items():
            writer.field(name, "C", length)  # "C" is a field of text.
        for record, values in _rows(base_time, ellipses):
            writer.poly([record.ellipse.ring()])
            writer.record(**values)
    # pyshp dates the table with the day of writing. The base time's date takes its place.
    # Bytes 1 to 3 of a .dbf are that date: the years since 1900, the month and the day.
    parts["dbf"].getbuffer()[1:4] = bytes([base_time.year - 1900, base_time.month, base_time.day])

    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for extension, part in parts.items():
            member = tarfile.TarInfo(f"{file_stem(base_time)}.{extension}")
            member.size = len(part.getvalue())
            member.mtime = max(int(base_time.timestamp()), 0)  # A tar can't date a file before 1970.
            archive.addfile(member, io.BytesIO(part.getvalue()))
    # Without `mtime`, gzip would record the time of writing, and the bytes would differ each time.
    return gzip.compress(buffer.getvalue(), mtime=0)


def _rows(base_time: datetime, ellipses: Sequence[EllipseRecord]) -> Iterator[tuple[EllipseRecord, dict[str, str]]]:
    """Yield each row of the shapefile: an ellipse, and the values of its fields.

    The field ID numbers the rows of one valid time in two digits, so rows past the 99th are left out. ICHIJICODE holds
    the codes of up to 36 subdivisions, so an ellipse with more gets further rows for the rest. Both are senjo's own
    choices, and not JMA's.
    """
    last_id: Counter[datetime] = Counter()  # For each valid time, the last ID given. Its first row gets 1.
    for record in ellipses:
        # Every ellipse has at least one subdivision, in which its band met criterion 4, so this loop always runs.
        for start in range(0, len(record.areas), _CODES_PER_RECORD):
            areas = record.areas[start : start + _CODES_PER_RECORD]
            last_id[record.valid_time] += 1
            if last_id[record.valid_time] > _HIGHEST_ID:
                continue
            values = {
                "FCSTTYPE": "1" if record.valid_time == base_time else "2",  # An analysis, or a forecast.
                "BASETIME": minute_stamp(base_time),
                "VALIDTIME": minute_stamp(record.valid_time),
                "ID": f"{last_id[record.valid_time]:02d}",
                "AREACOUNT": f"{len(areas):02d}",
                "ICHIJICODE": ":".join(areas),
                # 0 says not to draw it, since its band overlaps that of an earlier valid time's ellipse.
                "DRAWFLAG": "1" if record.is_first else "0",
            }
            yield record, values
