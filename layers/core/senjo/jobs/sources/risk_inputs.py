"""Chooses the stored files that the rainband's criterion 4 draws on in a cycle."""

from datetime import datetime
from typing import Self

from senjo import products
from senjo.products import Product
from senjo.rainband.evidence import Hazard
from senjo.rainband.settings import RainbandSettings
from senjo.record import Record
from senjo.reports.inputs_used import Input
from senjo.store.grid_listing import GridListing, GridRef
from senjo.store.tables.keys import TableRef
from senjo.times import MINUTE

RISK_PRODUCTS: dict[Hazard, tuple[Product, ...]] = {
    "flood": (products.FLOOD, products.COMBINED),
    "inundation": (products.INUNDATION, products.COMBINED),
    "landslide": (products.LANDSLIDE, products.LANDSLIDE_FORECAST),
}
"""By hazard, the products that give its risk. Any of them will do, and if all are missing a report names the first."""


class RiskInputs(Record):
    """The files that criterion 4 draws on in one cycle."""

    risks: dict[Hazard, tuple[GridRef, ...]] = {}
    soil: tuple[tuple[GridRef, GridRef | None], ...] = ()
    """The newest soil analysis and forecast, each with the rain of its own base time."""
    tables: tuple[TableRef, ...] = ()
    """The tables of the soil index's level-5 thresholds (table 2_1)."""
    missing: tuple[Input, ...] = ()
    awaits_risk: bool = False
    """Some kind of risk has no file of the cycle's own base time yet."""
    is_required: bool = True
    """Criterion 4 applies to this cycle. If it does not, no file is chosen."""

    @classmethod
    def choose(
        cls, listing: GridListing, tables: list[TableRef], base_time: datetime, settings: RainbandSettings
    ) -> Self:
        """Choose the risk and soil files that are recent enough, and note which of the cycle's own are missing.

        `listing` says which grids are stored, and `tables` are the soil thresholds in force (table 2_1).
        """
        listing = listing.until(base_time)
        risks = {}
        missing = []
        for hazard, choices in RISK_PRODUCTS.items():
            risks[hazard] = tuple(listing.of(choices, since=base_time - settings.risk_age_min * MINUTE))
            risk_of_this_cycle = listing.first(choices, base_time)
            if risk_of_this_cycle is None:
                missing.append(Input(product=choices[0].key, base_time=base_time))
        # So far `missing` holds only files of risk.
        awaits_risk = bool(missing)

        # The soil index has an analysis and a forecast. Each is paired with the rain from which JMA made it.
        soil = []
        for product, rain_choices in products.RAIN_OF_SOIL.items():
            soil_of_this_cycle = listing.first([product], base_time)
            if soil_of_this_cycle is None:
                missing.append(Input(product=product.key, base_time=base_time))
            recent = listing.of([product], since=base_time - settings.soil_age_min * MINUTE)
            if not recent:
                continue
            newest = recent[-1]
            rain_of_soil = listing.first(rain_choices, newest.base_time)
            soil.append((newest, rain_of_soil))
            if not rain_of_soil:
                missing.append(Input(product=rain_choices[0].key, base_time=newest.base_time))
        if not tables:
            missing.append(Input(product="table_2_1"))
        return cls(risks=risks, soil=tuple(soil), tables=tuple(tables), missing=tuple(missing), awaits_risk=awaits_risk)

    @property
    def grids(self) -> list[GridRef]:
        """Return every grid that was chosen."""
        grids = [grid for of_one_hazard in self.risks.values() for grid in of_one_hazard]
        for soil, rain_of_soil in self.soil:
            grids.append(soil)
            if rain_of_soil:
                grids.append(rain_of_soil)
        return grids

    @property
    def used(self) -> list[Input]:
        """Return the chosen files as a report lists them."""
        return [grid.as_input() for grid in self.grids] + [Input.of_table(table.name) for table in self.tables]
