"""What a published assessment leaves out."""

import pytest

from senjo.hazards.coverage import IndexName, Source
from senjo.hazards.evidence import Finding
from senjo.reports.assessment import Assessment
from senjo.reports.inputs_used import Inputs
from support.ladder import NEIGHBOUR, TOWN
from support.scenes import T


@pytest.mark.parametrize(
    ("basin", "decisions", "listed", "lacks"),
    [
        ((0, 0), (), [], (Source(IndexName.BASIN),)),
        ((0, 9), (), [TOWN], ()),
        ((4, 5), (), [TOWN], ()),
        ((0, 0), None, [TOWN, NEIGHBOUR], ()),
    ],
)
def test_a_decided_report_lists_local_holes_and_names_a_lacking_source_once(basin, decisions, listed, lacks):
    areas = {
        town: Finding(coverage={"surface": (9, 9), "basin": (known, 9)})
        for town, known in zip((TOWN, NEIGHBOUR), basin, strict=True)
    }
    whole = Assessment(judged_at=T, inputs=Inputs(used=(), missing=()), not_judged=(), areas=areas, decisions=decisions)
    assert (list(whole.abridged().areas), whole.abridged().lacks_sources) == (listed, lacks)
