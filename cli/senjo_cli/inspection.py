"""`senjo inspect`: what a run-length GRIB2 file, or a basin index file, holds."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich import box
from rich.table import Table

from senjo.decoding.archive import unpack
from senjo.decoding.bufr import read_basin_index
from senjo.decoding.grib2 import Field, read_fields
from senjo.errors import BadInputError
from senjo.grid.mesh import Floats
from senjo.inputs.mesh_file import open_mesh_file
from senjo.inputs.names import identify
from senjo.products import GridName
from senjo.store.grids import pack_basin
from senjo.times import MINUTE, iso
from senjo_cli.feed import read_upload
from senjo_cli.terminal import out, plain, say


def describe_upload(path: Path) -> list[dict[str, Any]]:
    """One description for a file, gzipped or not, and one for each file in a tar."""
    descriptions, where = [], str(path)
    try:
        for where, data in unpack(str(path), read_upload(path)):
            descriptions.append(_describe(Path(where).name, data))
    except BadInputError as error:
        raise error.about(where) from error
    return descriptions


def _describe_basin(name: str, data: bytes) -> dict[str, Any]:
    index, fields = read_basin_index(data), []
    for lead, values in index.fields.items():
        valid = values[~np.isnan(values)].astype(np.float64).round(1)
        what = {"valid_time": iso(index.base_time + lead * MINUTE), "parameter": "13/212", "surface": ""}
        fields.append(what | {"rows": values.size, "cols": 1} | _figures(valid, np.ones(valid.size), values.size))
    return {
        "file": name,
        **dict(_use(name, data)),
        "base_time": iso(index.base_time),
        "status": "live",
        "fields": fields,
    }


def _describe(name: str, data: bytes) -> dict[str, Any]:
    if data.startswith(b"BUFR"):
        return _describe_basin(name, data)
    fields = read_fields(data)
    header = fields[0].header
    return {
        "file": name,
        **dict(_use(name, data)),
        "base_time": iso(header.base_time),
        "status": "test" if header.is_test else "live",
        "fields": [_describe_field(field) for field in fields],
    }


def show(description: dict[str, Any]) -> None:
    say(description["file"], "bold")
    say(f"Product:   {description['product']}")
    say(f"Use:       {description['use']}")
    say(f"Base time: {description['base_time']} ({description['status']})")
    for cols, rows in dict.fromkeys((field["cols"], field["rows"]) for field in description["fields"]):
        say(f"Grid:      {cols:,} columns × {rows:,} rows")
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column in ("#", "Valid (UTC)", "Param.", "Surface", "Missing", "Min", "Max", "Mean"):
        table.add_column(column, justify="right", no_wrap=True)
    for number, field in enumerate(description["fields"], 1):
        figures = (plain("–" if field[key] is None else f"{field[key]:.5g}") for key in ("min", "max", "mean"))
        when = field["valid_time"][:16].replace("T", " ")
        table.add_row(str(number), when, field["parameter"], field["surface"], f"{field['missing']:,}", *figures)
    out.print(table)


def _use(name: str, data: bytes) -> Iterator[tuple[str, str]]:
    """The product, by the name, and what the stack would do with the file."""
    middle = re.fullmatch(r"Z__C_[A-Z]{4}_\d{14}_(.+)_(?:grib2|bufr4)\.bin", name)
    yield "product", middle[1] if middle else "unknown"
    try:
        if isinstance(known := identify(name), GridName):
            (pack_basin if known.part else open_mesh_file)(known, data)
            yield "use", f"senjo uses it as {known.product.key} ({known.product.title})"
        else:
            yield "use", "senjo does not use this product"
    except BadInputError as error:
        yield "use", f"senjo would reject it: {error.cause}"


def _describe_field(field: Field) -> dict[str, Any]:
    header, runs = field.header, field.decode()
    valid = runs.levels > 0
    return {
        "valid_time": iso(header.valid_time),
        "parameter": "{}/{}".format(*header.parameter),
        "surface": "/".join(str(part) for part in header.surface if part is not None),
        "rows": header.grid.rows,
        "cols": header.grid.cols,
        **_figures(runs.values[valid], runs.lengths[valid], int(runs.lengths.sum())),
    }


def _figures(values: Floats, counts: NDArray[Any], total: int) -> dict[str, Any]:
    return {
        "missing": total - int(counts.sum()),
        "min": float(values.min()) if values.size else None,
        "max": float(values.max()) if values.size else None,
        "mean": float(np.average(values, weights=counts)) if values.size else None,
    }
