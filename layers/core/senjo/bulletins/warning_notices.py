"""What a region's readers must be told of how its warnings were judged."""

from collections.abc import Iterator
from datetime import datetime

from senjo.bulletins.bulletin import long_time
from senjo.grid.seas import areas_with
from senjo.hazards.evidence import SPIN_UP
from senjo.reports.assessment import Assessment

MODELLED = "土壌雨量指数は、雨量から senjo が計算した推定値です。気象庁の値とは異なります。"
_INDICES = {"surface": "表面雨量指数", "basin": "流域雨量指数"}


def notices_on(assessment: Assessment, region: str, base_time: datetime) -> Iterator[str]:
    """What a region's readers must know of how it was judged."""
    if lacks := assessment.lacks_tables.get(region):
        yield f"基準表（別紙{'、'.join(lacks).replace('_', '-')}）がないため、一部の基準は判定していません。"
    towns = (
        assessment.areas[town] for town in areas_with(region).municipalities_in(region) if town in assessment.areas
    )
    sources = [(name.split()[0], known) for finding in towns for name, (known, _) in finding.coverage.items()]
    for index in sorted(_INDICES.keys() & {name for name, _ in sources} - {name for name, known in sources if known}):
        yield f"{_INDICES[index]}のデータがないため、その基準は判定していません。"
    if model := assessment.soil_model:
        yield MODELLED
        if base_time - model.started_at < SPIN_UP:
            yield f"計算を始めた{long_time(model.started_at)}より前の雨を含まないため、指数が低く出ることがあります。"
        if region in model.holes:
            yield f"{long_time(model.holes[region])}までに雨量データの欠けた場所があり、指数が不正確なことがあります。"
        if model.gap_ended_at and base_time - model.gap_ended_at < SPIN_UP:
            gap = f"{long_time(model.gap_ended_at)}までの{model.gap_min}分間"
            yield f"{gap}は雨量データがなく、指数が不正確なことがあります。"
