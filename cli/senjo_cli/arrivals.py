"""The `--arrivals` table: the moments at which files are to arrive."""

import re
import unicodedata
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path

from senjo.decoding.archive import unpack
from senjo.decoding.delimited import decode_text, read_table
from senjo.decoding.sheet_file import require_usable
from senjo.errors import BadInputError
from senjo.language import _


def read_arrivals(path: Path) -> dict[str, list[datetime]]:
    """Read a table with the columns `file` and `arrived`, and return each file's moments of arrival in UTC.

    The keys are the texts in the column `file`. A file that is listed twice arrives twice.
    """
    moments_by_file = defaultdict(list)
    try:
        # A workbook gives a table for each sheet.
        for _sheet, data in unpack(path.name, path.read_bytes()):
            require_usable(data)
            table = read_table(decode_text(data), _is_header, _("file and arrived"))
            for line, cells in table.rows:
                row = dict(zip(table.header, cells, strict=False))
                moments_by_file[row["file"].strip()].append(_parse_moment(row["arrived"], line))
    except BadInputError as error:
        raise error.about(str(path)) from error
    return dict(moments_by_file)


def _is_header(cells: list[str]) -> bool:
    return "file" in cells and "arrived" in cells


def _parse_moment(cell: str, line: int) -> datetime:
    """Read a time that has its zone, and return it in UTC. `line` is the cell's line number, for an error."""
    remedy = _("Write ISO 8601 with its zone, such as 2023-07-10T02:26+09:00")
    # NFKC turns full-width digits and signs into plain ones.
    text = unicodedata.normalize("NFKC", cell).strip().upper()
    try:
        moment = datetime.fromisoformat(re.sub(r" ?UTC$", "Z", text))
    except ValueError as error:
        raise BadInputError(_("line {line}: {cell!r} is not a time", line=line, cell=cell), remedy) from error
    if moment.tzinfo is None:
        raise BadInputError(_("line {line}: {cell!r} could be UTC or JST", line=line, cell=cell), remedy)
    return moment.astimezone(UTC)
