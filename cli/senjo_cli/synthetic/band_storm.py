"""A made-up rainband over each of any subdivisions, for drills and for tests of a nationwide storm."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np
from numpy.typing import NDArray

from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import BLOCK_COLS, BLOCK_ROWS, COLS, Window
from senjo.products import COMBINED, RAIN, RAIN_FORECAST, Product
from senjo.times import HOUR
from senjo_cli.synthetic.jma_files import write_product

# One 5 km cell wide and 21 long, which is over 550 km² anywhere in Japan.
_HALF_LENGTH_COLS = 10 * BLOCK_COLS
_LENGTH_COLS = 2 * _HALF_LENGTH_COLS + BLOCK_COLS
# The highest level of risk.
_BLACK = 4.0

File = tuple[str, bytes]
"""A file's name and its content."""


@dataclass(frozen=True, eq=False)
class BandStorm:
    """Narrow bands of heavy rain, which meet every criterion of a rainband."""

    base_time: datetime
    is_test: bool
    mm_an_hour: float
    window: Window
    bands: NDArray[np.bool_]
    at_risk: NDArray[np.bool_]
    """One cell in each subdivision, so that a band names none of the neighbours that it also covers."""

    @classmethod
    def over(cls, subdivisions: Iterable[str], base_time: datetime, *, is_test: bool, mm_an_hour: float = 60) -> Self:
        """Make a storm with one band, lying west to east, across the middle of each subdivision."""
        land = [built_in_map().cells_of(code) for code in subdivisions]
        middle_cells = [cells[cells.size // 2] for cells in land]
        rows, cols = np.divmod(middle_cells, COLS)
        # A band is centred on the 5 km cell that holds the middle cell. These are its top row and its left column.
        tops = rows - rows % BLOCK_ROWS
        lefts = cols - cols % BLOCK_COLS - _HALF_LENGTH_COLS
        # This is the smallest rectangle that holds all the bands.
        window = Window(
            row=int(tops.min()),
            col=int(lefts.min()),
            rows=int(tops.max() - tops.min()) + BLOCK_ROWS,
            cols=int(lefts.max() - lefts.min()) + _LENGTH_COLS,
        )
        bands = np.zeros((window.rows, window.cols), bool)
        for top, left in zip(tops - window.row, lefts - window.col, strict=True):
            bands[top : top + BLOCK_ROWS, left : left + _LENGTH_COLS] = True
        at_risk = np.zeros_like(bands)
        at_risk[rows - window.row, cols - window.col] = True
        return cls(base_time, is_test, mm_an_hour, window, bands, at_risk)

    def approaching(self) -> list[File]:
        """Return the files of a storm that is still to come: dry analyses, a forecast of heavy rain, and the risk."""
        heavy_rain = np.where(self.bands, self.mm_an_hour, 0.0)
        forecast = self._file(RAIN_FORECAST, self.base_time, {1: heavy_rain, 2: heavy_rain, 3: heavy_rain})
        risk = self._file(COMBINED, self.base_time, {0: np.where(self.at_risk, _BLACK, 0.0)})
        return [*self._analyses(0.0), forecast, risk]

    def arrived(self) -> list[File]:
        """Return analyses in which the bands have already had heavy rain for three hours.

        They have the same times as the dry analyses of `approaching`, and so replace them as corrections.
        """
        return self._analyses(self.mm_an_hour)

    def _analyses(self, mm: float) -> list[File]:
        """Return the analyses of the three hours up to the base time, each with `mm` of rain in the bands."""
        rain = np.where(self.bands, mm, 0.0)
        return [self._file(RAIN, self.base_time - hours_ago * HOUR, {0: rain}) for hours_ago in (2, 1, 0)]

    def _file(self, product: Product, time: datetime, hours: dict[int, NDArray[np.float64]]) -> File:
        """Write a product's file for the base time `time`. `hours` has its fields, by their lead in hours."""
        return product.file_name(time), write_product(product, time, self.window, hours, is_test=self.is_test)
