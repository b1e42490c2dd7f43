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
_BLACK = 4.0

File = tuple[str, bytes]


@dataclass(frozen=True, eq=False)
class BandStorm:
    base_time: datetime
    is_test: bool
    mm_an_hour: float
    window: Window
    bands: NDArray[np.bool_]
    at_risk: NDArray[np.bool_]
    """One cell in each subdivision, so that a band names none of the neighbours that it also covers."""

    @classmethod
    def over(cls, subdivisions: Iterable[str], base_time: datetime, *, is_test: bool, mm_an_hour: float = 60) -> Self:
        land = [built_in_map().cells_of(code) for code in subdivisions]
        rows, cols = np.divmod([cells[cells.size // 2] for cells in land], COLS)
        tops, lefts = rows - rows % BLOCK_ROWS, cols - cols % BLOCK_COLS - _HALF_LENGTH_COLS
        length = 2 * _HALF_LENGTH_COLS + BLOCK_COLS
        window = Window(int(tops.min()), int(lefts.min()), int(np.ptp(tops)) + BLOCK_ROWS, int(np.ptp(lefts)) + length)
        bands, at_risk = np.zeros((2, window.rows, window.cols), bool)
        for top, left in zip(tops - window.row, lefts - window.col, strict=True):
            bands[top : top + BLOCK_ROWS, left : left + length] = True
        at_risk[rows - window.row, cols - window.col] = True
        return cls(base_time, is_test, mm_an_hour, window, bands, at_risk)

    def approaching(self) -> list[File]:
        """Dry so far, with heavy rain forecast."""
        forecast = self._file(RAIN_FORECAST, 0, dict.fromkeys((1, 2, 3), np.where(self.bands, self.mm_an_hour, 0.0)))
        return [*self._analyses(0.0), forecast, self._file(COMBINED, 0, {0: np.where(self.at_risk, _BLACK, 0.0)})]

    def arrived(self) -> list[File]:
        """Corrections to the analyses: it has rained as hard for three hours."""
        return self._analyses(self.mm_an_hour)

    def _analyses(self, mm: float) -> list[File]:
        return [self._file(RAIN, hours_ago, {0: np.where(self.bands, mm, 0.0)}) for hours_ago in (2, 1, 0)]

    def _file(self, product: Product, hours_ago: int, hours: dict[int, NDArray[np.float64]]) -> File:
        time = self.base_time - hours_ago * HOUR
        return product.file_name(time), write_product(product, time, self.window, hours, is_test=self.is_test)
