"""Reads a region's uploaded criteria as a standing table. `criteria_file` and `criteria_sheet` read the rules."""

from senjo.decoding.delimited import decode_text, is_test_data
from senjo.hazards.weather.criteria import Criteria
from senjo.inputs.criteria_file import read_criteria
from senjo.inputs.table_title import read_update_date
from senjo.inputs.typed import ReferenceKind, ReferenceTable


def read_criteria_file(_stem: str, data: bytes) -> ReferenceTable:
    """Read an uploaded TOML file of a region's criteria.

    Every reader is given the file's name without its ending (`_stem`). It is not needed here, since the region is
    written inside the file.
    """
    return criteria_table(read_criteria(data), decode_text(data))


def criteria_table(criteria: Criteria, text: str) -> ReferenceTable:
    """Make a standing table of criteria. Their file's `text` may mark it as a test (`#試験`) or give its 更新日."""
    return ReferenceTable(
        kind=ReferenceKind.CRITERIA,
        content=criteria,
        title=criteria.region,
        is_test=is_test_data(text),
        updated_on=read_update_date(text),
    )
