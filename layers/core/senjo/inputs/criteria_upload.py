"""Reads a region's uploaded criteria as a standing table. `criteria_file` and `criteria_sheet` read the rules."""

import re
from dataclasses import replace

from senjo.decoding.delimited import decode_text, has_test_mark, is_test_data
from senjo.grid.areas import built_in_areas
from senjo.grid.coast import has_coast
from senjo.hazards.kinds import EMERGENCY_LEVEL, KINDS, Family
from senjo.hazards.weather.criteria import Criteria
from senjo.inputs.criteria_file import built_in_criteria, read_criteria
from senjo.inputs.table_title import read_update_date
from senjo.inputs.typed import ReferenceKind, ReferenceTable

# From the start of a line that gives a key a string in three quotes, to the end of that string.
_MULTI_LINE_STRING = re.compile(r"""^[^#＃\n]*= *("{3}|'{3}).*?\1""", re.MULTILINE | re.DOTALL)


def read_criteria_file(_stem: str, data: bytes) -> ReferenceTable:
    """Read an uploaded TOML file of a region's criteria.

    Every reader is given the file's name without its ending (`_stem`). It is not needed here, since the region is
    written inside the file.
    """
    criteria = read_criteria(data)
    text = decode_text(data)
    # A line within a string is no comment, so it can't mark the file as a test.
    lines = _MULTI_LINE_STRING.sub("=", text).splitlines()
    return criteria_table(criteria, text, is_test=has_test_mark(iter(lines)))


def sheet_table(criteria: Criteria, text: str) -> ReferenceTable:
    """Make a standing table of a sheet's criteria. Its `gaps` tell the uploader what the sheet leaves unjudged."""
    gaps = list(criteria.notes)
    if lacking := kinds_without_rules(criteria):
        gaps.insert(0, f"基準がないので判定しないもの: {'、'.join(lacking)}")
    return replace(criteria_table(criteria, text, is_test=is_test_data(text)), gaps=tuple(gaps))


def criteria_table(criteria: Criteria, text: str, *, is_test: bool) -> ReferenceTable:
    """Make a standing table of criteria. Their file's `text` may give its 更新日."""
    return ReferenceTable(
        kind=ReferenceKind.CRITERIA,
        content=criteria,
        title=criteria.region,
        is_test=is_test,
        updated_on=read_update_date(text),
    )


def kinds_without_rules(criteria: Criteria) -> list[str]:
    """Name the warnings and advisories that would have no rule in a region if these criteria were in force.

    Only kinds that are judged by rules are named. Marine warnings and 特別警報 are left out, and so are waves and
    storm surge in an inland region.
    """
    built_in = built_in_criteria().get(criteria.region)
    in_force = criteria.over(built_in)  # If the upload has no rules at all, the built-in ones still apply.
    given = {rule.kind for rule in in_force.rules}
    kinds = [kind for kind in KINDS.values() if kind.family.is_judged_by_rules and not kind.is_marine]
    if not any(map(has_coast, built_in_areas().municipalities_in(criteria.region))):
        kinds = [kind for kind in kinds if kind.family not in (Family.WAVE, Family.SURGE)]
    return [kind.name for kind in kinds if kind.level < EMERGENCY_LEVEL and kind.key not in given]
