"""The cities, towns and villages that JMA divides into several areas, from its code table AreaInformationCity."""

# fmt: off
SPLIT_CITIES = {
    "0120600": "釧路市", "0120800": "北見市", "0123300": "伊達市", "0134600": "八雲町", "0148400": "羽幌町",
    "0160100": "日高町", "0410000": "仙台市", "0421300": "栗原市", "0421500": "大崎市", "0442100": "大和町",
    "0720300": "郡山市", "0734400": "天栄村", "0920600": "日光市", "1410000": "横浜市", "1415000": "相模原市",
    "1620100": "富山市", "2020100": "長野市", "2020200": "松本市", "2020900": "伊那市", "2021500": "塩尻市",
    "2210000": "静岡市", "2213000": "浜松市", "2321100": "豊田市", "2420100": "津市", "2420400": "松阪市",
    "2520100": "大津市", "2810000": "神戸市", "2920100": "奈良市", "2920700": "五條市", "3020600": "田辺市",
    "3034100": "かつらぎ町", "3036600": "有田川町", "3039200": "日高川町", "3120100": "鳥取市", "3410000": "広島市",
    "3620700": "美馬市", "3646800": "つるぎ町", "4220200": "佐世保市", "4220900": "対馬市", "4221200": "西海市",
    "4320200": "八代市", "4621500": "薩摩川内市",
}
# fmt: on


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
    if city_of_ward in SPLIT_CITIES and name.startswith(SPLIT_CITIES[city_of_ward]):
        return city_of_ward
    return None
