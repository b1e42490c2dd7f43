"""Prints a book in words, so that an operator can hold it against their own rule book."""

from collections.abc import Iterator, Sequence

from senjo.grid.mesh import mesh_code
from senjo.grid.place_names import place_name
from senjo.grid.stations import station_towns
from senjo.sites.book import Book
from senjo.sites.elements import Source
from senjo.sites.places import Shape, ShapeKind, Site
from senjo.sites.rules import Rule
from senjo.sites.words import conditions_ja, lasting_ja, location_ja, release_ja, waiting_en
from senjo_cli.site_names import find_site, names_in
from senjo_cli.terminal import count, say

_MOST_LISTED = 6


def say_book(book: Book, *, only: str | None = None, list_cells: bool = False, remarks: Sequence[str] = ()) -> None:
    """Print each site with its rules, then what waits and any remarks, then the totals.

    `only` is a site or a group to keep to.
    """
    sites = list(book.sites.values()) if only is None else _sites_named(only, book)
    for site in sites:
        say(f"{site.name}, in {site.group}" if site.group else site.name, "bold")
        for line in _place_lines(site, list_cells):
            say(f"  {line}")
        for rule in book.rules_of(site.name):
            for line in _rule_lines(rule, site):
                say(f"  {line}")
        say()
    names = {site.name for site in sites}
    for waiting in book.waiting:
        if only is None or waiting.name in names:
            say(waiting_en(waiting), "yellow")
    for remark in remarks:
        say(remark, "yellow")
    totals = [
        count(len(sites), "site"),
        count(sum(len(book.rules_of(name)) for name in names), "rule"),
        count(len({cell for site in sites for cell in site.cells}), "cell"),
        count(len({gauge for site in sites for gauge in site.gauges}), "gauge"),
    ]
    say(", ".join(totals))


def _sites_named(typed: str, book: Book) -> list[Site]:
    """Return the site of this name, or the sites of this group."""
    name = find_site(typed, names_in(book))
    return [book.sites[each] for each in book.groups.get(name, [name])]


def _place_lines(site: Site, list_cells: bool) -> Iterator[str]:
    """Yield the lines on a site's municipalities, cells and gauges."""
    if site.towns:
        yield f"Municipality: {_some([place_name(town) for town in site.towns])}"
    if site.shape:
        codes = [mesh_code(cell) for cell in site.cells]
        yield f"{_drawn_as(site.shape)}, on {count(len(codes), 'cell')}: {_some(codes)}"
        if list_cells:
            locations = {mesh_code(cell): site.shape.location(cell) for cell in site.cells}
            for code in sorted(locations, key=lambda code: locations[code].along_km or 0):
                yield f"  {code} {location_ja(locations[code])}"
    if site.gauges:
        stations = [f"AMeDAS {number} ({place_name(station_towns()[number])})" for number in site.stations]
        own = [f"{name} (your own)" for name in site.own_gauges]
        yield f"Gauges: {', '.join(stations + own)}"


def _drawn_as(shape: Shape) -> str:
    """Say what a site was drawn as."""
    match shape.kind:
        case ShapeKind.POINT:
            return "A point" if len(shape.cells) == 1 else "Points"
        case ShapeKind.LINE:
            return f"A line of {shape.length_km:g} km"
        case ShapeKind.AREA:
            return "An area"


def _rule_lines(rule: Rule, site: Site) -> Iterator[str]:
    """Yield the lines on one rule: what reaches its level and where, what ends its rain, and what releases it."""
    yield f"Level {rule.level}, {rule.label}: {conditions_ja(rule.when)}, {_where(rule, site)}"
    if rule.rain_break:
        yield f"  Continuous rain returns to 0 after {lasting_ja(rule.rain_break)}"
    if rule.is_manual:
        yield "  Stays until someone withdraws it"
    elif rule.release:
        yield f"  Stays until {release_ja(rule.release)}"
    else:
        yield "  Falls once that has been unmet for warnings.hold_min"


def _where(rule: Rule, site: Site) -> str:
    """Say whose readings a rule is judged on."""
    is_all_means = all(condition.is_mean for condition in rule.when)
    if rule.source is Source.GRID:
        return "over its cells" if is_all_means else "in any one cell"
    if len(site.gauges) == 1:
        return "at its gauge"
    return "over its gauges" if is_all_means else "at any one gauge"


def _some(names: Sequence[str]) -> str:
    """List the first few names, and say how many more there are."""
    listed = ", ".join(names[:_MOST_LISTED])
    return f"{listed} and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else listed
