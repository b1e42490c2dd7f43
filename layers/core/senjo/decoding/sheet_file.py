"""A workbook's sheet as a file of its own. A workbook opens like an archive: `基準.xlsx/奈良.csv` is its sheet 奈良.

So each sheet is stored or rejected by itself, under a path that names it, and no reader of tables need know of Excel.
"""

import json
import re
from typing import NamedTuple

from senjo.errors import BadInputError
from senjo.language import Language, _, bilingual

WORKBOOK_ENDING = r"\.xls[xm]"
IF_ONLY_NOTES = _("If the sheet is only notes, put # before its name")

_SHEET_PATH = re.compile(rf"(?i)(?P<path>(?:.*/)?(?P<workbook>[^/]+){WORKBOOK_ENDING})/(?P<sheet>[^/]+)\.csv")
# No text starts with a zero byte.
_REFUSAL_MARK = b"\0refused sheet\0"
# After the mark come the cause and the remedy, in each of these languages in turn.
_LANGUAGES = (Language.ENGLISH, Language.JAPANESE)


class SheetName(NamedTuple):
    """Which sheet a file is."""

    workbook: str
    """The workbook's file name, without its ending."""
    sheet: str
    workbook_path: str


def sheet_path(workbook_path: str, sheet: str) -> str:
    """Make up the path under which a sheet is treated as a CSV file: `基準.xlsx/奈良.csv` for the sheet 奈良."""
    # Excel allows no slash in a sheet's name, but other programs may.
    return f"{workbook_path}/{sheet.replace('/', '／')}.csv"


def sheet_named(path: str) -> SheetName | None:
    """Split a sheet's path, such as `基準.xlsx/奈良.csv`, into workbook and sheet. Return None for any other path."""
    found = _SHEET_PATH.fullmatch(path)
    return SheetName(found["workbook"], found["sheet"], found["path"]) if found else None


def refused_sheet(error: BadInputError) -> bytes:
    """Encode an error as bytes, to serve as the content of a sheet that can't be used, such as a hidden one.

    `require_usable` raises the error when that sheet is read. So only that sheet is rejected, and not its workbook.
    """
    texts = []
    for language in _LANGUAGES:
        texts += [error.cause.in_language(language), error.remedy.in_language(language)]
    return _REFUSAL_MARK + json.dumps(texts).encode()


def require_usable(data: bytes) -> None:
    """Refuse a sheet that was found to be unusable when its workbook was opened. Any other data passes.

    Such a sheet's content is not a table but an error, encoded by `refused_sheet`. That error is raised here.
    """
    if not data.startswith(_REFUSAL_MARK):
        return
    try:
        cause, remedy, japanese_cause, japanese_remedy = map(str, json.loads(data.removeprefix(_REFUSAL_MARK)))
    except (ValueError, TypeError, RecursionError) as error:
        raise BadInputError(_("this is not a sheet"), _("Upload the workbook itself")) from error
    raise BadInputError(bilingual(cause, japanese_cause), bilingual(remedy, japanese_remedy))
