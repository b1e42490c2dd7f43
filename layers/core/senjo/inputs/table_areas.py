"""Finds the municipality that each row of a threshold table means."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from senjo.decoding.delimited import NamedColumn
from senjo.errors import BadInputError
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel, built_in_areas, parts_of, with_cities_split
from senjo.grid.seas import is_sea
from senjo.grid.spellings import areas_spelled
from senjo.grid.thresholds import Thresholds
from senjo.language import _


class MeshRow(NamedTuple):
    """One row of a threshold table: its line, its area as it is written, and its cell."""

    line: int
    area: str
    cell: int


def municipalities_by_code(rows: Sequence[MeshRow], column: NamedColumn) -> list[int]:
    """Return the JMA code, as a number, of each row's municipality, where the rows give their areas as codes.

    A row may have JMA's code or 総務省's, with or without the leading zero. `column` is the heading of the codes, for
    the error.
    """

    def candidates(text: str) -> Sequence[str]:
        """Return the municipalities on land that a written code may mean. A split city gives all its parts."""
        return with_cities_split(_municipalities_spelled(text)) if text.isdecimal() else ()

    return _municipality_of_each_row(rows, column, candidates)


def municipalities_by_name(rows: Sequence[MeshRow], column: NamedColumn) -> list[int]:
    """Return the JMA code, as a number, of each row's municipality, where the rows give their areas as names.

    Names repeat across Japan, so only the prefecture in which most of the rows' meshes lie is searched. If no mesh is
    on land, all Japan is. `column` is the heading of the names, for the error.
    """
    prefecture = _main_prefecture(rows)

    def named(text: str) -> list[str]:
        """Return the prefecture's municipalities and split cities that have this name."""
        return [code for code in _municipalities_spelled(text) if code.startswith(prefecture)]

    with_own_rows = set()  # The municipalities that some row gives by their own name, such as 郡山市湖南.
    for text in {row.area for row in rows}:
        codes = named(text)
        if not _has_split_city(codes):
            with_own_rows.update(codes)

    def candidates(text: str) -> Sequence[str]:
        """Return the municipalities that a name may mean.

        A table may give a split city's plain name for the rest of the city: where some rows say 郡山市湖南, those that
        say 郡山市 mean its other parts. If every part has rows under its own name, the plain name may mean any of them.
        """
        codes = named(text)
        if not _has_split_city(codes):
            return codes
        parts = with_cities_split(codes)
        other_parts = [part for part in parts if part not in with_own_rows]
        return other_parts if other_parts else parts

    return _municipality_of_each_row(rows, column, candidates)


def _has_split_city(codes: list[str]) -> bool:
    """Say whether any of these codes is that of a whole city which JMA warns of in parts."""
    split_cities = built_in_areas().cities
    return any(code in split_cities for code in codes)


def _municipalities_spelled(text: str) -> list[str]:
    """List the codes of the municipalities and split cities on land that a name or code could be."""
    areas = areas_spelled(text)
    return [area.code for area in areas if area.level is AreaLevel.MUNICIPALITY and not is_sea(area.code)]


def _main_prefecture(rows: Sequence[MeshRow]) -> str:
    """Return the two-digit code of the prefecture in which most rows' meshes lie. It is empty if none is on land."""
    # A municipality's code has seven digits, and the first two are its prefecture.
    rows_by_prefecture = Counter(f"{code:07d}"[:2] for code in _municipalities_under(rows) if code)
    if not rows_by_prefecture:
        return ""
    [(prefecture, _row_count)] = rows_by_prefecture.most_common(1)
    return prefecture


def with_rows_for_city_parts(table: Thresholds) -> Thresholds:
    """Return a stored threshold table with each row of a split city given to the part that is nearest its mesh.

    A table that was stored before the city was split still has the whole city's code, but warnings are for the parts.
    """
    split_cities_in_table = table.areas & built_in_areas().cities.keys()
    if not split_cities_in_table:
        return table
    municipalities = table.municipalities.copy()
    # A span is the slice of the table's rows that belong to one municipality.
    for code, span in table.spans:
        if code in built_in_areas().cities:
            # The line and the column serve only in an error, and none can arise, since a split city has parts.
            rows = [MeshRow(line=0, area=code, cell=cell) for cell in table.cells[span].tolist()]
            municipalities[span] = _municipality_of_each_row(rows, column=NamedColumn(0, ""), candidates=parts_of)
    # Sort again by municipality, then cell, then river: `lexsort` goes by its last key first.
    order = np.lexsort((table.rivers, table.cells, municipalities))
    return Thresholds(municipalities[order], table.cells[order], table.rivers[order], table.tenths.take(order, axis=1))


def _municipality_of_each_row(
    rows: Sequence[MeshRow], column: NamedColumn, candidates: Callable[[str], Sequence[str]]
) -> list[int]:
    """Return the code of each row's municipality, as a number.

    `candidates` gives the codes that a row's area may mean, such as all the parts of a split city. Of several, the one
    under the row's mesh is taken, or else the nearest. `column` is that of the areas, for the error.
    """
    # Many rows have the same area, so each is looked up only once.
    find = cache(lambda text: [int(code) for code in candidates(text)])
    chosen = []
    for row, under_mesh in zip(rows, _municipalities_under(rows), strict=True):
        found = find(row.area)
        if not found:
            remedy = _("Mend it. If boundaries have changed, see `senjo areas build`")
            raise BadInputError(
                _("{where}: {area!r} is not a known municipality", where=column.cell(row.line), area=row.area), remedy
            )
        if under_mesh in found:
            chosen.append(under_mesh)
        elif len(found) == 1:
            chosen.append(found[0])
        else:
            chosen.append(built_in_map().nearest(found, row.cell))
    return chosen


def _municipalities_under(rows: Sequence[MeshRow]) -> list[int]:
    """Return the code, as a number, of the municipality in which each row's mesh lies, or 0 where there is no land."""
    cells = np.array([row.cell for row in rows], np.int64)
    return list(built_in_map().municipalities_at(cells).tolist())
