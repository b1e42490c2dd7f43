"""The part of a cycle report that says what one family of warnings, or record rain, found and decided."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Annotated, Self

from pydantic import AfterValidator

from senjo.grid.areas import Areas
from senjo.grid.seas import areas_with, is_sea
from senjo.hazards import evidence
from senjo.hazards.inheritance import inherit_findings
from senjo.hazards.kinds import KINDS
from senjo.hazards.weather.criteria import Rule
from senjo.record import Record
from senjo.reports.inputs_used import Inputs


class Assessment(Record):
    """One cycle of one family of warnings, or of record rain."""

    judged_at: datetime
    inputs: Inputs
    checksums: dict[str, str] = {}
    """For record rain: of its analysis, its gauges and its thresholds."""
    not_judged: tuple[str, ...]
    """The largest areas in which no municipality has both thresholds and data."""
    areas_with_criteria: tuple[str, ...] = ()
    """The areas in which every municipality has a rule, or a row of a table."""
    rules: dict[str, tuple[Rule, ...]] | None = None
    """For the weather, until Issue has decided: the family's rules by region, and under NATIONWIDE."""
    lacks_tables: dict[str, tuple[str, ...]] = {}
    """By region, the tables without which some levels are not judged."""
    lacks_sources: tuple[str, ...] = ()
    """The sources that have no value in any municipality. `abridged` names them here, once for all."""
    soil_model: evidence.SoilModel | None = None
    """Present if the soil water index was modelled from rain."""
    interval_min: int = 10
    """How often the feed of its index has a cycle."""
    awaits_input: bool = False
    """An analysis that usually comes is not yet overdue, and the municipalities that need it are not yet judged."""
    areas: Annotated[dict[str, evidence.Finding], AfterValidator(inherit_findings)]
    decisions: tuple[evidence.TownDecision, ...] | None = None
    """None until Issue has succeeded."""
    sea_areas: dict[str, str] = {}
    """For a marine family: the name of what is in force in each sea area that is judged or has a warning."""

    def decided(self, decisions: Sequence[evidence.TownDecision]) -> Self:
        kinds = dict.fromkeys(self.areas) | {each.area: each.kind for each in decisions}
        sea_areas = {area: KINDS[kind].name if kind else "海上警報なし" for area, kind in kinds.items() if is_sea(area)}
        return self.model_copy(update={"decisions": tuple(decisions), "sea_areas": sea_areas, "rules": None})

    @property
    def meeting(self) -> list[str]:
        return [area for area, finding in self.areas.items() if finding.kind]

    def findings_in(self, region: str) -> dict[str, evidence.Finding]:
        """Return the findings of one region's municipalities."""
        return {town: self.areas[town] for town in areas_with(region).municipalities_in(region) if town in self.areas}

    def judged_in(self, region: str) -> tuple[str, ...]:
        towns = areas_with(region).municipalities_in
        return tuple(sorted(set(towns(region)).difference(*map(towns, self.not_judged))))

    def abridged(self) -> Self:
        """Without the municipalities that are judged, far from any threshold and mostly covered by what is at hand."""
        if self.decisions is None:
            return self  # The watchdog will decide from this, and needs all that Issue would have had.
        decided = {decision.area for decision in self.decisions}
        sources = {(name, known > 0) for each in self.areas.values() for name, (known, _) in each.coverage.items()}
        lacks = tuple(sorted(name for name, _ in sources if (name, True) not in sources))

        def is_notable(area: str, finding: evidence.Finding) -> bool:
            is_patchy = any(known < rows / 2 for name, (known, rows) in finding.coverage.items() if name not in lacks)
            # While a file is awaited most municipalities lack it, and `not_judged` says so in far fewer words.
            lacks_data = (finding.undecided or is_patchy) and not self.awaits_input
            return bool(finding.evidence) or lacks_data or area in decided

        areas = {area: finding for area, finding in self.areas.items() if is_notable(area, finding)}
        return self.model_copy(update={"areas": areas, "lacks_sources": lacks})


def areas_not_judged(findings: Mapping[str, evidence.Finding], areas: Areas) -> tuple[str, ...]:
    """Return the largest areas in which no municipality either meets a criterion or is known not to."""
    return areas.all_but(area for area, finding in findings.items() if finding.kind or not finding.undecided)
