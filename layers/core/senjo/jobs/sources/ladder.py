"""What the rain and landslide warnings both read: their threshold tables, and the indices at those tables' cells.

A "ladder" is such a family's levels 2 to 5, whose thresholds come from the tables.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Self

from senjo.grid.areas import built_in_areas
from senjo.grid.thresholds import Thresholds
from senjo.hazards.evidence import Finding, SoilModel
from senjo.hazards.index import cells_of
from senjo.hazards.settings import FORECAST_MIN
from senjo.jobs.events import Cycle
from senjo.jobs.sources.indices import IndexReader
from senjo.jobs.table import job_named
from senjo.products import BASIN, FLAT, Product
from senjo.reports.assessment import Assessment, areas_not_judged
from senjo.reports.inputs_used import Input, Inputs
from senjo.store.bucket import Bucket
from senjo.store.grid_listing import GridListing
from senjo.store.tables.keys import TableRef
from senjo.store.tables.standing_tables import list_tables
from senjo.store.tables.threshold_files import read_tables
from senjo.times import MINUTE


@dataclass(frozen=True)
class ThresholdInputs:
    """The threshold tables and the indices from which one cycle's rain or landslide warnings are judged."""

    needed: Sequence[str]
    """The numbers of the tables without which some level is not judged."""
    tables: dict[TableRef, Thresholds]
    indices: IndexReader

    @classmethod
    def read(cls, cycle: Cycle, work: Bucket) -> Self:
        """Read the threshold tables of the cycle's job from the work bucket, and list the grids that could still count.

        The grids themselves are read later, through `indices`.
        """
        # A job's triggers say what it reads: `tables` has the tables' numbers, and `cycles_of` its main products.
        triggers = job_named(cycle.job).triggers
        # A forecast from further back than this has no value left for the cycle.
        since = cycle.base_time - FORECAST_MIN * MINUTE
        # The basin index comes as many files, so they are included only for a job that reads it.
        reads_basin = BASIN in triggers.cycles_of
        listing = GridListing.read(work, cycle.scope, since, with_basin=reads_basin)
        in_force = list_tables(work, cycle.scope, triggers.tables)
        tables = dict(zip(in_force, read_tables(work, in_force), strict=True))
        indices = IndexReader(work, listing.until(cycle.base_time), cycle.base_time, cells_of(tables.values()))
        # `FLAT` stands for JMA's older soil tables, which only fill in for the numbered ones, and so are not needed.
        needed = [number for number in triggers.tables if number != FLAT]
        return cls(needed, tables, indices)

    @property
    def by_number(self) -> dict[str, dict[str, Thresholds]]:
        """The threshold tables, grouped by JMA's number for them, such as `1_1` for 別紙1-1.

        Each of JMA's offices makes its own table of each number, so a number has several:
        `{"1_1": {the file's key in the bucket: the table, ...}, ...}`.
        """
        by_number: dict[str, dict[str, Thresholds]] = defaultdict(dict)
        for reference, table in self.tables.items():
            by_number[reference.name.number][reference.key] = table
        return by_number

    def assessment(
        self,
        findings: dict[str, Finding],
        now: datetime,
        analyses: Sequence[Product],
        soil_model: SoilModel | None = None,
    ) -> Assessment:
        """Return the findings as an assessment, which adds what was read for them and what was lacking.

        `analyses` are the products that were judged, such as the surface and basin indices. The slowest of them says
        how often a new assessment can be expected. `soil_model` is given if the soil water index was modelled from
        rain.
        """
        if self.indices.is_early:
            # This cycle's forecast is still on its way, and may yet meet a criterion. Each finding says so.
            findings = {area: finding.model_copy(update={"is_early": True}) for area, finding in findings.items()}
        land = built_in_areas()
        towns_with_thresholds = frozenset(town for table in self.tables.values() for town in table.areas)
        return Assessment(
            judged_at=now,
            inputs=self._inputs(),
            not_judged=areas_not_judged(findings, land),
            areas_with_criteria=_largest_areas_of(towns_with_thresholds),
            lacks_tables=self._lacking_by_region(),
            soil_model=soil_model,
            interval_min=max(map(self.indices.interval, analyses)) // MINUTE,
            awaits_input=self.indices.awaits_analysis,
            areas=findings,
        )

    def _inputs(self) -> Inputs:
        """List the grids and tables that were read, and those that were wanted and absent."""
        used = [grid.as_input() for grid in self.indices.used]
        used += [Input.of_table(reference.name) for reference in self.tables]
        at_hand = {reference.name.number for reference in self.tables}
        absent = [Input(product=f"table_{number}") for number in self.needed if number not in at_hand]
        # `dict.fromkeys` drops repeats and keeps the order.
        return Inputs(used=tuple(dict.fromkeys(used)), missing=tuple(dict.fromkeys(self.indices.missing + absent)))

    def _lacking_by_region(self) -> dict[str, tuple[str, ...]]:
        """Return the numbers of the needed tables that each region lacks, such as {"400000": ("1_3", "1_4")}.

        `1_3` is JMA's 別紙1-3. A region that has every table, or no table at all, is left out.
        """
        # A file's name gives the JMA office that made it, and only its rows show which regions it is for. But 1_3 and
        # 1_4, which list the cells and rivers that level 4 applies to, may rightly have no rows. So a region counts as
        # having all of an office's tables if any one of them has rows for it.
        numbers_by_office = defaultdict(set)
        for reference in self.tables:
            numbers_by_office[reference.name.office].add(reference.name.number)

        numbers_by_region: dict[str, set[str]] = defaultdict(set)
        for reference, table in self.tables.items():
            for region in {built_in_areas().region_of_municipality(area) for area in table.areas}:
                numbers_by_region[region] |= numbers_by_office[reference.name.office]

        lacking = {}
        for region, at_hand in sorted(numbers_by_region.items()):
            lacks = tuple(number for number in self.needed if number not in at_hand)
            if lacks:
                lacking[region] = lacks
        return lacking


# The tables seldom change from one cycle to the next.
@lru_cache(maxsize=4)
def _largest_areas_of(municipalities: frozenset[str]) -> tuple[str, ...]:
    """Return the codes of the largest areas that together hold just these municipalities.

    This keeps the report short: a region, subdivision or group whose municipalities are all there takes one code.
    """
    land = built_in_areas()
    # Only `all_but` merges municipalities into larger areas, and it is given those to leave out.
    the_rest_of_japan = land.outside(municipalities)
    return land.all_but(the_rest_of_japan)
