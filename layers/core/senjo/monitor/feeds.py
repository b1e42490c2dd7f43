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
    products.RAIN.key: (*products.RAINBAND_ANALYSES, *products.RAINBAND_FORECASTS, *products.RISKS),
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
_REGULAR_EDITION_OF = {
    products.RAIN.key: products.REGULAR_RAIN.key,
    products.RAIN_FORECAST.key: products.REGULAR_RAIN_FORECAST.key,
}
_OPEN_RAIN_OF = {
    products.RAIN.key: products.OPEN_RAIN.key,
    products.RAIN_FORECAST.key: products.OPEN_RAIN_FORECAST.key,
}
_ANALYSIS_OF = {
    products.RAIN_FORECAST.key: products.RAIN.key,
    products.REGULAR_RAIN_FORECAST.key: products.REGULAR_RAIN.key,
}
_AMEDAS_DELAY = 10 * MINUTE


def base_times(listing: GridListing, reports: Iterable[CycleReport]) -> dict[str, set[datetime]]:
    """Return the base times that have come of each product, by its key. A product with none is left out.

    Those of grids are in `listing`. AMeDAS's maps are no grids, so their times are taken from the `reports` that used
    them.
    """
    found = {}
    for key, product in PRODUCTS.items():
        # A risk has also come if another product that gives the same risk has.
        choices = _ALSO_SATISFIED_BY.get(key, [product])
        found[key] = {grid.base_time for grid in listing.of(choices)}
    found[AMEDAS] = set()
    for report in reports:
        for assessment in report.warnings.values():
            for used in assessment.inputs.used:
                if used.product == AMEDAS and used.base_time:
                    found[AMEDAS].add(used.base_time)
    return {key: times for key, times in found.items() if times}


