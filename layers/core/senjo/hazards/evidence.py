"""What the criteria find in a municipality. These records go into the cycle report.

The report spells sources, causes and gauges as phrases. They are written and read here. Elsewhere they are records.
"""

from datetime import datetime, timedelta
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import (
    AfterValidator,
    GetPydanticSchema,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    model_serializer,
)

from senjo.conditions import Operator
from senjo.grounds import ANALYSIS, RainSource
from senjo.hazards.causes import Cause, parse_cause
from senjo.hazards.coverage import Coverage, IndexName, Source, parse_source
from senjo.record import Record

NEAR = 0.8
"""A value that falls short is kept as evidence if it is at least this share of its threshold."""
SPIN_UP = timedelta(days=14)
"""How long the modelled soil water index takes to forget that it started dry, or had a gap."""


class GaugeLabel(NamedTuple):
    """Which AMeDAS gauge measured a record hour."""

    code: str
    name: str

    def __str__(self) -> str:
        """Spell it as reports do: `<code> <name>`."""
        return f"{self.code} {self.name}"


def _read_site(value: Any, info: ValidationInfo) -> Any:
    """Read `Evidence.site`, which says where a value comes from, out of a report.

    A gauge's text, `<code> <name>`, becomes a `GaugeLabel`, since record rain's bulletins need the two apart. Any other
    site is only ever shown, so it stays as text. pydantic gives the evidence's earlier fields in `info.data`.
    """
    if isinstance(value, str) and info.data.get("index") == IndexName.GAUGE:
        code, _, name = value.partition(" ")
        return GaugeLabel(code, name)
    return value


# A nationwide report repeats a few sources and counts many thousands of times, so each record is made only once.
@lru_cache(maxsize=64)
def _read_source(value: Any) -> Any:
    """Turn a report's phrase for the data that a municipality was judged on into a `Source`.

    `basin forecast`, for example, is the forecast of the basin index. What is already a `Source` is left as it is.
    """
    return parse_source(value) if isinstance(value, str) else value


def _read_cause(value: Any) -> Any:
    """Turn a phrase in a finding's `causes` or `decided` back into its record. A record is left as it is.

    For the weather it is a `Cause`: `plain: 05 wind` is the rule that gives kind 05 (暴風警報) from the plain's wind.
    For record rain it is a `RainSource`: `rain` is the analysis, and a gauge is written as its code.
    """
    if not isinstance(value, str):
        return value
    if value == IndexName.RAIN:
        return ANALYSIS
    # Text that is not a cause of the weather can only be a gauge's code.
    return parse_cause(value) or RainSource(gauge=value)


@lru_cache(maxsize=4096)
def _spell(value: Source | Cause | RainSource | GaugeLabel | str) -> str:
    """Return the text under which a report writes a source, a cause or a spot, such as `basin forecast`.

    It is cached because a nationwide report repeats a few of them many thousands of times.
    """
    if isinstance(value, RainSource):
        # A gauge is written as its code, and the analysis as `rain`.
        return value.gauge or IndexName.RAIN.value
    return str(value)


_AS_PHRASE = PlainSerializer(_spell, return_type=str, when_used="json-unless-none")
ReportedSource = Annotated[Source, PlainValidator(_read_source), _AS_PHRASE]
"""A source in a field of the cycle report."""
_AS_PAIR = GetPydanticSchema(lambda _, schema_of: schema_of(tuple[int, int]))
_ReportedCoverage = Annotated[Coverage, _AS_PAIR, AfterValidator(lru_cache(maxsize=8192)(Coverage._make))]
"""A coverage, which the report writes as a pair of counts. Equal pairs are read into one shared `Coverage`."""


class Measurement(Record):
    """One element of the weather at the spot where a rule is met, with what the rule asks of it."""

    element: str
    value: float
    is_lower_bound: bool = False
    """Some of the readings are missing, so the true value may be higher."""
    operator: Operator = Operator.AT_LEAST
    threshold: float | None = None
    """None for the latest reading, which is given only for comparison with a forecast."""
    days: int = 1
    """On how many days running the rule needs it."""
    valid_time: datetime
    is_forecast: bool


