"""Which of JMA's grids give each element of the sites' rules."""

from senjo import products
from senjo.products import Product
from senjo.sites.book import Book
from senjo.sites.elements import FLOOD_RISK, INUNDATION_RISK, LANDSLIDE_RISK, SOIL_INDEX, Source

ANALYSES = products.RAINBAND_ANALYSES
FORECASTS = products.RAINBAND_FORECASTS
"""As for rainbands, the grids of a contract come before open rain."""

INDEX_PRODUCTS: dict[str, tuple[Product, ...]] = {
    SOIL_INDEX.name: (products.SOIL,),
    LANDSLIDE_RISK.name: (products.LANDSLIDE, products.LANDSLIDE_FORECAST),
    FLOOD_RISK.name: (products.FLOOD, products.COMBINED),
    INUNDATION_RISK.name: (products.INUNDATION, products.COMBINED),
}
"""By element, its own product, and the one that serves in a feed without that (ours).

The combined risk is the higher of flood and inundation, so it can only overstate either.
"""


def products_read_by(book: Book) -> set[Product]:
    """Return the products that any rule in the book reads.

    Even a rule on gauges reads the forecast of rain, if it rests on hourly rain, to give advance notice of a level.
    """
    read: set[Product] = set()
    for element in book.elements(Source.GRID):
        if element.is_from_hourly_rain:
            read.update(ANALYSES + FORECASTS)
        else:
            read.update(INDEX_PRODUCTS[element.name])
    if any(element.is_from_hourly_rain for element in book.elements(Source.GAUGE)):
        read.update(FORECASTS)
    return read
