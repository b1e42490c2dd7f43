"""GRIB2 headers that claim too much."""

import numpy as np
import pytest

from senjo.decoding.grib2 import read_fields
from senjo.errors import BadInputError
from senjo.grid.runs import Runs
from senjo.maps.grib2_writer import write_message
from support.bad_files import with_wide_header
from support.grib2_fields import HEADER, TABLE, uniform
from support.scenes import T, analysis

NAME, GRID, _ = analysis(T, 30)


def test_headers_past_a_limit_are_refused_before_any_field_is_decoded():
    with pytest.raises(BadInputError, match="200,000,000 cells"):
        read_fields(with_wide_header(GRID))
    assert len(read_fields(write_message([uniform(HEADER)] * 100))) == 100
    with pytest.raises(BadInputError, match="100 fields"):
        read_fields(write_message([uniform(HEADER)] * 101))
    with pytest.raises(BadInputError, match="10,000,000 symbols"):
        read_fields(write_message([(HEADER, Runs(np.array([1]), np.array([120_000]), TABLE))], bits=1) * 90)