@dataclass(frozen=True)
class Feeds:
    """What has come of each product, beside what the settings expect."""

    rhythms: Mapping[str, Rhythm]
    """By product key, the recent base times of each product that has come."""
    settings: Settings

    def with_base_times(self, times_by_product: Mapping[str, set[datetime]], now: datetime) -> "Feeds":
        """Return a copy that has also seen these base times, and has forgotten the products that stopped long ago."""
        rhythms = {key: rhythm for key, rhythm in self.rhythms.items() if now - rhythm.newest < _FORGOTTEN_AFTER}
        for key, times in times_by_product.items():
            rhythms[key] = rhythms.get(key, Rhythm(recent=())).with_base_times(times)
        return Feeds(rhythms, self.settings)

    @property
    def sources_in_use(self) -> list[str]:
        """The keys of the sources that this feed counts on. A source is a product that some job can't do without.

        One is in use if it, or a product that goes with it, has come or is named in the setting `watchdog.expected`. A
        forecast of rain, for example, shows that the rain is in use.
        """
        known = {*self.rhythms, *(self.settings.watchdog.expected or ())}
        in_use = []
        for source, related_products in SOURCES.items():
            if source in known or any(product.key in known for product in related_products):
                in_use.append(source)
        return in_use

    @property
    def watched(self) -> list[str]:
        """The keys of the products whose absence the operators are told of, each listed once."""
        sources = [self.product_to_watch(source) for source in self.sources_in_use]
        expected = self.settings.watchdog.expected
        if expected is None:
            # The user has named none. So watch what the jobs in use need, and expect whatever has come to keep coming.
            watchable = get_args(Expected)  # Every product that `watchdog.expected` accepts.
            have_come = [key for key in watchable if self.has_come(key)]
            keys = [*sources, *self._needed_beside_rain(), *have_come]
        else:
            # Watch what the user has named, and the sources that have come all the same.
            have_come = [key for key in sources if self.has_come(key)]
            keys = [*expected, *have_come]
        return list(dict.fromkeys(keys))  # This drops repeats and keeps the order.

    def _needed_beside_rain(self) -> list[str]:
        """Return the other products that the rainband needs, if the feed has rain."""
        if products.RAIN.key not in self.sources_in_use:
            return []
        keys = [self.product_to_watch(products.RAIN_FORECAST.key)]
        if self._is_risk_required:
            # Criterion 4 needs the flood, inundation and landslide risks, and the soil water index.
            risk_keys = list(_ALSO_SATISFIED_BY)
            keys += [*risk_keys, products.SOIL.key]
        return keys

    @property
    def _is_risk_required(self) -> bool:
        """Whether criterion 4 applies. With open data, that is only once some risk has come."""
        if self.settings.risk_follows_feed:
            return self._has_any_come(products.RISKS)
        return self.settings.rainband.require_risk

    def _has_any_come(self, choices: Iterable[Product]) -> bool:
        """Say whether a live file of any of these products has come, and is still remembered."""
        return any(self.has_come(product.key) for product in choices)

    def has_come(self, key: str) -> bool:
        """Say whether a live file of this product has come, and is still remembered."""
        return key in self.rhythms

    def product_to_watch(self, key: str) -> str:
        """Return the key of the product to watch in place of this one, which is usually the same key.

        In a feed that has the regular (30-minute) rain and not the fast one, `rain` gives `regular_rain`. In one with
        only open rain, it gives `open_rain`. The same goes for the forecast of rain.
        """
        if key in _REGULAR_EDITION_OF and self.has_come(_REGULAR_EDITION_OF[key]) and not self.has_come(key):
            return _REGULAR_EDITION_OF[key]
        has_contract_rain = self._has_any_come(products.RAIN_ANALYSES + products.RAIN_FORECASTS)
        if key in _OPEN_RAIN_OF and self._has_any_come(products.OPEN_RAINS) and not has_contract_rain:
            return _OPEN_RAIN_OF[key]
        return key

    def newest(self, key: str) -> datetime | None:
        """Return a product's newest base time, or None if it has never come."""
        return self.rhythms[key].newest if self.has_come(key) else None

    def interval(self, key: str) -> timedelta:
        """Return how often a product should come: at its rhythm in this feed or, if it has none, as JMA makes it.

        A forecast of rain should come whenever an analysis of rain does. So for a forecast, the analysis's rhythm
        counts if it is the shorter.
        """
        is_open_rain = key in _OPEN_RAIN_OF.values()
        if is_open_rain:
            # Open rain's rhythm can mislead: the past files that JMA lists are 30 minutes apart, but new ones are 10.
            return PRODUCTS[key].interval_min * MINUTE
        keys = [key]
        if key in _ANALYSIS_OF:
            keys.append(_ANALYSIS_OF[key])
        intervals_seen = [self.rhythms[each].interval for each in keys if self.has_come(each)]
        if intervals_seen:
            return min(intervals_seen)
        if key in PRODUCTS:
            return PRODUCTS[key].interval_min * MINUTE
        return CYCLE  # AMeDAS, which is no grid, has a map for every cycle.

    def judging_interval(self, source: str) -> timedelta:
        """Return how often the job that needs this product, such as `rain` or `soil`, can have a cycle judged.

        That is how often the product comes. A cycle of rain also needs a forecast, so the slower of the two counts. The
        forecasts count only when they have a steady interval, which is one that has come twice running.
        """
        interval = self.interval(self.product_to_watch(source))
        forecasts = self.rhythms.get(self.product_to_watch(products.RAIN_FORECAST.key))
        if source == products.RAIN.key and forecasts and forecasts.steady_interval:
            return max(interval, forecasts.steady_interval)
        return interval

    def next_is_due(self, key: str, started_at: datetime) -> datetime:
        """Return when a product's next file should arrive: its next base time, plus JMA's usual delay in sending it.

        For a product that has never come, `started_at` takes the place of the newest base time. Open rain may miss one
        file without fault (`spare_files`), so it is given one more interval.
        """
        newest = self.newest(key) or started_at
        interval = self.interval(key)
        next_base_time = newest + interval
        if key == AMEDAS:
            return next_base_time + _AMEDAS_DELAY
        product = PRODUCTS[key]
        # Any of several products will do for a risk, so wait for the slowest.
        choices = _ALSO_SATISFIED_BY.get(key, [product])
        delay = max(choice.delay for choice in choices)
        return next_base_time + product.spare_files * interval + delay

    def overdue(self, started_at: datetime, now: datetime) -> list[str]:
        """Return the watched products whose next file is more than `watchdog.overdue_min` past its usual arrival.

        For a product that has never come, the wait is counted from `started_at`.
        """
        grace = self.settings.watchdog.overdue_min * MINUTE
        return [key for key in self.watched if now > self.next_is_due(key, started_at) + grace]
