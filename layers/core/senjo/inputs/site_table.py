"""Reads a table of sites: `name,lat,lon`, with `group` and `gauges` if it likes. Rows of one name make a line."""

import re

from senjo.decoding.delimited import Table, normalise_figure
from senjo.errors import BadInputError
from senjo.inputs.site_columns import PLACE_COLUMNS, TableRow, refuse_misspelt_headings, rows_by_column
from senjo.inputs.site_drafts import Draft, Drafts
from senjo.inputs.site_shapes import read_corner
from senjo.language import _
from senjo.sites.places import Places

# Degrees never run to thousands, so a comma can only be a decimal one.
_DEGREES = re.compile(r"(?P<number>[+-]?[0-9]{1,12}([.,][0-9]+)?)[°度]?")


def read_places_table(table: Table) -> Places:
    """Read the sites of a table. Columns that senjo does not know are passed over."""
    refuse_misspelt_headings(table.header)
    if "name" not in map(PLACE_COLUMNS.get, table.header):
        raise BadInputError(_("the header has no column name"), _("Add `name` (名称), with each site's name"))
    drafts = Drafts()
    for row in rows_by_column(table, PLACE_COLUMNS):
        with row.blaming("name"):
            draft = drafts.named(row.cells.get("name", ""), row.where())
        with row.blaming("group"):
            draft.join_group(row.cells.get("group", ""))
        with row.blaming("gauges"):
            draft.add_gauges(row.cells.get("gauges", ""))
        _add_corner(draft, row)
    return drafts.to_places()


def _add_corner(draft: Draft, row: TableRow) -> None:
    """Add a row's position, if it has one, as the next corner of its site's line.

    All the rows of a site make one line. If that ends up with only one corner, the site is a point.
    """
    if "lat" not in row.cells and "lon" not in row.cells:
        return
    for column in ("lat", "lon"):
        if column not in row.cells:
            error = BadInputError(
                _("it has only one of lat and lon"), _("Give both, or for a site with gauges neither")
            )
            raise error.about(row.where(column))
    with row.blaming("lat"):
        lat = _read_degrees(row.cells["lat"])
    with row.blaming("lon"):
        lon = _read_degrees(row.cells["lon"])
    with row.blaming("lat", "lon"):
        corner = read_corner(lon, lat)
    if not draft.drawing.lines:
        draft.drawing.lines.append([])
    draft.drawing.lines[0].append(corner)


def _read_degrees(written: str) -> float:
    """Read a latitude or a longitude in decimal degrees."""
    match = _DEGREES.fullmatch(normalise_figure(written))
    if match is None:
        raise BadInputError(
            _("{written!r} is not a number of degrees", written=written),
            _("Write it in decimals, as 34.825 for 34°49′30″"),
        )
    return float(match["number"].replace(",", "."))
