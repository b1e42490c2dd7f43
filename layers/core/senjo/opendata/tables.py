"""JMA's per-mesh threshold tables (別紙1-1 to 2-3) on its site."""

from functools import partial

from senjo.errors import BadInputError
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.inputs import door
from senjo.inputs.typed import ThresholdTable
from senjo.language import Translatable, _, joined
from senjo.opendata.downloads import Download, rows_text
from senjo.opendata.mirror import JMA_SITE
from senjo.opendata.offices import OFFICE_BY_REGION

_NUMBERS = ("1_1", "1_2", "1_3", "1_4", "2_1", "2_2", "2_3")
_NOT_PUBLISHED = {"daitojima": ("2_1", "2_2", "2_3")}
# Public clients have found the tables of 2026 in the second folder too.
_FOLDERS = (f"{JMA_SITE}/jma/kishou/know/kijun", f"{JMA_SITE}/jma/kishou/know/kijun_new")
# One source gives the basin index's table this other name.
_OTHER_NAMES = {"1_2": "level_flood"}


def unpublished_tables(office: str) -> tuple[str, ...]:
    """Return the numbers of the tables that JMA is known not to make for an office: 大東島 has none for landslides."""
    return _NOT_PUBLISHED.get(office, ())


def table_downloads(office: str) -> list[Download]:
    """List the tables of an office, which is the site's name for one or more regions, such as `kushiro`.

    Each is saved under its number, by which the door knows it, whatever JMA calls it.
    """
    downloads = []
    for number in _NUMBERS:
        if number in unpublished_tables(office):
            continue
        name = f"{number}_{office}.csv"
        names_at_jma = [name]
        if number in _OTHER_NAMES:
            names_at_jma.append(f"{_OTHER_NAMES[number]}_{office}.csv")
        urls = tuple(f"{folder}/{office}/{each}" for folder in _FOLDERS for each in names_at_jma)
        # The downloader calls this with the file's bytes, once they have come.
        check = partial(_check_table, name, office)
        downloads.append(Download(name, urls, check))
    return downloads


def _check_table(name: str, office: str, data: bytes) -> Translatable:
    """Read a downloaded table as Ingest would, and describe it: its number of rows, its regions and its date.

    Raise BadInputError if it can't be read, or if all its rows are of other offices' regions.
    """
    file = door.identify(name)
    assert file, "the door knows a numbered table's name"
    [table] = door.read(file, data)
    assert isinstance(table, ThresholdTable), "a numbered table's reader yields nothing else"

    areas = built_in_areas()
    covered = {areas.region_of_municipality(town) for town in table.thresholds.areas}
    own = {region for region, its_office in OFFICE_BY_REGION.items() if its_office == office}
    names = "、".join(areas[AreaLevel.REGION][region].name for region in sorted(covered))
    if covered and covered.isdisjoint(own):
        raise BadInputError(_("its rows are of {names}", names=names), _("Try again later"))

    facts: list[str] = [rows_text(table.thresholds.cells.size)]
    if names:
        facts.append(names)
    if table.updated_on:
        facts.append(f"更新日 {table.updated_on}")
    return joined(facts)
