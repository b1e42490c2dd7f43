"""What a file is, by its name. JMA's fast and regular products have the same header, so only the name tells."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime

from senjo.decoding.archive import is_tar
from senjo.errors import BadInputError
from senjo.products import (
    BASINS,
    COMBINED,
    FLOOD,
    INUNDATION,
    PRODUCTS,
    RADARS,
    GridName,
    Product,
    TableName,
)
from senjo.times import JST, parse_stamp

# The years that the shapefile's header can hold.
_YEARS = range(1970, 2156)
_JMA_NAME = re.compile(r"Z__C_[A-Z]{4}_([0-9]{14})_([A-Z0-9]+_[A-Z0-9]+[_.].+)")
_TABLE_NAME = re.compile(r"(1_[1-4]|2_[1-3])_(.+)\.csv", re.IGNORECASE)
_DOCUMENTS = {
    "typhoon": re.compile(r"(?i).*VPTW6[0-5].*"),
    # A browser numbers a second download.
    "amedas": re.compile(r"(?:map_)?([0-9]{14})(?: ?\([0-9]+\)|-[0-9]{1,2})?\.json"),
    "stations": re.compile(r"amedastable.*\.json"),
    "besttrack": re.compile(r"bst.*\.txt"),
    "criteria": re.compile(r"(?i).+\.toml"),
    "csv": re.compile(r"(?i)(?!Z__).+\.csv"),
}
# JMA's other names: its domestic files and XML telegrams.
_OTHER_NAMES = re.compile(r"Z__J_[A-Z]{4}_[0-9]{14}.+|(.*[_-])?(?i:V[A-Z]{3})[0-9]{2}([_-].*)?\.xml")
_NEITHER_ANALYSIS_NOR_FORECAST = re.compile(r"Prr60lv(?!.*_(ANAL|FH[0-9]))")
_BASIN_PART = re.compile(r"_RJsuikei([0-9]{3})_")

# The risk products' full names are known only at second hand, so their own part of the name is enough.
_RISK_NAME_PARTS = {"Plic": INUNDATION, "Plfc": FLOOD, "Plfdc": COMBINED}


@dataclass(frozen=True)
class DocumentName:
    kind: str
    stem: str
    time: datetime | None = None


Name = GridName | TableName | DocumentName


def is_jma_name(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in (_JMA_NAME, _TABLE_NAME, _OTHER_NAMES, _DOCUMENTS["typhoon"]))


def identify(name: str) -> Name | None:
    """What senjo takes this file for. None is a JMA product that it doesn't use."""
    name = unicodedata.normalize("NFC", name)
    if table := _TABLE_NAME.fullmatch(name):
        return TableName.of(table[1], table[2])
    for kind, pattern in _DOCUMENTS.items():
        if document := pattern.fullmatch(name):
            time = _time(document[1]) - JST.utcoffset(None) if kind == "amedas" else None
            return DocumentName(kind, name.rpartition(".")[0], time)
    if _OTHER_NAMES.fullmatch(name):
        return None
    if name.lower().endswith((".zip", ".xz", ".bz2", ".7z", ".zst", ".lzh")):
        raise BadInputError("senjo opens only .gz, .tar and .tar.gz", "Unpack it first")
    if not (match := _JMA_NAME.fullmatch(name)):
        raise BadInputError(
            "the name is not that of a JMA product or a table",
            "Keep JMA's file name: Z__C_RJTD_<UTC time>_…_grib2.bin (two underscores after Z) or 2_1_<office>.csv",
        )
    part = _BASIN_PART.search(name)
    if not (product := _product_named(match[2])):
        if _NEITHER_ANALYSIS_NOR_FORECAST.search(name):
            raise BadInputError("the name says rain, but neither ANAL nor FH01-06", "Keep JMA's file name")
        return None
    if not name.endswith(product.ending):
        raise BadInputError(f"the name does not end in {product.ending}", "Keep JMA's file name")
    return GridName(product, _time(match[1]), part[1] if part and product in BASINS else "")


def _time(stamp: str) -> datetime:
    try:
        time = parse_stamp(stamp)
    except ValueError as error:
        raise BadInputError(f"{stamp} in the name is not a time", "Keep JMA's file name") from error
    if time.year not in _YEARS:
        raise BadInputError(f"the year in the name, {time.year}, is out of range", "Keep JMA's file name")
    return time


def identify_wrapped(name: str) -> Name | None:
    """The same, for a file that may be gzipped."""
    return identify(re.sub(r"(?i)\.gz$", "", name))


def identify_radar(name: str) -> GridName | None:
    match = _JMA_NAME.fullmatch(re.sub(r"(?i)\.gz$", "", name))
    found = (product for product in RADARS if match and match[2] == product.middle + product.ending)
    return next((GridName(product, _time(match[1])) for product in found if match), None)


def is_skipped(name: str) -> bool:
    """Whether this is a JMA product that senjo doesn't use. A tar may hold anything."""
    try:
        return not is_tar(name) and identify_wrapped(name) is None
    except BadInputError:
        return False


def _product_named(rest: str) -> Product | None:
    has_part, rest = bool(_BASIN_PART.search(rest)), _BASIN_PART.sub("_RJsuikei{}_", rest)
    for product in PRODUCTS.values():
        if product.middle.split("_", 2)[2] in rest and (product not in BASINS or has_part):
            return product
    return next((product for part, product in _RISK_NAME_PARTS.items() if f"Ggis1km_{part}_" in rest), None)
