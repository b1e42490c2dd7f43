"""The part of a cycle report that says what a family of warnings, record rain or the sites found and decided."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Annotated, Self

from pydantic import AfterValidator, Field

from senjo.grid.areas import Areas
from senjo.grid.seas import area_table_for, is_sea
from senjo.hazards.coverage import Source
from senjo.hazards.evidence import Finding, ReportedSource, SoilModel, TownDecision
from senjo.hazards.inheritance import inherit_findings
from senjo.hazards.kinds import KINDS
from senjo.hazards.weather.criteria import Rule
from senjo.record import Record
from senjo.reports.inputs_used import Inputs
from senjo.sites.abridging import abridged as abridged_sites
from senjo.sites.findings import SiteDecision, SiteFindings

_NO_MARINE_WARNING = "海上警報なし"

Decisions = Sequence[TownDecision] | Mapping[str, SiteDecision]
"""What Issue has done in each of JMA's areas, or at each of the user's sites by name."""


class Assessment(Record):
    """One cycle of one family of warnings, of record rain, or of the user's sites."""

    judged_at: datetime
    inputs: Inputs
    checksums: dict[str, str] = {}
    """For record rain: the checksums of its analysis, its gauges and its thresholds."""
    not_judged: tuple[str, ...]
    """The largest areas in which no municipality has both thresholds and data."""
    areas_with_criteria: tuple[str, ...] = ()
    """The areas in which every municipality has a rule, or a row of a table."""
    rules: dict[str, tuple[Rule, ...]] | None = None
    """For the weather, until Issue has decided: the family's rules by region, and under NATIONWIDE."""
    lacks_tables: dict[str, tuple[str, ...]] = {}
    """By region, the tables without which some levels are not judged."""
    lacks_sources: tuple[ReportedSource, ...] = ()
    """The sources that have no value in any municipality. `abridged` names them here, once for all."""
    soil_model: SoilModel | None = None
    """Present if the soil water index was modelled from rain."""
    interval_min: int = 10
    """How often the feed of its index has a cycle."""
    awaits_input: bool = False
    """An analysis that usually comes is not yet overdue, and the municipalities that need it are not yet judged."""
    areas: Annotated[dict[str, Finding], AfterValidator(inherit_findings)]
    """The finding of each municipality or sea area, by its code."""
    decisions: tuple[TownDecision, ...] | None = None
    """None until Issue has succeeded."""
    sea_areas: dict[str, str] = {}
    """For a marine family: the name of what is in force in each sea area that is judged or has a warning."""
    sites: SiteFindings | None = Field(default=None, exclude_if=lambda sites: sites is None)
    """For the user's sites, which are none of JMA's areas: what was found and decided of them."""

    @classmethod
    def of_sites(cls, sites: SiteFindings, inputs: Inputs, judged_at: datetime) -> Self:
        """Make the assessment of the user's sites. `judged_at` is when its inputs were listed."""
        return cls(judged_at=judged_at, inputs=inputs, not_judged=(), areas={}, sites=sites)

    def with_decisions(self, decisions: Decisions) -> Self:
        """Return a copy that says what the Issue step did in each place, such as raising or lifting a warning.

        The weather's `rules` were there only for that step, and are dropped. So are the findings of calm sites'
        rules. For a marine family, `sea_areas` gets the name of the warning that is now in force in each sea area.
        """
        # The sites' decisions come as a mapping by site's name, and those of JMA's areas as a sequence.
        if isinstance(decisions, Mapping):
            sites = (self.sites or SiteFindings()).model_copy(update={"decisions": dict(decisions)})
            return self.model_copy(update={"decisions": (), "sites": abridged_sites(sites)})
        # Each area with a finding starts with no warning (None). Its decision, if it has one, says what is in force.
        in_force: dict[str, str | None] = dict.fromkeys(self.areas)
        for decision in decisions:
            in_force[decision.area] = decision.kind
        sea_areas = {}
        for area, kind in in_force.items():
            if is_sea(area):
                sea_areas[area] = KINDS[kind].name if kind else _NO_MARINE_WARNING
        return self.model_copy(update={"decisions": tuple(decisions), "sea_areas": sea_areas, "rules": None})

    @property
    def meeting(self) -> list[str]:
        """The codes of the municipalities or sea areas that meet the criteria of some kind of warning."""
        return [area for area, finding in self.areas.items() if finding.kind]

    def findings_in(self, region: str) -> dict[str, Finding]:
        """Return the findings of one region's municipalities, or of its sea areas, by code."""
        places = area_table_for(region).municipalities_in(region)
        return {place: self.areas[place] for place in places if place in self.areas}

    def judged_in(self, region: str) -> tuple[str, ...]:
        """Return the codes of a region's municipalities that were judged: all but those in a `not_judged` area."""
        areas = area_table_for(region)
        judged = set(areas.municipalities_in(region))
        for code in self.not_judged:
            judged.difference_update(areas.municipalities_in(code))
        return tuple(sorted(judged))

    def abridged(self) -> Self:
        """Return a shorter assessment, which leaves out the municipalities of which there is nothing to say.

        One is kept if it has evidence, or an outcome in `decisions`, such as a warning raised or held. Unless a file is
        awaited, so is one whose data is poor: missing input could hide a warning there, or some source, such as the
        soil index, has values for under half of its table rows. A source that has no value anywhere does not count for
        that, and is named once in `lacks_sources` instead.
        """
        if self.decisions is None:
            # The Issue step has not succeeded. The watchdog will issue from this instead, and needs all of it.
            return self
        with_an_outcome = {decision.area for decision in self.decisions}
        absent_everywhere = self._sources_without_a_value()

        def is_notable(area: str, finding: Finding) -> bool:
            """Say whether a municipality is kept: it has evidence or an outcome, or its data is poor."""
            if finding.evidence or area in with_an_outcome:
                return True
            if self.awaits_input:
                # While a file is awaited most municipalities lack it, and `not_judged` says so in far fewer words.
                return False
            if finding.undecided:  # Missing input could hide a warning.
                return True
            for source, coverage in finding.coverage.items():
                covers_under_half = coverage.known < coverage.rows / 2
                if covers_under_half and source not in absent_everywhere:
                    return True
            return False

        areas = {area: finding for area, finding in self.areas.items() if is_notable(area, finding)}
        return self.model_copy(update={"areas": areas, "lacks_sources": tuple(sorted(absent_everywhere, key=str))})

    def _sources_without_a_value(self) -> set[Source]:
        """Return the sources of data, such as the soil index, that some municipality needs and none has a value of."""
        needed: set[Source] = set()
        with_a_value: set[Source] = set()
        for finding in self.areas.values():
            needed.update(finding.coverage)
            with_a_value.update(source for source, coverage in finding.coverage.items() if coverage.known)
        return needed - with_a_value


def areas_not_judged(findings: Mapping[str, Finding], areas: Areas) -> tuple[str, ...]:
    """Return the codes of the areas in which nothing was judged, naming a whole region or subdivision where it can.

    `findings` are by municipality, and `areas` is the table of the land's areas or the sea's. A municipality was judged
    if its finding meets some kind of warning, or is known to meet none.
    """
    judged = (area for area, finding in findings.items() if finding.kind or not finding.undecided)
    return areas.all_but(judged)
