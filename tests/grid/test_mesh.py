"""The cells of JMA's mesh."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from senjo.grid.mesh import positions_also_in


@given(st.lists(st.integers(0, 20)), st.sets(st.integers(0, 20)))
def test_cells_are_found_among_others_as_the_plain_way_finds_them(cells, others):
    found = positions_also_in(np.array(cells, np.int64), np.array(sorted(others), np.int64))
    assert found.tolist() == [place for place, cell in enumerate(cells) if cell in others]
