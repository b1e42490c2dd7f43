"""What a replay is asked to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from senjo.jobs.table import RAINBAND, job_named
from senjo.jobs.triggers import is_read_by
from senjo.products import RADARS, RAIN_ANALYSES, RAIN_FORECASTS, GridName
from senjo.settings import Settings
from senjo.times import MINUTE


@dataclass(frozen=True)
class Options:
    """The settings and the options of `senjo replay`."""

    settings: Settings = field(default_factory=Settings)
    jobs: int = 1
    products: bool = False
    arrivals: Mapping[str, Sequence[datetime]] = field(default_factory=dict)
    since: datetime | None = None
    until: datetime | None = None
    overlap: timedelta = timedelta(hours=72)

    @property
    def max_age(self) -> timedelta:
        """Return how long after its base time a cycle can still alert."""
        return self.settings.rainband.max_age_min * MINUTE

    def wants(self, name: GridName) -> bool:
        """Say whether to read a grid. Those just after `until` still count for the last cycles before it."""
        is_rain = name.product in (*RAIN_ANALYSES, *RAIN_FORECASTS, *RADARS)
        is_read = is_rain or (self.settings.rainband.require_risk and is_read_by(job_named(RAINBAND).triggers, name))
        is_too_early = self.since and name.base_time < self.since - self.overlap
        is_too_late = self.until and name.base_time >= self.until + self.max_age
        return is_read and not (is_too_early or is_too_late)
