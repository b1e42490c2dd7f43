"""What a replay is asked to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from senjo.inputs.cf.options import RainOptions
from senjo.jobs.table import RAINBAND, SITES, job_named
from senjo.jobs.triggers import is_read_by
from senjo.products import RADARS, RAINBAND_ANALYSES, RAINBAND_FORECASTS, GridName
from senjo.settings import Settings
from senjo.times import MINUTE


@dataclass(frozen=True)
class Options:
    """The settings and the options of `senjo replay`."""

    settings: Settings = field(default_factory=Settings)
    jobs: int = 1
    """How many processes judge."""
    products: bool = False
    """Whether to write shapefiles, GeoJSON and maps too."""
    arrivals: Mapping[str, Sequence[datetime]] = field(default_factory=dict)
    """By key or file name, the times at which a file arrives in place of its usual one."""
    since: datetime | None = None
    """The first base time to write."""
    until: datetime | None = None
    """Only base times before this are written."""
    overlap: timedelta = timedelta(hours=72)
    """How long before `since` cycles are judged too, unwritten, so that quiet areas and numbers carry over."""
    rain: RainOptions = field(default_factory=RainOptions)
    """How to read netCDF files."""
    scheduler: str | None = None
    """The address of a Dask scheduler, whose workers then judge in place of `jobs` processes."""
    paths: tuple[Path, ...] = ()
    """The files and folders that the user gave. They are only recorded, so that the replay can be repeated."""

    @property
    def max_age(self) -> timedelta:
        """Return how long after its base time a cycle can still alert."""
        return self.settings.rainband.max_age_min * MINUTE

    @property
    def sites_max_age(self) -> timedelta:
        """Return how long after its base time a cycle of the sites can still alert, which may be longer."""
        return max(self.max_age, job_named(SITES).alerts_for)

    @property
    def judged_from(self) -> datetime | None:
        """Return the first base time to judge, which is `overlap` before `since`."""
        return self.since - self.overlap if self.since else None

    def is_asked_for(self, time: datetime) -> bool:
        """Say whether a time is from `since` on, and before `until`."""
        if self.since and time < self.since:
            return False
        return self.until is None or time < self.until

    def wants(self, name: GridName) -> bool:
        """Say whether the rainband needs a grid.

        It does if it reads the grid's product, and the base time is in the period to judge. That period starts
        `overlap` before `since`. It runs `max_age` past `until`, since a grid that late can still have an earlier cycle
        judged again.
        """
        is_rain = name.product in (*RAINBAND_ANALYSES, *RAINBAND_FORECASTS, *RADARS)
        # The rainband's other inputs serve only its criterion of risk, which the settings may turn off.
        is_read = is_rain or (self.settings.rainband.require_risk and is_read_by(job_named(RAINBAND).triggers, name))
        is_too_early = self.since is not None and name.base_time < self.since - self.overlap
        is_too_late = self.until is not None and name.base_time >= self.until + self.max_age
        return is_read and not (is_too_early or is_too_late)
