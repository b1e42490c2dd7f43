"""Which products a stack counts on, and when each one's next file is due. All of this is ours."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import get_args

from senjo import products
from senjo.jobs.sources.risk_inputs import RISK_PRODUCTS
from senjo.products import AMEDAS, PRODUCTS, Product
from senjo.reports.cycle_report import CycleReport
from senjo.rhythm import Rhythm
from senjo.settings import Expected, Settings
from senjo.store.grid_listing import GridListing
from senjo.times import CYCLE, MINUTE

SOURCES: dict[str, tuple[Product, ...]] = {
    products.RAIN.key: (*products.RAIN_ANALYSES, *products.RAIN_FORECASTS, *products.RISKS),
    products.SURFACE.key: products.SURFACES,
    products.BASIN.key: products.BASINS,
    products.SOIL.key: products.SOILS,
    AMEDAS: (),
}
"""The products without which some job can't be judged, each with the others whose arrival shows that it is in use."""

_FORGOTTEN_AFTER = timedelta(days=30)
"""A product that has not come for this long is no longer counted on."""
_ALSO_SATISFIED_BY = {choices[0].key: choices for choices in RISK_PRODUCTS.values()}
"""For each risk product, all the products that give the same risk. Any of them will do."""
_REGULAR = {
    products.RAIN.key: products.REGULAR_RAIN.key,
    products.RAIN_FORECAST.key: products.REGULAR_RAIN_FORECAST.key,
}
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
    found[AMEDAS] = set()
    for report in reports:
        for assessment in report.warnings.values():
            found[AMEDAS].update(
                used.base_time for used in assessment.inputs.used if used.product == AMEDAS and used.base_time
            )
    return {key: times for key, times in found.items() if times}


@dataclass(frozen=True)
class Feeds:
    """What has come of each product, beside what the settings expect."""

    rhythms: Mapping[str, Rhythm]
    settings: Settings

    def seeing(self, times_by_product: Mapping[str, set[datetime]], now: datetime) -> "Feeds":
        """Return the feeds with these base times added, and without the products that stopped long ago."""
        rhythms = {key: rhythm for key, rhythm in self.rhythms.items() if now - rhythm.newest < _FORGOTTEN_AFTER}
        for key, times in times_by_product.items():
            rhythms[key] = rhythms.get(key, Rhythm(recent=())).seeing(times)
        return Feeds(rhythms, self.settings)

    @property
    def sources_in_use(self) -> list[str]:
        """The sources of which a live file has come, or that the user's own `watchdog.expected` names."""
        known = {*self.rhythms, *(self.settings.watchdog.expected or ())}
        in_use = []
        for source, related_products in SOURCES.items():
            if source in known or any(product.key in known for product in related_products):
                in_use.append(source)
        return in_use

    @property
    def watched(self) -> list[str]:
        """The products whose absence the operators are told of, each listed once.

        By default they are the sources in use, what the rainband needs beside its rain, and each product that has come
        and that `watchdog.expected` could name. If that setting is given, they are those that it names, and the sources
        that have come.
        """
        sources = [self.stand_in_for(source) for source in self.sources_in_use]
        expected = self.settings.watchdog.expected
        if expected is None:
            keys = [*sources, *self._needed_beside_rain(), *filter(self.has_come, get_args(Expected))]
        else:
            keys = [*expected, *filter(self.has_come, sources)]
        return list(dict.fromkeys(keys))

    def _needed_beside_rain(self) -> list[str]:
        """Return the other products that the rainband needs, if the feed has rain."""
        if products.RAIN.key not in self.sources_in_use:
            return []
        keys = [self.stand_in_for(products.RAIN_FORECAST.key)]
        if self.settings.rainband.require_risk:
            keys += [*_ALSO_SATISFIED_BY, products.SOIL.key]
        return keys

    def has_come(self, key: str) -> bool:
        """Say whether a live file of this product has come, and is still remembered."""
        return key in self.rhythms

    def stand_in_for(self, key: str) -> str:
        """Return the key of the product to watch in place of this one, which is usually the same key.

        In a feed that has the regular (30-minute) rain and not the fast one, `rain` gives `regular_rain`. The same goes
        for the forecast of rain.
        """
        if key in _REGULAR and self.has_come(_REGULAR[key]) and not self.has_come(key):
            return _REGULAR[key]
        return key

    def newest(self, key: str) -> datetime | None:
        """Return a product's newest base time, or None if it has never come."""
        return self.rhythms[key].newest if self.has_come(key) else None

    def interval(self, key: str) -> timedelta:
        """Return how often a product should come. A forecast of rain is due with each of its analyses."""
        related = [key, _ANALYSIS_OF.get(key, key)]
        seen = [self.rhythms[each].interval for each in related if self.has_come(each)]
        if seen:
            return min(seen)
        return PRODUCTS[key].interval_min * MINUTE if key in PRODUCTS else CYCLE

    def judging_interval(self, source: str) -> timedelta:
        """Return how often a cycle can be judged with a source.

        That is how often the source comes. A cycle of rain also needs a forecast, so the slower of the two counts.
        """
        interval = self.interval(self.stand_in_for(source))
        forecasts = self.rhythms.get(self.stand_in_for(products.RAIN_FORECAST.key))
        if source == products.RAIN.key and forecasts and forecasts.steady_interval:
            return max(interval, forecasts.steady_interval)
        return interval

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
