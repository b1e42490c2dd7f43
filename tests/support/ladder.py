"""Small made-up tables and indices for the rain and landslide warnings, near Dazaifu."""

import numpy as np

from senjo import products
from senjo.decoding.bufr import BasinIndex
from senjo.grid.rivers import river_keys
from senjo.times import HOUR
from senjo_cli.synthetic.bufr_writer import write_basin_index
from senjo_cli.synthetic.jma_files import write_table
from support.scenes import DAZAIFU, WINDOW, T, bulletins, field, grid_file

TOWN, NEIGHBOUR = "4022100", "4021700"
RIVER = 89_001_001


def cell(row=0, col=0):
    """So many cells south and east of Dazaifu's city hall."""
    return (WINDOW.row + DAZAIFU[0] + row) * 2560 + WINDOW.col + DAZAIFU[1] + col


def table(number, *rows, office="fukuoka"):
    return f"{number}_{office}.csv", write_table(number, rows), T - 3 * HOUR


def flat_curve(threshold):
    return [threshold] * 151


SURFACE_TABLE = table("1_1", (TOWN, cell(), 40, 30, 20, 10), (NEIGHBOUR, cell(5), 80, 70, 60, 50))


def surface(value, base_time=T, product=products.SURFACE, hours=(0,)):
    return grid_file(product, base_time, {hour: field(value) for hour in hours})


def basin(value, base_time=T, product=products.BASIN, part="890", cells=None):
    cells = np.array(cells or [cell()])
    fields = {lead: np.full(cells.size, value, np.float32) for lead in product.leads_min}
    data = write_basin_index(BasinIndex(base_time, river_keys(cells, np.array(RIVER)), fields))
    return product.file_name(base_time, part), data, base_time + product.delay


def changes(stack, kind="rain_warning", topic="BulletinsTopic"):
    """Each telegram's changed municipalities, with their new levels."""
    return [
        {area["code"]: area["level"] for area in each["areas"] if area["status"] != "継続"}
        for each in bulletins(stack, topic)
        if each["kind"] == kind and "xml_key" in each
    ]
