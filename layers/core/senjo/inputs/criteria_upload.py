"""Reads an uploaded criteria file as a standing table. `criteria_file` reads the rules themselves."""

from senjo.decoding.delimited import decode_text, is_test_data
from senjo.inputs.criteria_file import read_criteria
from senjo.inputs.table_title import read_update_date
from senjo.inputs.typed import ReferenceKind, ReferenceTable


def read_criteria_file(_stem: str, data: bytes) -> ReferenceTable:
    """Read an uploaded file of a region's criteria. Its comments may mark it as a test (`#試験`) or give its 更新日.

    Every reader is given the file's name without its ending (`_stem`). It is not needed here, since the region is
    written inside the file.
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
