"""What a file's name says of it. JMA's fast and regular products have the same header, so only the name tells."""

import re
from collections.abc import Callable
from datetime import datetime

from senjo.decoding.sheet_file import SheetName
from senjo.errors import BadInputError
from senjo.inputs.other_files import refuse_by_name
from senjo.inputs.table_title import number_in_name
from senjo.language import _
from senjo.products import (
    BASINS,
    COMBINED,
    FLOOD,
    INUNDATION,
    OPEN_RAINS,
    PRODUCTS,
    RADARS,
    GridName,
    Product,
    TableName,
)
from senjo.times import JST, parse_stamp

Label = GridName | TableName | datetime | str
"""What a name says: which grid or numbered table the file is, or its time of issue. Otherwise it is the name's stem."""

TYPHOON_TELEGRAM = r"(?i).*VPTW6[0-5].*"
RAINBAND_TELEGRAM = r"(?i)(?!.*\.cap\.xml).*VPBS50.*\.xml"
_PRODUCT_NAME = re.compile(r"Z__C_[A-Z]{4}_(?P<stamp>[0-9]{14})_(?P<rest>[A-Z0-9]+_[A-Z0-9]+[_.].+)")
_TABLE_NAME = re.compile(r"(?P<number>1_[1-4]|2_[1-3])_(?P<rest>.+)\.csv", re.IGNORECASE)
_UNNAMED_SHEET = re.compile(r"(sheet|シート) ?[0-9]*", re.IGNORECASE)
_OPEN_RAIN_NAME = re.compile(r"(?P<key>open_rain(?:_forecast)?)_(?P<stamp>[0-9]{14})\.zip")
# A browser numbers a second download.
_AMEDAS_MAP = re.compile(r"(?:map_)?(?P<stamp>[0-9]{14})(?: ?\([0-9]+\)|-[0-9]{1,2})?\.json")
# JMA's other names: its domestic files and XML telegrams.
_OTHER_NAMES = re.compile(r"Z__J_[A-Z]{4}_[0-9]{14}.+|(.*[_-])?(?i:V[A-Z]{3})[0-9]{2}([_-].*)?\.xml")
_NEITHER_ANALYSIS_NOR_FORECAST = re.compile(r"Prr60lv(?!.*_(ANAL|FH[0-9]))")
_BASIN_PART = re.compile(r"_RJsuikei([0-9]{3})_")
_OTHER_ARCHIVES = (".zip", ".xz", ".bz2", ".7z", ".zst", ".lzh")
_SPREADSHEETS = (".xls", ".xlsb", ".xltx", ".ods", ".numbers")

# The risk products' full names are known only at second hand, so their own part of the name is enough.
_RISK_NAME_PARTS = {"Plic": INUNDATION, "Plfc": FLOOD, "Plfdc": COMBINED}
# The years that the shapefile's header can hold.
_YEARS = range(1970, 2156)
_KEEP_THE_NAME = _("Keep JMA's file name")


def file_name_of(path: str) -> str:
    """Return the last part of a key or of a path in an archive."""
    return path.rpartition("/")[2]


def name_as_csv(name: SheetName) -> str:
    """Return the file name by which a workbook's sheet is recognised, such as `2_1_fukuoka.csv`.

    A sheet whose own name says which threshold table it is goes by that alone, whatever the workbook is called. One
    that is still called Sheet1 goes by the workbook's name, and any other by both.
    """
    # The sheet has not been read yet, and may be a landslide table. So a level's name, such as レベル5, counts too.
    if number_in_name(name.sheet, is_landslide=True):
        return f"{name.sheet}.csv"
    if _UNNAMED_SHEET.fullmatch(name.sheet) or name.sheet == name.workbook:
        return f"{name.workbook}.csv"
    return f"{name.workbook}_{name.sheet}.csv"


def recogniser_for(pattern: str) -> Callable[[str], str | None]:
    """Make a function that recognises a file's name by a regular expression, which must match the whole name.

    That function returns the name without its ending, or None. With `bst.*`, it gives `bst2024` for `bst2024.txt`.
    """
    compiled = re.compile(pattern)

    def stem_of(name: str) -> str | None:
        """Return the name without its ending if it matches the pattern, and otherwise None."""
        return name.rpartition(".")[0] if compiled.fullmatch(name) else None

    return stem_of


def numbered_table(name: str) -> TableName | None:
    """Return which of JMA's threshold tables a file's name stands for, or None if it is no such name.

    2_1_fukuoka.csv gives the number `2_1`, which is JMA's 別紙2-1, and the office `fukuoka`.
    """
    match = _TABLE_NAME.fullmatch(name)
    return TableName.of(match["number"], match["rest"]) if match else None


def amedas_map(name: str) -> datetime | None:
    """Return the time, in UTC, of an AMeDAS map with a name such as 20260801120000.json, or None for another name."""
    match = _AMEDAS_MAP.fullmatch(name)
    if not match:
        return None
    # `_time` takes the digits for UTC, but a map's name, unlike a grid's, is in JST. So 9 hours are taken off.
    return _time(match["stamp"]) - JST.utcoffset(None)


def mesh_product(name: str) -> GridName | None:
    """Return the product and base time in a file's name, or None if it is not a GRIB2 product that senjo uses.

    The basin index's products (`BASINS`) come in another format, BUFR, so they are left to `basin_product`.
    """
    grid = _grid_named(name)
    return grid if grid and grid.product not in BASINS else None


