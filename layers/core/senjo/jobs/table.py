"""The table of jobs. It is plain data, so every step and command can read it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto

from senjo.hazards.kinds import WEATHER_FAMILIES, Family
from senjo.hazards.record_rain import RECORD_RAIN
from senjo.products import (
    BASINS,
    FLAT,
    OPEN_RAINS,
    RAIN_ANALYSES,
    RAIN_FORECASTS,
    RISKS,
    SOIL,
    SOILS,
    SURFACES,
    Product,
)
from senjo.rainband.evidence import RainbandKind
from senjo.sites.findings import SITE, SITE_FORECAST
from senjo.times import HOUR

RAINBAND = "rainband"
SITES = "sites"
WEATHER = "weather"
RAIN_LOOK_BACK = 3 * HOUR
"""How far back a rainband's cycle reads: its earliest hour of rain, and the oldest risk or soil that settings allow."""


class Route(Enum):
    """The steps that judge a job's cycle."""

    ASSESS = auto()
    ACCUMULATE_AND_DETECT = auto()
    """These two are the rainband's own. Its verdicts travel in the event, and it has products beside its report."""


@dataclass(frozen=True, kw_only=True)
class Triggers:
    """What sets a job off. It must name all that the judge reads, so that the order of files is no matter."""

    cycles_of: tuple[Product, ...] = ()
    """The job has a cycle at each base time of these grids."""
    cycles_of_when_modelled: tuple[Product, ...] = ()
    """With the setting `warnings.model_soil`, it has a cycle at each base time of these too."""
    also_reads: tuple[Product, ...] = ()
    """These grids have a cycle judged again, and make none."""
    tables: tuple[str, ...] = ()
    """The numbers of the threshold tables that it reads."""
    reads_earlier_files: bool = True
    """A cycle draws on files from before its base time."""
    revises_for: timedelta = timedelta()
    """A late file has the cycles of this long after it judged again, even those that are too old to alert."""
    on_gauges: bool = False
    """It also has a cycle at the time of each AMeDAS map."""
    on_weather: bool = False
    """It has a cycle whenever weather arrives, and every 10 minutes for as long as any is stored."""
    on_sites: bool = False
    """It has a cycle whenever something arrives that the user's sites read, and every 10 minutes while there are any.

    Their rules say which of `also_reads` and of the gauges that is.
    """


@dataclass(frozen=True, kw_only=True)
class Job:
    """One judgement that senjo makes in each of its cycles."""

    name: str
    """Its judge is the module of this name in `senjo.jobs.judges`."""
    triggers: Triggers
    kinds: tuple[str, ...]
    """What its judge finds. Each is a key of the cycle report, and `senjo withdraw` takes it."""
    message_kinds: tuple[str, ...] = ()
    """The values of its messages' `kind`, if they are not simply its `kinds`."""
    issuer: str
    """The module in `senjo.jobs.issuers` that issues and withdraws its kinds."""
    priority: int = 3
    """Of the cycles that one upload sets off, those with the lowest number go first."""
    route: Route = Route.ASSESS
    alerts_for: timedelta = timedelta()
    """Its cycles can alert for at least this long, even if the age limit is shorter."""
    retracts: bool = False
    """Its issuer also gets the cycles that are too old to alert, since a corrected file may disprove a bulletin."""

    def oldest_to_alert(self, age_limit: datetime, now: datetime) -> datetime:
        """Return the earliest base time at which this job can still alert.

        `age_limit` is the earliest that the settings allow. A job with a longer `alerts_for` reaches further back.
        """
        return min(age_limit, now - self.alerts_for)


JOBS = (
    Job(
        name=RAINBAND,
        triggers=Triggers(
            # An open forecast makes a cycle too, since JMA may have stopped listing the analysis of its base time.
            cycles_of=RAIN_ANALYSES + OPEN_RAINS,
            also_reads=RAIN_FORECASTS + RISKS + SOILS,
            tables=("2_1",),
            revises_for=RAIN_LOOK_BACK,
        ),
        kinds=tuple(RainbandKind),
        issuer="rainband",
        priority=1,
        route=Route.ACCUMULATE_AND_DETECT,
        retracts=True,
    ),
    Job(
        name=SITES,
        triggers=Triggers(also_reads=(*RAIN_ANALYSES, *RAIN_FORECASTS, *OPEN_RAINS, *RISKS, SOIL), on_sites=True),
        kinds=(SITE,),
        message_kinds=(SITE, SITE_FORECAST),
        issuer="sites",
        priority=2,
        # A level outlasts its rain, often by a release of 3 hours. So a reading that is this late still matters (ours).
        alerts_for=3 * HOUR,
    ),
    Job(
        name=RECORD_RAIN,
        triggers=Triggers(cycles_of=RAIN_ANALYSES, reads_earlier_files=False, on_gauges=True),
        kinds=(RECORD_RAIN,),
        issuer="record_rain",
        retracts=True,
    ),
    Job(
        name=Family.RAIN,
        triggers=Triggers(cycles_of=SURFACES + BASINS, also_reads=RAIN_FORECASTS, tables=("1_1", "1_2", "1_3", "1_4")),
        kinds=(Family.RAIN,),
        issuer="warnings",
    ),
    Job(
        name=Family.LANDSLIDE,
        triggers=Triggers(
            cycles_of=SOILS,
            cycles_of_when_modelled=RAIN_ANALYSES,
            also_reads=RAIN_ANALYSES + RAIN_FORECASTS,
            tables=("2_1", "2_2", "2_3", FLAT),
        ),
        kinds=(Family.LANDSLIDE,),
        issuer="warnings",
    ),
    Job(
        name=WEATHER,
        triggers=Triggers(on_weather=True),
        kinds=WEATHER_FAMILIES,
        message_kinds=tuple(dict.fromkeys(family.message_kind for family in WEATHER_FAMILIES)),
        issuer="warnings",
    ),
)

MESSAGE_KINDS = tuple(kind for job in JOBS for kind in job.message_kinds or job.kinds)
"""Every `kind` of bulletin that a subscriber can ask for."""


def job_named(name: str) -> Job:
    """Find a job by its name."""
    return {job.name: job for job in JOBS}[name]


def job_of_kind(kind: str) -> Job:
    """Find the job that has this among its `kinds` or `message_kinds`. For `wind_warning`, it is the weather."""
    job_by_kind = {each: job for job in JOBS for each in job.kinds + job.message_kinds}
    return job_by_kind[kind]
