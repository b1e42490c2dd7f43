"""A refusal reaches its reader in Japanese, whole: the place, the cause and the remedy."""

import re

import pytest

from senjo.errors import BadInputError
from senjo.inputs import door
from senjo.language import Language
from support.workbooks import Formula, workbook

CRITERIA = 'source = "a"\nregion = "奈良県"\n'
TWO_ENGLISH_WORDS = re.compile(r"[A-Za-z]{2,} [a-z]{2,}")


def read_upload(name, data):
    for member in door.open_upload(name, data):
        door.read(door.identify(member.path), member.data)


@pytest.mark.parametrize(
    ("name", "content", "start"),
    [
        ("a.csv", "日時,区域,風速\n2026/8/1 12:00,奈良市,強い\n", "セル C2（風速）: '強い' は数値ではありません"),
        ("a.csv", "名称,緯度,経度\n橋,135.8,34.7\n", "セル B2+C2: 緯度と経度が逆です（緯度135.8、経度34.7）"),
        ("a.csv", "府県予報区,奈良県\n種類,北部\n暴風警報,20\n", "セル B3: '20' に単位がありません"),
        ("a.csv", "府県予報区,奈良県\n種類,北部\n暴風警報,10m/s\n強風注意報,12m/s\n", "セル B3（暴風警報）のほうが"),
        ("a.xlsx", workbook({"a": [[1, Formula("=1/0", "#DIV/0!")]]}), "セル B1 にエラー値 #DIV/0! があります"),
        ("a.toml", CRITERIA + "notes = なし\n", "TOML として読めません（3行目の9文字目: 値の書き方"),
        ("a.toml", CRITERIA + "note = []\n", "note: "),
        ("a.geojson", '{"type": "Feature", "properties": {"name": "橋"}}', "地物1（橋）: 位置も雨量計も"),
        ("amedastable.json", '{"64036": {}}', "アメダスの観測所一覧ではありません"),
        ("a.pdf", "%PDF-", "senjo が読めるファイル名ではありません"),
        ("a.tar", bytes(1024), "圧縮ファイルの中にファイルがありません"),
    ],
    ids=range(11),
)
def test_a_refusal_is_wholly_in_japanese(name, content, start):
    with pytest.raises(BadInputError) as refusal:
        read_upload(name, content.encode() if isinstance(content, str) else content)
    japanese = refusal.value.message.in_language(Language.JAPANESE)
    assert japanese.startswith(start)
    without_commands = re.sub("`.+?`", "", japanese)
    assert not TWO_ENGLISH_WORDS.search(without_commands)
