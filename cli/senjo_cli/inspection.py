"""`senjo inspect`: what a run-length GRIB2 file holds, or any grid or table that senjo has a reader for."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich import box
from rich.table import Table

from senjo.decoding.archive import Member, unpack
from senjo.decoding.bufr import BasinIndex, read_basin_index
from senjo.decoding.grib2 import Field, read_fields
from senjo.errors import BadInputError
from senjo.grid.mesh import BLOCK_COLS, BLOCK_ROWS, COLS_5KM, ROWS_5KM, Floats
from senjo.grid.runs import Runs
from senjo.inputs import door
from senjo.inputs.door import KnownFile
from senjo.inputs.names import open_rain_product
from senjo.inputs.open_rain_grid import open_rain_grid
from senjo.inputs.readings import GaugeTable
from senjo.inputs.typed import (
    BasinGrid,
    DatedWeather,
    Layer,
    MeshGrid,
    RainbandTelegram,
    ReferenceTable,
    ThresholdTable,
    TypedInput,
    WeatherTable,
)
from senjo.language import _, counted, joined, verbatim
from senjo.products import GridName
from senjo.times import MINUTE, iso, jst_text
from senjo_cli.feed import read_upload
from senjo_cli.terminal import out, plain, say

_COLUMNS = ("#", _("Valid (UTC)"), _("Param."), _("Surface"), _("Missing"), _("Min"), _("Max"), _("Mean"))
# The readers of the formats that `_describe_grid_file` decodes itself, to show what a grid does not keep.
_DECODED_HERE = ("grib2", "radar", "bufr", "open_rain")
_STATUSES = {"live": _("live"), "test": _("test")}


def describe_upload(path: Path) -> list[dict[str, Any]]:
    """Describe a file, gzipped or not, or each file in a tar or a zip, or each sheet of a workbook.

    A file that holds several products or base times gets a description for each.
    """
    try:
        members = unpack(path.as_posix(), read_upload(path))
    except BadInputError as error:
        raise error.about(str(path)) from error
    descriptions = []
    for member in members:
        try:
            if _is_table(member):
                descriptions.append(_describe_table(member))
            elif file := _other_grid_format(member):
                descriptions += _describe_by_reader(file, member)
            else:
                descriptions.append(_describe_grid_file(Path(member.path).name, member.data))
        except BadInputError as error:
            raise error.about(member.path) from error
    return descriptions


def show(description: dict[str, Any]) -> None:
    """Print one file's description: what senjo uses it for and, for a file of grids, a row for each field."""
    say(verbatim(description["file"]), "bold")
    is_table = "fields" not in description
    if is_table:
        say(_("Use:       {use}", use=description["use"]))
        return
    say(_("Product:   {product}", product=description["product"]))
    say(_("Use:       {use}", use=description["use"]))
    say(_("Base time: {time} ({status})", time=description["base_time"], status=_STATUSES[description["status"]]))
    # One line for each different size of grid.
    for cols, rows in dict.fromkeys((field["cols"], field["rows"]) for field in description["fields"]):
        say(_("Grid:      {cols:,} columns × {rows:,} rows", cols=cols, rows=rows))
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column in _COLUMNS:
        table.add_column(plain(column), justify="right", no_wrap=True)
    for number, field in enumerate(description["fields"], 1):
        figures = (plain("–" if field[key] is None else f"{field[key]:.5g}") for key in ("min", "max", "mean"))
        when = f"{datetime.fromisoformat(field['valid_time']):%Y-%m-%d %H:%M}"
        table.add_row(str(number), when, field["parameter"], field["surface"], f"{field['missing']:,}", *figures)
    out.print(table)


def _is_table(member: Member) -> bool:
    """Say whether a file's name is that of a table or a telegram. GRIB2 or BUFR is neither, whatever its name."""
    if member.data.startswith((b"GRIB", b"BUFR")):
        return False
    try:
        file = door.identify(member.path)
    except BadInputError:
        return False
    return file is not None and not file.may_hold(MeshGrid, BasinGrid)


