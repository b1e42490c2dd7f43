"""The cities, towns and villages that JMA divides into several areas, from its code table AreaInformationCity."""

from typing import NamedTuple


class SplitCity(NamedTuple):
    """The name of a split city, its reading, and its name in English."""

    name: str
    kana: str
    english: str


SPLIT_CITIES = {
    "0120600": SplitCity("釧路市", "くしろし", "Kushiro City"),
    "0120800": SplitCity("北見市", "きたみし", "Kitami City"),
    "0123300": SplitCity("伊達市", "だてし", "Date City"),
    "0134600": SplitCity("八雲町", "やくもちょう", "Yakumo Town"),
    "0148400": SplitCity("羽幌町", "はぼろちょう", "Haboro Town"),
    "0160100": SplitCity("日高町", "ひだかちょう", "Hidaka Town"),
    "0410000": SplitCity("仙台市", "せんだいし", "Sendai City"),
    "0421300": SplitCity("栗原市", "くりはらし", "Kurihara City"),
    "0421500": SplitCity("大崎市", "おおさきし", "Osaki City"),
    "0442100": SplitCity("大和町", "たいわちょう", "Taiwa Town"),
    "0720300": SplitCity("郡山市", "こおりやまし", "Koriyama City"),
    "0734400": SplitCity("天栄村", "てんえいむら", "Tenei Village"),
    "0920600": SplitCity("日光市", "にっこうし", "Nikko City"),
    "1410000": SplitCity("横浜市", "よこはまし", "Yokohama City"),
    "1415000": SplitCity("相模原市", "さがみはらし", "Sagamihara City"),
    "1620100": SplitCity("富山市", "とやまし", "Toyama City"),
    "2020100": SplitCity("長野市", "ながのし", "Nagano City"),
    "2020200": SplitCity("松本市", "まつもとし", "Matsumoto City"),
    "2020900": SplitCity("伊那市", "いなし", "Ina City"),
    "2021500": SplitCity("塩尻市", "しおじりし", "Shiojiri City"),
    "2210000": SplitCity("静岡市", "しずおかし", "Shizuoka City"),
    "2213000": SplitCity("浜松市", "はままつし", "Hamamatsu City"),
    "2321100": SplitCity("豊田市", "とよたし", "Toyota City"),
    "2420100": SplitCity("津市", "つし", "Tsu City"),
    "2420400": SplitCity("松阪市", "まつさかし", "Matsusaka City"),
    "2520100": SplitCity("大津市", "おおつし", "Otsu City"),
    "2810000": SplitCity("神戸市", "こうべし", "Kobe City"),
    "2920100": SplitCity("奈良市", "ならし", "Nara City"),
    "2920700": SplitCity("五條市", "ごじょうし", "Gojo City"),
    "3020600": SplitCity("田辺市", "たなべし", "Tanabe City"),
    "3034100": SplitCity("かつらぎ町", "かつらぎちょう", "Katsuragi Town"),
    "3036600": SplitCity("有田川町", "ありだがわちょう", "Aridagawa Town"),
    "3039200": SplitCity("日高川町", "ひだかがわちょう", "Hidakagawa Town"),
    "3120100": SplitCity("鳥取市", "とっとりし", "Tottori City"),
    "3410000": SplitCity("広島市", "ひろしまし", "Hiroshima City"),
    "3620700": SplitCity("美馬市", "みまし", "Mima City"),
    "3646800": SplitCity("つるぎ町", "つるぎちょう", "Tsurugi Town"),
    "4220200": SplitCity("佐世保市", "させぼし", "Sasebo City"),
    "4220900": SplitCity("対馬市", "つしまし", "Tsushima City"),
    "4221200": SplitCity("西海市", "さいかいし", "Saikai City"),
    "4320200": SplitCity("八代市", "やつしろし", "Yatsushiro City"),
    "4621500": SplitCity("薩摩川内市", "さつませんだいし", "Satsumasendai City"),
}


def city_of(code: str, name: str) -> str | None:
    """Return the code of the split city that a municipality is part of, if any.

    `code` and `name` are the municipality's. Most parts share the first five digits of their city's code, as 2020201
    does with 松本市 (2020200). A ward, such as 神戸市北区, shares only the first three. Other cities may share those
    too, so a ward's name must also start with its city's.
    """
    city = f"{code[:5]}00"
    if city in SPLIT_CITIES:
        return city
    city_of_ward = f"{code[:3]}0000"
    if city_of_ward in SPLIT_CITIES and name.startswith(SPLIT_CITIES[city_of_ward].name):
        return city_of_ward
    return None
