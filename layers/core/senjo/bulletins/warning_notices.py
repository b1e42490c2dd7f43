"""What a region's readers must be told of how its warnings were judged."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from senjo.bulletins.edition import Remark
from senjo.bulletins.phrases import long_time
from senjo.bulletins.warning_wording import INDEX_NAMES
from senjo.hazards.coverage import IndexName
from senjo.hazards.evidence import SPIN_UP, Finding, SoilModel
from senjo.reports.assessment import Assessment

MODELLED = "土壌雨量指数は、雨量から senjo が計算した推定値です。気象庁の値とは異なります。"
_BRIEFS = {MODELLED: "土壌雨量指数は senjo の推定値です。"}


def as_remark(notice: str) -> Remark:
    """Make a caveat from `notices_on` into a footnote, which has a full and a brief text. The two may be the same."""
    return Remark(notice, _BRIEFS.get(notice, notice))


def notices_on(assessment: Assessment, region: str, base_time: datetime) -> Iterator[str]:
    """Yield the caveats for a region's bulletin: which tables or indices it lacked, and if its soil was modelled."""
    lacked_tables = assessment.lacks_tables.get(region)
    if lacked_tables:
        numbers = "、".join(number.replace("_", "-") for number in lacked_tables)
        yield f"基準表（別紙{numbers}）がないため、一部の基準は判定していません。"
    findings = assessment.findings_in(region).values()
    for index in (IndexName.BASIN, IndexName.SURFACE):
        if _is_lacked(index, findings):
            yield f"{INDEX_NAMES[index]}のデータがないため、その基準は判定していません。"
    if assessment.soil_model:
        yield from _notices_on_model(assessment.soil_model, region, base_time)


def _is_lacked(index: IndexName, findings: Iterable[Finding]) -> bool:
    """Say whether an index is wholly missing: some municipality has thresholds for it, but none has a value.

    A forecast value counts as a value.
    """
    # For each municipality that has thresholds for the index: at how many rows of its threshold table the index has a
    # value. `coverage` has that count for each set of data that was read, such as an index's analysis or its forecast.
    rows_with_values = []
    for finding in findings:
        for data_read, coverage in finding.coverage.items():
            if data_read.name == index:
                rows_with_values.append(coverage.known)
    has_thresholds = bool(rows_with_values)
    has_values = any(count > 0 for count in rows_with_values)
    return has_thresholds and not has_values


def _notices_on_model(model: SoilModel, region: str, base_time: datetime) -> Iterator[str]:
    """Yield a sentence that the soil water index is modelled from rain, and one for each reason why it may be wrong.

    The reasons are that the model began only lately, that the region's rain had a hole, and that all rain data had a
    gap. `SPIN_UP` is how long the model takes to forget its dry start or a gap.
    """
    yield MODELLED
    if base_time - model.started_at < SPIN_UP:
        yield f"計算を始めた{long_time(model.started_at)}より前の雨を含まないため、指数が低く出ることがあります。"
    if region in model.holes:
        yield f"{long_time(model.holes[region])}までに雨量データの欠けた場所があり、指数が不正確なことがあります。"
    if model.gap_ended_at and base_time - model.gap_ended_at < SPIN_UP:
        gap = f"{long_time(model.gap_ended_at)}までの{model.gap_min}分間"
        yield f"{gap}は雨量データがなく、指数が不正確なことがあります。"
