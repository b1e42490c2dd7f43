"""Reads an uploaded criteria file as a standing table. `criteria_file` reads the rules themselves."""

from senjo.decoding.delimited import decode_text, is_test_data
from senjo.inputs.criteria_file import read_criteria
from senjo.inputs.table_title import read_update_date
from senjo.inputs.typed import ReferenceKind, ReferenceTable


def read_criteria_file(_stem: str, data: bytes) -> ReferenceTable:
    """Read a region's criteria, with the test mark and the 更新日 that its comments may hold.

    Every reader is given the file's name without its ending (`_stem`), but this file names its region itself.
    """
    criteria = read_criteria(data)
    text = decode_text(data)
    return ReferenceTable(
        kind=ReferenceKind.CRITERIA,
        content=criteria,
        title=criteria.region,
        is_test=is_test_data(text),
        updated_on=read_update_date(text),
    )
