"""Which products a stack counts on, and when each one's next file is due. All of this is ours."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import get_args

from senjo import products
from senjo.monitor.trouble import FORGOTTEN_AFTER
from senjo.products import AMEDAS, PRODUCTS, Product
from senjo.reports.cycle_report import CycleReport
from senjo.rhythm import Rhythm
from senjo.settings import Expected, Settings
from senjo.store.grid_listing import RISK_PRODUCTS, GridListing
from senjo.times import CYCLE, MINUTE

SOURCES: dict[str, tuple[Product, ...]] = {
    products.RAIN.key: (*products.RAIN_ANALYSES, *products.RAIN_FORECASTS, *products.RISKS),
    products.SURFACE.key: products.SURFACES,
    products.BASIN.key: products.BASINS,
    products.SOIL.key: products.SOILS,
    AMEDAS: (),
}
"""The products without which some job can't be judged, each with the others whose arrival shows that it is in use."""

_ALSO_SATISFIED_BY = {choices[0].key: choices for choices in RISK_PRODUCTS.values()}
_ANALYSIS_OF = {
    products.RAIN_FORECAST.key: products.RAIN.key,
    products.REGULAR_RAIN_FORECAST.key: products.REGULAR_RAIN.key,
}
_AMEDAS_DELAY = 10 * MINUTE


def base_times(listing: GridListing, reports: Iterable[CycleReport]) -> dict[str, set[datetime]]:
    """Return the base times at hand of each product that has any. Only the reports know of AMeDAS's maps."""
    found = {}
    for key, product in PRODUCTS.items():
        found[key] = {grid.base_time for grid in listing.of(_ALSO_SATISFIED_BY.get(key, [product]))}
    used = (each for report in reports for assessment in report.warnings.values() for each in assessment.inputs.used)
    found[AMEDAS] = {each.base_time for each in used if each.product == AMEDAS and each.base_time}
    return {key: times for key, times in found.items() if times}


@dataclass(frozen=True)
class Feeds:
    """What has come of each product, beside what the settings expect."""

    rhythms: Mapping[str, Rhythm]
    settings: Settings

    def seeing(self, times_by_product: Mapping[str, set[datetime]], now: datetime) -> "Feeds":
        """Return the feeds with these base times added, and without the products that stopped long ago."""
        rhythms = {key: rhythm for key, rhythm in self.rhythms.items() if now - rhythm.newest < FORGOTTEN_AFTER}
        for key, times in times_by_product.items():
            rhythms[key] = rhythms.get(key, Rhythm(recent=())).seeing(times)
        return Feeds(rhythms, self.settings)

    @property
    def sources_in_use(self) -> list[str]:
        """The sources of which a live file has come, or that the user's own `watchdog.expected` names."""
        known = {*self.rhythms, *(self.settings.watchdog.expected or ())}
        return [key for key, group in SOURCES.items() if key in known or any(each.key in known for each in group)]

    @property
    def watched(self) -> list[str]:
        """The products whose absence the operators are told of."""
        keys = [self.stand_in_for(source) for source in self.sources_in_use]
        if self.settings.watchdog.expected is not None:
            have_come = [key for key in keys if key in self.rhythms]
            return list(dict.fromkeys([*self.settings.watchdog.expected, *have_come]))
        if products.RAIN.key in self.sources_in_use:
            keys.append(self.stand_in_for(products.RAIN_FORECAST.key))
            if self.settings.rainband.require_risk:
                keys += [*_ALSO_SATISFIED_BY, products.SOIL.key]
        return list(dict.fromkeys([*keys, *(key for key in get_args(Expected) if key in self.rhythms)]))

    def stand_in_for(self, key: str) -> str:
        """Return the regular rain product in a feed that has only that one, and otherwise this product."""
        regular = f"regular_{key}"
        return regular if key not in self.rhythms and regular in self.rhythms else key

    def newest(self, key: str) -> datetime | None:
        return self.rhythms[key].newest if key in self.rhythms else None

    def interval(self, key: str) -> timedelta:
        """Return how often a product should come. A forecast of rain is due with each of its analyses."""
        known = [self.rhythms[each].interval for each in (key, _ANALYSIS_OF.get(key, key)) if each in self.rhythms]
        if known:
            return min(known)
        return PRODUCTS[key].interval_min * MINUTE if key in PRODUCTS else CYCLE

    def next_is_due(self, key: str, started_at: datetime) -> datetime:
        """Return when a product's next file usually arrives. One that has never come is counted from `started_at`."""
        if key == AMEDAS:
            delay = _AMEDAS_DELAY
        else:
            delay = max(product.delay for product in _ALSO_SATISFIED_BY.get(key, [PRODUCTS[key]]))
        return (self.newest(key) or started_at) + self.interval(key) + delay

    def overdue(self, started_at: datetime, now: datetime) -> list[str]:
        """Return the watched products whose next file is past its usual arrival and its grace."""
        grace = self.settings.watchdog.overdue_min * MINUTE
        return [key for key in self.watched if now > self.next_is_due(key, started_at) + grace]
