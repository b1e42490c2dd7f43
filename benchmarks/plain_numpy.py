"""senjo's work done in the obvious way with numpy, and a fair way to time the two."""

import statistics
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from timeit import timeit
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from harness import GRIDS, START, real_pair
from senjo import api
from senjo.decoding.grib2 import Field, read_fields
from senjo.rainband.means import Rain
from senjo.rainband.settings import LEADS_MIN
from senjo.rainband.totals import hour_weights, three_hour_total
from senjo.times import CYCLE

RAIN = next(GRIDS.glob("*20210817*lv_ANAL*"))
FORECAST = next(GRIDS.glob("*20210817*lv_FH*"))
CYCLES_A_DAY = 144
_PLAIN_CYCLES = 10


class Seconds(NamedTuple):
    """How long a peer and senjo take for the same work."""

    theirs: float
    ours: float

    @property
    def times_faster(self) -> float:
        """This is how many times faster senjo was."""
        return self.theirs / self.ours


def side_by_side(theirs: Callable[[], object], ours: Callable[[], object], runs: int) -> Seconds:
    """Return the median processor times, after a run to warm up. The two take turns, so a busy machine slows both."""

    def seconds_of(work: Callable[[], object]) -> float:
        return timeit(work, "gc.enable()", time.process_time, number=1)

    turns = [Seconds(seconds_of(theirs), seconds_of(ours)) for _ in range(1 + runs)]
    warm = turns[1:]
    return Seconds(statistics.median(turn.theirs for turn in warm), statistics.median(turn.ours for turn in warm))


def first_field(path: Path) -> Field:
    """Read a file's first field."""
    return read_fields(path.read_bytes())[0]


def plain_means(field: Field) -> Rain:
    """Find the 5 km means in the obvious way: expand the field, and average its blocks."""
    with warnings.catch_warnings(action="ignore"):
        return np.asarray(np.nanmean(field.decode().expand().reshape(560, 6, 512, 5), axis=(1, 3)))


def plain_cycle(earlier: Rain) -> list[int]:
    """Count each valid time's bands in the obvious way. As in a replay, the earlier hours' means are at hand."""
    new = [plain_means(field) for field in (first_field(RAIN), *read_fields(FORECAST.read_bytes())[:3])]
    hours = {end: earlier for lead in LEADS_MIN for end in hour_weights(lead)}
    hours.update(zip((0, 60, 120, 180), new, strict=True))
    return [ndimage.label(three_hour_total(hours, lead) >= 100, np.ones((3, 3)))[1] for lead in LEADS_MIN]


def write_archive(folder: Path, cycles: int) -> Path:
    """Fill a new folder with the real pair of files for each cycle, and return it."""
    folder.mkdir()
    for cycle in range(cycles):
        for name, data in real_pair(START + cycle * CYCLE):
            (folder / name).write_bytes(data)
    return folder


def replayed_cycle(scratch: Path) -> Seconds:
    """Time one cycle of a day's replay, from files to reports, beside the plain cycle, which writes no report."""
    archive = write_archive(scratch / "day", CYCLES_A_DAY)
    earlier = plain_means(first_field(RAIN))
    seconds = side_by_side(
        lambda: [plain_cycle(earlier) for _ in range(_PLAIN_CYCLES)], lambda: api.replay(archive, scratch / "replay"), 5
    )
    return Seconds(seconds.theirs / _PLAIN_CYCLES, seconds.ours / CYCLES_A_DAY)