def basin_product(name: str) -> GridName | None:
    """Return the product, base time and part of Japan in a file's name, or None if it is not the basin index."""
    grid = _grid_named(name)
    return grid if grid and grid.product in BASINS else None


def radar_product(name: str) -> GridName | None:
    """Return the product and base time in a file's name, or None if it is not one of JMA's radar composites."""
    match = _PRODUCT_NAME.fullmatch(name)
    for product in RADARS:
        # `rest` is all that follows the time in the name.
        if match and match["rest"] == product.middle + product.ending:
            return GridName(product, _time(match["stamp"]))
    return None


def open_rain_product(name: str) -> GridName | None:
    """Return the product and base time in a name such as open_rain_20260701031000.zip, or None for another name."""
    match = _OPEN_RAIN_NAME.fullmatch(name)
    return GridName(PRODUCTS[match["key"]], _time(match["stamp"])) if match else None


def is_jma_name(name: str) -> bool:
    """Say whether a file's name has one of JMA's own forms: that of a product, a threshold table or a telegram."""
    patterns = (_PRODUCT_NAME, _TABLE_NAME, _OTHER_NAMES, TYPHOON_TELEGRAM, RAINBAND_TELEGRAM)
    return any(re.fullmatch(pattern, name) for pattern in patterns)


def refuse_unless_unused_product(name: str) -> None:
    """Refuse a name that no reader has recognised, unless it is plainly that of a JMA product that senjo doesn't use.

    A feed may carry many such products, and they are no fault. Any other unknown name is probably a mistake, of which
    the uploader should be told.
    """
    # JMA's files that start with Z__J_, and the XML telegrams that senjo doesn't read.
    if _OTHER_NAMES.fullmatch(name):
        return
    if name.lower().endswith(".zip"):
        # Any other zip has been opened by now.
        raise BadInputError(_("the name is not quite that of open rain"), _("Keep the name that `senjo fetch` gave it"))
    if name.lower().endswith(_OTHER_ARCHIVES):
        raise BadInputError(_("senjo opens only .zip, .gz, .tar and .tar.gz"), _("Unpack it first"))
    if name.lower().endswith(_SPREADSHEETS):
        raise BadInputError(
            _("of spreadsheets, senjo opens only .xlsx and .xlsm"), _("Save it as an Excel workbook (.xlsx)")
        )
    if not _PRODUCT_NAME.fullmatch(name):
        refuse_by_name(name)
        raise BadInputError(
            _("the name is not that of a JMA product or a table"),
            _(
                "Keep JMA's file name: Z__C_RJTD_<UTC time>_…_grib2.bin (two underscores after Z). Name a table "
                "*.csv or *.xlsx, places *.geojson, and criteria *.toml"
            ),
        )
    # senjo does use hourly rain, so a file of it with a mangled name must not be passed over in silence.
    if _NEITHER_ANALYSIS_NOR_FORECAST.search(name):
        raise BadInputError(_("the name says rain, but neither ANAL nor FH01-06"), _KEEP_THE_NAME)


def _grid_named(name: str) -> GridName | None:
    """Return the product and base time that a file's name gives, or None if it names none of `PRODUCTS`.

    The basin index comes in a file for each part of Japan, so its name also gives that part's three digits.
    """
    match = _PRODUCT_NAME.fullmatch(name)
    # A telegram or an archive such as a .zip may be named like a product. `refuse_unless_unused_product` sees to those.
    if not match or _OTHER_NAMES.fullmatch(name) or name.lower().endswith(_OTHER_ARCHIVES):
        return None
    product = _product_named(match["rest"])
    if product is None:
        return None
    if not name.endswith(product.ending):
        raise BadInputError(_("the name does not end in {ending}", ending=product.ending), _KEEP_THE_NAME)
    part_match = _BASIN_PART.search(name)
    part = part_match[1] if part_match and product in BASINS else ""
    return GridName(product, _time(match["stamp"]), part)


def _product_named(rest: str) -> Product | None:
    """Find the product that a file's name stands for. `rest` is what follows the time, such as `SRF_GPV_Ggis1km_…`."""
    # A file of the basin index names its part of Japan, as in `_RJsuikei123_`. `PRODUCTS` has `{}` for those digits.
    has_part = _BASIN_PART.search(rest) is not None
    rest = _BASIN_PART.sub("_RJsuikei{}_", rest)
    for product in PRODUCTS.values():
        if product in OPEN_RAINS:  # JMA gives those no file name.
            continue
        if product in BASINS and not has_part:
            continue
        # `middle` is the product's name between the time and the ending. Its first two words, such as SRF_GPV, say
        # only which class of product it is, so they are not compared.
        _first_word, _second_word, own_words = product.middle.split("_", maxsplit=2)
        if own_words in rest:
            return product
    # The risk products' full names are uncertain, so for them one word, such as Plic, is enough.
    for word, product in _RISK_NAME_PARTS.items():
        if f"Ggis1km_{word}_" in rest:
            return product
    return None


def _time(stamp: str) -> datetime:
    """Read the 14 digits of a time in a file's name, as UTC."""
    try:
        time = parse_stamp(stamp)
    except ValueError as error:
        raise BadInputError(_("{stamp} in the name is not a time", stamp=stamp), _KEEP_THE_NAME) from error
    if time.year not in _YEARS:
        raise BadInputError(_("the year in the name, {year}, is out of range", year=time.year), _KEEP_THE_NAME)
    return time
