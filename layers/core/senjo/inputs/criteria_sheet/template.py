"""Makes a region's criteria sheet with its areas and warnings in place, and its cells empty."""

from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.coast import has_coast
from senjo.inputs.criteria_sheet.layout import KIND_HEADING, RECORD_RAIN_NAME, REGION_HEADING

EXAMPLES = {
    "暴風警報": "陸上 20m/s、海上 25m/s",
    "暴風雪警報": "20m/s 雪を伴う",
    "大雪警報": "平地 12時間降雪の深さ15cm 山沿い 12時間降雪の深さ30cm",
    "波浪警報": "6.0m",
    "レベル５高潮特別警報": "水位又は潮位が別紙4のレベル5高潮特別警報の基準値に到達することが予想される場合",
    "レベル４高潮危険警報": "水位又は潮位が別紙4のレベル4高潮危険警報の基準値に到達することが予想される場合",
    "レベル３高潮警報": "水位又は潮位が別紙4のレベル4高潮危険警報の基準値に到達することが予想される場合",
    "強風注意報": "12m/s",
    "風雪注意報": "12m/s 雪を伴う",
    "大雪注意報": "12時間降雪の深さ5cm",
    "波浪注意報": "3.0m",
    "レベル２高潮注意報": "水位又は潮位が別紙4のレベル4高潮危険警報の基準値に到達することが予想される場合",
    "雷注意報": "落雷等により被害が予想される場合",
    "融雪注意報": "融雪により被害が予想される場合",
    "濃霧注意報": "陸上 100m、海上 500m",
    "乾燥注意報": "最小湿度40%で実効湿度65%",
    "なだれ注意報": "①24時間降雪の深さが30cm以上 ②積雪50cm以上で日平均気温5℃以上",
    "低温注意報": "12月～3月:最低気温が-5℃以下",
    "霜注意報": "晩霜期に最低気温3℃以下",
    "着氷注意報": "大雪注意報の条件下で気温が-2℃より高い場合",
    "着雪注意報": "大雪注意報の条件下で気温が-2℃～2℃",
    RECORD_RAIN_NAME: "1時間雨量100mm",
}
"""Each row of a sheet, with a cell for it whose figures are made up."""
_OF_THE_SEA = ("波浪", "高潮")
_HOW_TO_FILL_IN = (
    "# 気象庁の発表基準一覧表の文言を、そのまま各欄に写してください。",
    "# 空欄は左の欄と同じ基準、「-」は基準なしです。全部が空欄の行は判定しません。",
    "# 列は市町村などに変えられます。「#」で始まる行は読みません。",
    "# 書き終えたら senjo criteria check で確かめてください。以下は書き方の例で、数値は架空です。",
)


def template_rows(region: str) -> list[list[str]]:
    """Return the rows of a region's empty sheet. Its columns are the 市町村等をまとめた地域, as in JMA's tables."""
    areas = built_in_areas()
    towns = areas.municipalities_in(region)
    groups = sorted({areas[AreaLevel.MUNICIPALITY][town].parent for town in towns})
    is_inland = not any(map(has_coast, towns))
    names = [name for name in EXAMPLES if not (is_inland and any(word in name for word in _OF_THE_SEA))]

    rows = [
        [REGION_HEADING, areas[AreaLevel.REGION][region].name],
        [KIND_HEADING, *(areas[AreaLevel.GROUP][group].name for group in groups)],
    ]
    rows += [[name] + [""] * len(groups) for name in names]
    rows.append([])
    rows += [[line] for line in _HOW_TO_FILL_IN]
    rows += [[f"# {name}", EXAMPLES[name]] for name in names]
    return rows
