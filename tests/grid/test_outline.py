"""The outline of a set of cells, beside shapely's union of them."""

from hypothesis import given
from hypothesis import strategies as st
from shapely import MultiPolygon, box, union_all

from senjo.grid.outline import polygons


@given(
    st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1)
    | st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=22)
)
def test_an_outline_is_a_valid_polygon_of_exactly_its_cells(cells):
    parts = [[[(col, -row) for row, col in ring] for ring in part] for part in polygons(cells)]
    outline = MultiPolygon([(part[0], part[1:]) for part in parts])
    assert outline.is_valid
    assert outline.equals(union_all([box(col, -row - 1, col + 1, -row) for row, col in cells]))
    assert all(part.exterior.is_ccw and not any(hole.is_ccw for hole in part.interiors) for part in outline.geoms)
