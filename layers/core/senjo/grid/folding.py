"""Tidies a place's name, so that two ways of typing it become the same text."""

import re
import unicodedata

# Each pair is an old or variant kanji, and the usual one. 嶋 and 島 are no pair: 鹿嶋市 and 鹿島市 are two cities.
_KANJI_PAIRS = (
    "龍竜 竈釜 竃釜 檜桧 檮梼 條条 舘館 曾曽 諫諌 鰺鯵 驒騨 籠篭 淵渕 蘆芦 礪砺 禰祢 彌弥 萠萌 﨑崎 嵜崎 髙高 冨富 "
    "峯峰 嶽岳 澤沢 濱浜 濵浜 邊辺 邉辺 國国 廣広 德徳 瀨瀬 櫻桜 榮栄 藏蔵 靜静 兒児 繩縄 縣県 區区 萬万 與与 會会 "
    "藝芸 惠恵 黑黒 鹽塩 淸清 靑青 鄕郷 橫横 壽寿 豐豊 關関 瀧滝 淺浅 稻稲 兩両 來来 內内 戶戸 眞真 穗穂 攝摂 龜亀 "
    "滿満 對対 寶宝 帶帯 樂楽 氣気 澁渋 溫温 當当 發発 禮礼 總総 莊荘 讀読 輕軽 隱隠 雙双 餘余 豫予 壹壱 增増 壯壮 "
    "奧奥 姬姫 寢寝 峽峡 巢巣 彥彦 戀恋 拂払 檢検 樣様 燒焼 狹狭 絲糸 羣群 膽胆 臺台 觀観 麥麦 鷄鶏 劍剣 舍舎 圓円 "
    "鐵鉄 "
)
_USUAL_KANJI = {ord(pair[0]): pair[1] for pair in _KANJI_PAIRS.split()}
# In Unicode, each katakana lies a fixed distance after its hiragana.
_HIRAGANA = {katakana: katakana - ord("ア") + ord("あ") for katakana in range(ord("ァ"), ord("ヶ") + 1)}
# Variation selectors choose a kanji's shape, as in 葛城市. They cannot be seen, nor can the spaces of no width.
_UNSEEN = re.compile("[\\s\ufe00-\ufe0f\U000e0100-\U000e01ef\u200b-\u200d\u2060\ufeff]")
# These join two kanji, as in 茅ヶ崎 and 中之条. They are matched once katakana has become hiragana.
_KE = re.compile("(?<=[一-鿿])[ゖゕが](?=[一-鿿])")
_NO = re.compile("(?<=[一-鿿])之(?=[一-鿿])")
_DASHES = re.compile("[‐‑‒–—―−ー]")


def fold(text: str) -> str:
    """Return a name or code in the form in which it is compared, so that "龍ケ崎 市" and "竜ヶ崎市" are the same.

    Widths, spaces, capitals, dashes and variation selectors do not count. Old kanji become new, and katakana becomes
    hiragana. Between two kanji, ヶ, ケ, ヵ and が are one letter, and so are 之, ノ and の.
    """
    plain = _UNSEEN.sub("", unicodedata.normalize("NFKC", text)).casefold()
    if plain.isascii():
        return plain
    plain = plain.translate(_USUAL_KANJI).translate(_HIRAGANA)
    plain = _KE.sub("け", plain)
    plain = _NO.sub("の", plain)
    return _DASHES.sub("-", plain)
