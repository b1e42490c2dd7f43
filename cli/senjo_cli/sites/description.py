"""Prints a book in words, so that an operator can hold it against their own rule book."""

from collections.abc import Iterator, Sequence

from senjo.grid.mesh import mesh_code
from senjo.grid.place_names import place_name
from senjo.grid.stations import station_towns
from senjo.language import Translatable, _, counted, joined, verbatim
from senjo.sites.book import Book
from senjo.sites.elements import Source
from senjo.sites.places import Shape, ShapeKind, Site
from senjo.sites.rules import Rule
from senjo.sites.words import conditions_ja, lasting_ja, location_ja, release_ja, waiting_en
from senjo_cli.site_names import find_site, names_in
from senjo_cli.terminal import first_few, say

_MOST_LISTED = 6


def say_book(
    book: Book, *, only: str | None = None, list_cells: bool = False, remarks: Sequence[Translatable] = ()
) -> None:
    """Print each site of a book with its rules, then what still waits for another file, `remarks` and the totals.

    With `only`, the name of a site or a group, the other sites are left out. With `list_cells`, each of a site's cells
    gets a line that says where it is.
    """
    sites = list(book.sites.values()) if only is None else _sites_named(only, book)
    for site in sites:
        say(_("{site}, in {group}", site=site.name, group=site.group) if site.group else verbatim(site.name), "bold")
        for line in _place_lines(site, list_cells):
            say(_("  {line}", line=line))
        for rule in book.rules_of(site.name):
            for line in _rule_lines(rule, site):
                say(_("  {line}", line=line))
        say()
    names = {site.name for site in sites}
    for waiting in book.waiting:
        if only is None or waiting.name in names:
            say(waiting_en(waiting), "yellow")
    for remark in remarks:
        say(remark, "yellow")
    totals = [
        counted("{n} site", "{n:,} sites", len(sites)),
        counted("{n} rule", "{n:,} rules", sum(len(book.rules_of(name)) for name in names)),
        counted("{n} cell", "{n:,} cells", len({cell for site in sites for cell in site.cells})),
        counted("{n} gauge", "{n:,} gauges", len({gauge for site in sites for gauge in site.gauges})),
    ]
    say(joined(totals))


def _sites_named(typed: str, book: Book) -> list[Site]:
    """Return the site whose name the user has typed, or all the sites of the group with that name."""
    name = find_site(typed, names_in(book))
    if name in book.groups:
        return [book.sites[member] for member in book.groups[name]]
    return [book.sites[name]]


def _place_lines(site: Site, list_cells: bool) -> Iterator[Translatable]:
    """Yield the lines that describe a site's municipalities, cells and gauges.

    With `list_cells`, each cell also gets a line that says where it is.
    """
    if site.towns:
        yield _("Municipality: {towns}", towns=first_few([place_name(town) for town in site.towns], _MOST_LISTED))
    if site.shape:
        codes = [mesh_code(cell) for cell in site.cells]
        yield _(
            "{shape}, on {cells}: {codes}",
            shape=_drawn_as(site.shape),
            cells=counted("{n} cell", "{n:,} cells", len(codes)),
            codes=first_few(codes, _MOST_LISTED),
        )
        if list_cells:
            locations = {mesh_code(cell): site.shape.location(cell) for cell in site.cells}
            # A line's cells go in order along it. Other cells have no `along_km`, and keep their order.
            for code in sorted(locations, key=lambda code: locations[code].along_km or 0):
                yield _("  {code} {location}", code=code, location=location_ja(locations[code]))
    if site.gauges:
        stations = [
            _("AMeDAS {number} ({town})", number=number, town=place_name(station_towns()[number]))
            for number in site.stations
        ]
        own = [_("{name} (your own)", name=name) for name in site.own_gauges]
        yield _("Gauges: {gauges}", gauges=joined(stations + own))


def _drawn_as(shape: Shape) -> Translatable:
    """Say what a site was drawn as."""
    match shape.kind:
        case ShapeKind.POINT:
            return _("A point") if len(shape.cells) == 1 else _("Points")
        case ShapeKind.LINE:
            return _("A line of {length_km:g} km", length_km=shape.length_km)
        case ShapeKind.AREA:
            return _("An area")


def _rule_lines(rule: Rule, site: Site) -> Iterator[Translatable]:
    """Yield the lines that describe one rule of a site.

    They say what raises its level, what sets its continuous rain back to 0 (if anything), and when the level falls.
    """
    yield _(
        "Level {level}, {label}: {conditions}, {where}",
        level=rule.level,
        label=rule.label,
        conditions=conditions_ja(rule.when),
        where=_where_measured(rule, site),
    )
    if rule.rain_break:
        yield _("  Continuous rain returns to 0 after {rain_break}", rain_break=lasting_ja(rule.rain_break))
    if rule.is_manual:
        yield _("  Stays until someone withdraws it")
    elif rule.release:
        yield _("  Stays until {release}", release=release_ja(rule.release))
    else:
        yield _("  Falls once that has been unmet for warnings.hold_min")


def _where_measured(rule: Rule, site: Site) -> Translatable:
    """Say where a rule's conditions must be met: in the mean over the site's cells or gauges, or at any one of them."""
    is_all_means = all(condition.is_mean for condition in rule.when)
    if rule.source is Source.GRID:
        return _("over its cells") if is_all_means else _("in any one cell")
    if len(site.gauges) == 1:
        return _("at its gauge")
    return _("over its gauges") if is_all_means else _("at any one gauge")
