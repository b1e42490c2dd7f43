"""The JMA office behind each region's telegrams, and its code in an EventID."""

from senjo.grid.areas import AreaLevel
from senjo.grid.seas import area_table_for
from senjo.settings import JMA, Settings

# fmt: off
_CODES = {
    # Seen in JMA's telegrams.
    "盛岡地方気象台": "JPDC", "福島地方気象台": "JPDE", "下関地方気象台": "JPFA",
    "福岡管区気象台": "JPFK", "鹿児島地方気象台": "JPKG", "富山地方気象台": "JPNA",
    "金沢地方気象台": "JPNB", "福井地方気象台": "JPNC", "京都地方気象台": "JPOA",
    "神戸地方気象台": "JPOB", "彦根地方気象台": "JPOD", "沖縄気象台": "JPOK",
    "大阪管区気象台": "JPOS", "網走地方気象台": "JPSB", "室蘭地方気象台": "JPSE",
    "仙台管区気象台": "JPSN", "札幌管区気象台": "JPSP", "熊谷地方気象台": "JPTC",
    "銚子地方気象台": "JPTE", "長野地方気象台": "JPTG", "気象庁本庁": "JPTK",
    # Inferred from a relay service's samples.
    "熊本地方気象台": "JPFD", "長崎地方気象台": "JPFE", "津地方気象台": "JPGC",
    "名古屋地方気象台": "JPGY", "松江地方気象台": "JPHB", "岡山地方気象台": "JPHC",
    "広島地方気象台": "JPHR", "高松地方気象台": "JPMT", "稚内地方気象台": "JPSA",
    "函館地方気象台": "JPSF", "横浜地方気象台": "JPTF", "宮古島地方気象台": "JPWB",
}
# fmt: on


def editorial_office(region: str) -> str:
    """Return the name of the office that edits a region's telegrams.

    It is 気象庁本庁, the head office, where the area table says just 気象庁. That also stands in for the offices of the
    sea areas, which we don't know.
    """
    office = area_table_for(region)[AreaLevel.REGION][region].office
    return "気象庁本庁" if office in (JMA, "") else office


def office_code(region: str, settings: Settings) -> str:
    """Return the code of a region's office, such as JPFK, for the EventID that identifies a telegram.

    The settings can override the built-in code. If the office's code is not known, the region's six digits stand in,
    since a guess could be another office's.
    """
    from_settings = settings.office_codes.get(region)
    if from_settings:
        return from_settings
    return _CODES.get(editorial_office(region), region)
