"""A small made-up GRIB2 field."""

import numpy as np

from senjo.decoding.grib2 import Header
from senjo.grid.runs import Runs
from senjo_cli.synthetic.jma_files import grid_of
from support.scenes import WINDOW, T

HEADER = Header(T, T, -60, 50008, (1, 200), grid_of(WINDOW))
TABLE = np.array([np.nan, 0, 1, 2])


def uniform(header, level=1):
    return header, Runs(np.array([level]), np.array([header.grid.rows * header.grid.cols]), TABLE)
