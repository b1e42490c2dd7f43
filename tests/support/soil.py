"""The landslide risk and soil index that criterion 4 reads."""

from senjo import products
from support.scenes import (
    T,
    field,
    grid_file,
    risk,
)


def soil(index, base_time=T):
    return grid_file(products.SOIL, base_time, {0: field(index)})


PURPLE_LANDSLIDE = risk(3, product=products.LANDSLIDE)
