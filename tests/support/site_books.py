"""Sites, rules and books, made in few words."""

import json

import numpy as np

from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import centres
from senjo.sites.book import make_book
from senjo.sites.elements import Source
from senjo.sites.places import CellPlace, Shape, ShapeKind, Site
from support.door import read_file

RULES_HEADER = "site,level,label,when,break,release,source"
DRY_3H = "rain_1h <= 2 mm for 3 h"
_SOME_TOWN = 4022100


def rules_csv(*rows):
    """Return a table of rules. Each row may stop after any column."""
    filled = [row + "," * (RULES_HEADER.count(",") - row.count(",")) for row in rows]
    return "\n".join([RULES_HEADER, *filled, ""])


def rows_of(text):
    """Read a table of rules, given with its header."""
    return read_file("rules.csv", text.encode()).content.rows


def rule_of(when, rain_break="", release="", level=4, label="通行止め", source=Source.GRID):
    [row] = rows_of(rules_csv(f"A,{level},{label},{when},{rain_break},{release}"))
    return row.from_source(row.source or source)


def site_on(name, cells=(), gauges=(), group=""):
    """Make a site on any cells, even at sea. A gauge of five digits is an AMeDAS station."""
    ascending = np.array(sorted(cells), np.int64)
    towns = [f"{town or _SOME_TOWN:07d}" for town in built_in_map().municipalities_at(ascending)]
    positions = zip(towns, *centres(ascending), strict=True)
    places = [CellPlace(town, round(lat, 3), round(lon, 3), None) for town, lat, lon in positions]
    return Site(
        name=name,
        group=group,
        shape=Shape(kind=ShapeKind.AREA, cells=ascending.tolist(), places=places) if places else None,
        stations=[gauge for gauge in gauges if gauge.isdecimal()],
        own_gauges=[gauge for gauge in gauges if not gauge.isdecimal()],
        towns=list(dict.fromkeys(towns)),
    )


def book_of(rules, *sites):
    """Make the book of a table of rules, given with its header, and some sites."""
    return make_book(sites, rows_of(rules))


def feature(name, kind="Point", coordinates=(135.32, 34.82), **properties):
    geometry = {"type": kind, "coordinates": coordinates} if kind else None
    return {"type": "Feature", "properties": {"name": name, **properties}, "geometry": geometry}


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features}, ensure_ascii=False).encode()


def box(west, south, east, north):
    """Return the ring of a rectangle."""
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]
