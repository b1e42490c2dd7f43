"""A GRIB2 file as one of the products that senjo uses: checked against its name, and placed on the mesh."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from senjo.decoding.grib2 import JMA_CENTRE, Field, LatLonGrid, read_fields
from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.grid.runs import Patch
from senjo.grounds import checksum_of
from senjo.products import SNOWS, SOIL, GridName
from senjo.times import HOUR, MINUTE, minute_stamp

_MISNAMED = "The file is misnamed; upload it under the name that JMA gave it"
# The soil files also hold the model's upper tanks, on surface type 201.
_SOIL_INDEX_SURFACE = 200
# Headers round their corners, and one real file is off by 0.12 of a cell.
_CORNER_TOLERANCE_CELLS = 0.25


@dataclass(frozen=True)
class MeshFile:
    fields: list[Field]
    is_5km: bool = False
    """Then its patches count their rows and columns in 5 km cells."""
    checksum: str = ""
    """Of its bytes. It tells a corrected file from the first."""

    @property
    def is_test(self) -> bool:
        return any(field.header.is_test for field in self.fields)

    @property
    def valid_times(self) -> list[datetime]:
        return sorted({field.header.valid_time for field in self.fields})

    @cached_property
    def windows(self) -> frozenset[mesh.Window]:
        """The rectangles of the mesh that it holds."""
        return frozenset(_window(field.header.grid, self.is_5km) for field in self.fields)

    def patches(self, valid_time: datetime | None = None) -> list[Patch]:
        """Decode the fields of one valid time, or of all."""
        return [
            Patch(_window(field.header.grid, self.is_5km), field.decode())
            for field in self.fields
            if valid_time in (None, field.header.valid_time)
        ]


def open_mesh_file(name: GridName, data: bytes) -> MeshFile:
    fields, is_5km = read_fields(data), name.product in SNOWS
    for field in fields:
        _check_against_name(field, name)
        _window(field.header.grid, is_5km)
    if name.product.parameter == SOIL.parameter:
        fields = [field for field in fields if field.header.surface[0] == _SOIL_INDEX_SURFACE]
        if not fields:
            raise BadInputError("no field holds the soil water index", "Upload the whole file")
    return MeshFile(fields, is_5km, checksum_of(data))


def _check_against_name(field: Field, name: GridName) -> None:
    header, product = field.header, name.product
    if header.centre != JMA_CENTRE:
        raise BadInputError(f"it comes from centre {header.centre}, not JMA (34)", "Upload JMA's own file")
    if product.parameter and header.parameter != product.parameter:
        found, expected = ("{}/{}".format(*parameter) for parameter in (header.parameter, product.parameter))
        raise BadInputError(
            f"the name says {product.title} (parameter {expected}), but it holds parameter {found}", _MISNAMED
        )
    check_times(name, header.base_time, header.valid_time, field.number)


def check_times(name: GridName, base_time: datetime, valid_time: datetime, field: int) -> None:
    if base_time != name.base_time:
        named, found = minute_stamp(name.base_time), minute_stamp(base_time)
        raise BadInputError(f"the name says base time {named} UTC, but the header says {found}", _MISNAMED)
    lead, allowed = valid_time - base_time, name.product.leads_min
    if allowed is not None and lead / MINUTE not in allowed:
        cause = f"the name says {name.product.title}, but field {field} is valid at {lead / HOUR:+.3g} h"
        raise BadInputError(cause, _MISNAMED)
    if base_time.timestamp() % (60 * (step := min(name.product.interval_min, 10))):
        raise BadInputError(f"the base time is not a multiple of {step} minutes", f"Upload the {step}-minute product")


def _window(grid: LatLonGrid, is_5km: bool) -> mesh.Window:
    tall, wide = (mesh.BLOCK_ROWS, mesh.BLOCK_COLS) if is_5km else (1, 1)
    top, bottom = ((mesh.NORTH - lat) * mesh.ROWS_PER_DEGREE / tall - 0.5 for lat in (grid.first_lat, grid.last_lat))
    left, right = ((lon - mesh.WEST) * mesh.COLS_PER_DEGREE / wide - 0.5 for lon in (grid.first_lon, grid.last_lon))
    row, col = round(top), round(left)
    errors = (top - row, left - col, bottom - (row + grid.rows - 1), right - (col + grid.cols - 1))
    fits = 0 <= row <= mesh.ROWS // tall - grid.rows and 0 <= col <= mesh.COLS // wide - grid.cols
    if grid.scan_mode != 0 or not fits or max(map(abs, errors)) > _CORNER_TOLERANCE_CELLS:
        raise BadInputError(
            f"its grid ({grid.cols:,} × {grid.rows:,} from {grid.first_lat:g}°N {grid.first_lon:g}°E) "
            f"is not a part of JMA's {wide} km mesh, read from north-west to south-east",
            f"Upload the {wide} km product, without regridding it",
        )
    return mesh.Window(row, col, grid.rows, grid.cols)