def _describe_table(member: Member) -> dict[str, Any]:
    """Say what senjo reads a table or a sheet as, or why it would reject it."""
    file = door.identify(member.path)
    try:
        inputs = door.read(file, member.data) if file else []
    except BadInputError as error:
        return {"file": member.path, "use": _("senjo would reject it: {why}", why=error.message)}
    is_test = any(content.is_test for content in inputs)
    kinds = joined(map(_table_kind, inputs), "; ")
    use = (
        _("senjo reads it as {kinds}, for a drill", kinds=kinds)
        if is_test
        else _("senjo reads it as {kinds}", kinds=kinds)
    )
    return {"file": member.path, "use": use, "status": "test" if is_test else "live"}


def _table_kind(content: TypedInput) -> str:
    """Say in a few words what a table holds."""
    match content:
        case WeatherTable() | GaugeTable():
            period = _("from {first} to {last}", first=jst_text(content.earliest), last=jst_text(content.latest))
            if isinstance(content, GaugeTable):
                return counted(
                    "the readings of {n} gauge, {period}",
                    "the readings of {n:,} gauges, {period}",
                    len(content.gauges),
                    period=period,
                )
            return counted(
                "the weather of {n} area, {period}",
                "the weather of {n:,} areas, {period}",
                len(content.by_area),
                period=period,
            )
        case ThresholdTable():
            return _("threshold table {number}", number=content.name.number)
        case ReferenceTable():
            return _("a standing table of the kind {kind}", kind=content.kind)
        case RainbandTelegram():
            return _("JMA's own rainband bulletin of {time}, to show on the page", time=jst_text(content.issued_at))
        case DatedWeather():
            return _("weather of the kind {kind}, for {time}", kind=content.kind, time=jst_text(content.issued_at))
    return content.name.product.title


def _other_grid_format(member: Member) -> KnownFile | None:
    """Return the reader of a file of grids, if its format is one that only that reader can decode."""
    try:
        file = door.identify(member.path, in_replay=True)
    except BadInputError:
        return None
    if file is None or file.reader.name in _DECODED_HERE or not file.may_hold(MeshGrid, BasinGrid):
        return None
    return file


def _describe_by_reader(file: KnownFile, member: Member) -> list[dict[str, Any]]:
    """Describe each grid that the door reads from a file. A file that turns out to have none is shown as a table."""
    descriptions = []
    for grid in door.read(file, member.data):
        if isinstance(grid, MeshGrid):
            fields = [_describe_layer(layer) for layer in grid.layers]
        elif isinstance(grid, BasinGrid):
            fields = _describe_basin_index(grid.index)["fields"]
        else:
            continue
        product = grid.name.product
        if file.reader.is_for_replay_only:
            use = _("only senjo replay uses it, as {product} ({title})", product=product.key, title=product.title)
        else:
            use = _("senjo uses it as {product} ({title})", product=product.key, title=product.title)
        descriptions.append(
            {
                "file": Path(member.path).name,
                "product": product.key,
                "use": use,
                "base_time": iso(grid.name.base_time),
                "status": "test" if grid.is_test else "live",
                "fields": fields,
            }
        )
    return descriptions or [_describe_table(member)]


def _describe_layer(layer: Layer) -> dict[str, Any]:
    """Describe one layer of a grid as a field. Only GRIB2 gives a field a parameter and a surface."""
    return {
        "valid_time": iso(layer.valid_time),
        "parameter": "",
        "surface": "",
        "rows": layer.window.rows,
        "cols": layer.window.cols,
        **_statistics_of_runs(layer.decode()),
    }


def _describe_grid_file(name: str, data: bytes) -> dict[str, Any]:
    """Describe a file of GRIB2, BUFR or open rain: its product, its fields and what senjo would use it for.

    GRIB2 and BUFR are told apart by their content, so such a file is described even under a name that senjo rejects.
    """
    open_rain = open_rain_product(name)
    if open_rain:
        content = _describe_open_rain(open_rain, data)
        return {"file": name, "product": open_rain.product.key, "use": _how_senjo_uses(name, data), **content}
    content = _describe_basin_index(read_basin_index(data)) if data.startswith(b"BUFR") else _describe_grib2(data)
    # JMA's names are `Z__C_<sender>_<time>_<product>_<format>.bin`.
    jma_name = re.fullmatch(r"Z__C_[A-Z]{4}_\d{14}_(?P<product>.+)_(?:grib2|bufr4)\.bin", name)
    product = jma_name["product"] if jma_name else _("unknown")
    return {"file": name, "product": product, "use": _how_senjo_uses(name, data), **content}


