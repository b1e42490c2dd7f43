"""The land that JMA's grids normally cover."""

import numpy as np

from senjo.grid.area_map import built_in_map
from senjo.grid.cover import usually_has_index
from support.holes import real_values


def test_the_built_in_cover_is_that_of_the_real_files(reference):
    land = built_in_map().cells
    has_value = np.ones(land.size, bool)
    for part in ("20170807*Psw*", "20210813*Psw*", "20230602*Psw*", "20180706*ANAL"):
        has_value &= ~np.isnan(real_values(reference, part, cells=land))
    assert (usually_has_index(land) == has_value).all()