class Evidence(Record):
    """One level's criterion in one municipality, where it is met or most nearly met."""

    level: int
    met: bool
    index: str
    """What was compared: an `IndexName`, an element of the weather, or what makes an emergency warning."""
    valid_time: datetime
    value: float
    threshold: float
    onset: datetime | None = None
    """If it is met: the first valid time at which this level is, anywhere in the municipality."""
    analysed_value: float | None = None
    """If an index meets it in a forecast: the same cell's value at the base time."""
    measurements: tuple[Measurement, ...] | None = None
    """If a rule of the weather is met: each of its conditions and then, after a forecast, the latest reading."""
    cells: int | None = None
    """How many of the municipality's cells reach their thresholds."""
    mesh: str | None = None
    """The mesh code of the 1 km cell that the value is from."""
    kind: str | None = None
    """For the weather: the key of the kind of warning that this is evidence for."""
    rule: str | None = None
    """For the weather: the rule's conditions as they were written, joined by `and`."""
    site: Annotated[GaugeLabel | str | None, PlainValidator(_read_site), _AS_PHRASE] = None
    """Where the value comes from: a gauge, a spot of the weather, or a typhoon. It is none of the user's sites."""
    river: str | None = None
    """The river's number, if the table's row is of a river."""
    rain_mm: float | None = None
    """The hour's rain at which a landslide curve was read."""
    surface_value: float | None = None
    """For a compound pair: the surface index. `value` is then the basin index."""
    surface_threshold: float | None = None
    together: int | None = None
    """For level 5: how many cells are joined to this one, itself included."""
    together_needed: int | None = None
    heavy_rain_mm: float | None = None
    """For level 5: this cell's highest forecast hour."""
    heavy_rain_needed_mm: float | None = None
    heavy_rain_time: datetime | None = None
    """When that hour ends."""

    @model_serializer(mode="wrap")
    def _leave_out_what_does_not_apply(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Write the evidence without its fields that are None. `serialize` is pydantic's usual way of writing it."""
        return {key: value for key, value in serialize(self).items() if value is not None}


class Finding(Record):
    """What one family's criteria find in one municipality or sea area, in one cycle."""

    kind: str | None = None
    """The key of the highest kind that is met."""
    until: datetime | None = None
    """The last valid time at which that kind is met."""
    coverage: dict[ReportedSource, _ReportedCoverage] = {}
    causes: tuple[Annotated[Cause, PlainValidator(_read_cause), _AS_PHRASE], ...] = ()
    """For the weather: each cause through which the kind is met."""
    decided: tuple[Annotated[Cause | RainSource, PlainValidator(_read_cause), _AS_PHRASE], ...] = ()
    """Each cause, of any kind, that is known to be met or to be unmet. For record rain, each source with no gap."""
    undecided: bool = False
    """Missing input could hide a kind, or a higher one than is met."""
    is_early: bool = False
    """A forecast of this cycle is still to come, and may yet meet a criterion."""
    evidence: tuple[Evidence, ...] = ()

    @property
    def evidence_met(self) -> list[Evidence]:
        """These are the pieces of evidence that meet their criteria, the highest level first.

        So in a 特別警報 of the weather, the reason for level 5, such as a typhoon, comes before the wind or the waves.
        """
        return [evidence for evidence in self.evidence if evidence.met]

    def with_causes_known(self, *causes: Cause) -> "Finding":
        """Return a copy in which these causes too are decided: known to be met or unmet, with no data missing.

        A warning of the weather can end only when all the causes that raised it are decided.
        """
        return self.model_copy(update={"decided": (*self.decided, *causes)})


class TownDecision(Record):
    """What became of a municipality that meets a criterion or has a warning."""

    area: str
    kind: str | None
    """The key of the kind that is now in force."""
    outcome: Literal["raised", "lowered", "lifted", "continued", "held", "named", "quiet", "too_old", "withdrawn"]
    rule: str
    """The reason for the outcome, in words."""
    until: datetime | None = None
    """When a held warning can be lowered, or a quiet period ends."""


class SoilModel(Record):
    """How far the modelled soil water index can be trusted."""

    started_at: datetime
    gap_min: int = 0
    """The length of the last gap in the rain, which ended by `gap_ended_at`."""
    gap_ended_at: datetime | None = None
    holes: dict[str, datetime] = {}
    """By region, the last hour in the past day for which a rain file lacked some of its wet cells."""