def _how_senjo_uses(name: str, data: bytes) -> str:
    """Read a file as the stack would, and say whether senjo uses it, ignores it or would reject it."""
    try:
        file = door.identify(name)
        inputs = door.read(file, data) if file and file.may_hold(MeshGrid, BasinGrid) else []
    except BadInputError as error:
        return _("senjo would reject it: {why}", why=error.cause)
    for content in inputs:
        if isinstance(content, MeshGrid | BasinGrid):
            return _(
                "senjo uses it as {product} ({title})",
                product=content.name.product.key,
                title=content.name.product.title,
            )
    return _("senjo does not use this product")


def _describe_open_rain(name: GridName, data: bytes) -> dict[str, Any]:
    """Describe a file of open rain as if it were GRIB2, with a field on the 5 km mesh for each hour."""
    fields = []
    for layer in open_rain_grid(name, data).layers:
        runs = layer.decode()
        valid = runs.levels > 0  # Level 0 means that the value is missing.
        # The runs count 1 km cells, and thirty of those make a 5 km cell.
        cells_5km = runs.lengths[valid] / (BLOCK_ROWS * BLOCK_COLS)
        fields.append(
            {
                "valid_time": iso(layer.valid_time),
                "parameter": "mm",
                "surface": "",
                "rows": ROWS_5KM,
                "cols": COLS_5KM,
                **_statistics(runs.values[valid], counts=cells_5km, total_cells=ROWS_5KM * COLS_5KM),
            }
        )
    return {"base_time": iso(name.base_time), "status": "live", "fields": fields}


def _describe_basin_index(index: BasinIndex) -> dict[str, Any]:
    """Describe a basin index file as if it were GRIB2: each lead is a field with a single column of values."""
    fields = []
    for lead_min, values in index.fields.items():
        known = values[~np.isnan(values)].astype(np.float64).round(1)
        fields.append(
            {
                "valid_time": iso(index.base_time + lead_min * MINUTE),
                "parameter": "13/212",  # The index's BUFR descriptor, 0 13 212.
                "surface": "",
                "rows": values.size,
                "cols": 1,
                **_statistics(known, counts=np.ones(known.size), total_cells=values.size),
            }
        )
    return {"base_time": iso(index.base_time), "status": "live", "fields": fields}


def _describe_grib2(data: bytes) -> dict[str, Any]:
    fields = read_fields(data)
    header = fields[0].header
    return {
        "base_time": iso(header.base_time),
        "status": "test" if header.is_test else "live",
        "fields": [_describe_field(field) for field in fields],
    }


def _describe_field(field: Field) -> dict[str, Any]:
    """Describe one GRIB2 field: its valid time, its parameter, its grid and a summary of its values."""
    header = field.header
    return {
        "valid_time": iso(header.valid_time),
        "parameter": "{}/{}".format(*header.parameter),
        "surface": "/".join(str(part) for part in header.surface if part is not None),
        "rows": header.grid.rows,
        "cols": header.grid.cols,
        **_statistics_of_runs(field.decode()),
    }


def _statistics_of_runs(runs: Runs) -> dict[str, Any]:
    """Return the `_statistics` of a field's cells, from its runs."""
    valid = runs.levels > 0  # Level 0 means that the value is missing.
    return _statistics(runs.values[valid], counts=runs.lengths[valid], total_cells=int(runs.lengths.sum()))


def _statistics(values: Floats, counts: NDArray[Any], total_cells: int) -> dict[str, Any]:
    """Return a field's number of missing cells, and the minimum, maximum and mean of the others (None if none).

    `values` are the known values, and `counts` says how many cells have each. `total_cells` includes the missing ones.
    """
    return {
        "missing": total_cells - round(float(counts.sum())),
        "min": float(values.min()) if values.size else None,
        "max": float(values.max()) if values.size else None,
        "mean": float(np.average(values, weights=counts)) if values.size else None,
    }
