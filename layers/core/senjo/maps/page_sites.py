"""What the situation page shows of the user's sites, beyond their levels in `state.json`."""

from enum import StrEnum

from pydantic import SkipValidation

from senjo.conditions import Operator
from senjo.maps.page_time import Time
from senjo.record import Record
from senjo.sites.findings import Doubt


class SiteUnknown(StrEnum):
    """Why a site is not judged in full."""

    NOT_JUDGED_LATELY = "not_judged_lately"
    """No fresh cycle has it."""
    NO_DATA = "no_data"
    """Missing readings could hide a higher level."""
    NO_RULES = "no_rules"
    NO_SHAPE = "no_shape"
    """A rule needs JMA's grids, and the site has no shape."""
    NO_GAUGES = "no_gauges"
    """A rule needs gauges, and the site lists none."""
    NO_READINGS = "no_readings"
    """It lists a gauge of the user's own that no table has given yet."""
    NOT_ISSUED = "not_issued"
    """A rule is met, but no level is in force: it has just been withdrawn, or could not be issued."""
    REMOVED = "removed"
    """It is no longer among the sites, but its level stays until it is withdrawn."""


class SiteElement(Record):
    """What a chart or a rule is about. The page's script names it."""

    name: str
    """As in a rule, such as `rain_24h`."""
    hours: int
    """For a sum of rain, and otherwise 0."""
    half_life_h: float
    """For effective rain, and otherwise 0."""
    is_mean: bool
    unit: str


class SiteThreshold(Record):
    """A line across a chart: the value that one of a site's rules asks for."""

    level: int
    label: str
    operator: Operator
    value: float
    is_alone: bool
    """Whether crossing it is enough. Otherwise its rule has further conditions."""


class SiteChart(Record):
    """A site's highest value of one element, past and forecast. None is unknown."""

    element: SiteElement
    thresholds: list[SiteThreshold]
    """The lowest level first."""
    past: SkipValidation[list[float | None]]
    """One for each of `PageSites.past_times`, as that cycle's report has it."""
    at_least: SkipValidation[list[int]]
    """The positions in `past` whose values lack some readings. The true ones may be higher, so a fall is no fall."""
    ahead: SkipValidation[list[float | None]]
    """One for each of `PageSites.ahead_times`, if JMA's forecast rain fell. It is empty without a forecast."""


class SiteExpected(Record):
    """A higher level than is in force, which the forecast rain would bring."""

    level: int
    label: str
    at: Time


class PageSite(Record):
    """One of the user's sites."""

    name: str
    group: str
    towns: tuple[str, ...]
    """The codes of its municipalities, the main one first."""
    centre: tuple[float, float] | None
    """The longitude and latitude for its mark. None if it has only the user's own gauges."""
    is_centre_rough: bool
    """It has no shape, so its mark is in the middle of its station's municipality."""
    runs: SkipValidation[list[tuple[int, int]]]
    """Its 1 km cells, as the first cell and the length of each run along a row. Left out where there is no room."""
    level: int | None
    """As in `state.json`: 0 is known to meet no rule, and None is unknown."""
    label: str | None
    since: Time | None
    is_unconfirmed: bool
    """Its level stays in force though readings are missing, and those at hand do not reach it."""
    needs_withdrawal: bool
    """Only a person can end its level."""
    expected: list[SiteExpected]
    """The soonest first."""
    unknown: SiteUnknown | None
    """A site with a level may have this too."""
    unknown_since: Time | None
    lacks: list[SiteElement]
    """For `SiteUnknown.NO_DATA`, what is missing."""
    doubts: list[Doubt]
    charts: list[SiteChart]
    """The one that is nearest to its thresholds, or furthest over them, comes first."""


class PageSites(Record):
    """All the sites, the most urgent first. `PageSites()` is that of a feed without any."""

    past_times: list[Time] = []
    """The sites' cycles of the last 3 hours, oldest first. They are 10 minutes apart, or 30 with many sites."""
    ahead_times: list[Time] = []
    """One, two and three hours after the newest, if it had a forecast."""
    sites: list[PageSite] = []
